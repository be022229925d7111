"""Putting a band's insects in order by plant, and within a plant by hash rank."""

import numpy as np

from talhao.abm.compiled.band import Band
from talhao.abm.rules.insects import Array
from talhao.abm.rules.jit import inner_kernel


@inner_kernel
def group_by_plant(band: Band, slots: Array) -> tuple[Array, Array]:
    """The slots sorted by plant, and where each of the band's plants begins among them."""
    plant, first_plant = band.insects.plant, band.first_plant
    starts = np.zeros(band.stop_plant - first_plant + 1, np.int64)
    for slot in slots:
        starts[plant[slot] - first_plant] += 1
    for here in range(1, len(starts)):
        starts[here] += starts[here - 1]
    grouped = np.empty(len(slots), np.uint32)
    for slot in slots:
        here = plant[slot] - first_plant
        starts[here] -= 1
        grouped[starts[here]] = slot
    return grouped, starts


@inner_kernel
def sort_by_rank(slots: Array, ranks: Array, first: int, stop: int) -> None:
    """Shell's sort of a span of both arrays: quick on a plant's handful, sound on thousands."""
    gap = stop - first
    while gap > 1:
        gap = gap // 3 | 1
        for index in range(first + gap, stop):
            slot, rank, place = slots[index], ranks[index], index
            while place >= first + gap and ranks[place - gap] > rank:
                slots[place], ranks[place] = slots[place - gap], ranks[place - gap]
                place -= gap
            slots[place], ranks[place] = slot, rank


@inner_kernel
def bring_lowest_forward(slots: Array, ranks: Array, first: int, stop: int, count: int) -> None:
    """Quickselect: afterwards the span begins with its `count` lowest ranks, in any order."""
    bound = first + count
    while first < bound < stop:
        pivot, low = ranks[stop - 1], first
        for index in range(first, stop):
            slot, rank = slots[index], ranks[index]
            slots[index], ranks[index] = slots[low], ranks[low]
            slots[low], ranks[low] = slot, rank
            low += rank <= pivot
        # The pivot now stands at low - 1, with all lower ranks before it.
        if low <= bound:
            first = low
        else:
            stop = low - 1
