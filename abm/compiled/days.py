"""The daily loop, and the few kernels that Python calls.

A day is a program of (action, species) pairs, cut into phases. Within a phase no band reads what
another writes, so bands run side by side. `bands` lists each species' bands in turn.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numba import prange
from numba.typed import List

from talhao.abm.compiled import breeding, counting, movement, survival
from talhao.abm.compiled.band import (
    BAND,
    copy_insects,
    new_band,
    pick_active,
    slots_between,
    take_in,
)
from talhao.abm.rules import layout
from talhao.abm.rules.insects import Array, Insects, blank_insects
from talhao.abm.rules.jit import inner_kernel, kernel, parallel_kernel

Bands = Any

_ACTIONS = (
    "dawn",
    "recount",
    "mate",
    "lay",
    "move",
    "receive",
    "grow_older",
    "face_mutations",
    "face_crowding",
    "face_rain",
    "face_parasitism",
    "face_mummification",
    "dusk",
)
DAWN, RECOUNT, MATE, LAY, MOVE, RECEIVE, GROW, MUTATIONS, CROWDING, RAIN, STING, MUMMIFY, DUSK = (
    range(len(_ACTIONS))
)


def make_program(days: Sequence[Sequence[str]]) -> tuple[Array, Array]:
    """From each species' steps: the day's (action, species) pairs, and the bounds of its phases."""
    program: list[tuple[int, int]] = []
    bounds = [0]
    for species, steps in enumerate(days):
        for step in ["dawn", *steps, "dusk"]:
            if step == "move":
                # Movers read the counts of other bands, and then other bands take them in.
                bounds += [len(program), len(program) + 1]
                program += [(MOVE, species), (RECEIVE, species)]
            else:
                program.append((_ACTIONS.index(step), species))
    return np.array(program), np.array([*bounds, len(program)])


@inner_kernel
def _run_phase(bands: Bands, place: int, actions: Array, conditions: Array) -> None:
    places = len(bands) // len(conditions)
    for index in range(len(actions)):
        action, species = actions[index, 0], actions[index, 1]
        band, today = bands[species * places + place], conditions[species]
        if action == DAWN:
            counting.dawn(band, today)
        elif action == RECOUNT:
            counting.recount(band, today)
        elif action == MATE:
            breeding.mate(band, today)
        elif action == LAY:
            breeding.lay(band, today)
        elif action == MOVE:
            movement.move(band, today)
        elif action == RECEIVE:
            # Bands are whole rows, so insects come only from the two beside it, edges wrapped.
            for offset in range(min(places - 1, 2)):
                beside = (place + 1 - 2 * offset) % places
                movement.receive(band, bands[species * places + beside])
        elif action == GROW:
            survival.grow_older(band, today)
        elif action == MUTATIONS:
            survival.face_mutations(band)
        elif action == CROWDING:
            survival.face_crowding(band, today)
        elif action == RAIN:
            survival.face_rain(band, today)
        elif action == STING:
            survival.face_parasitism(band, today)
        elif action == MUMMIFY:
            survival.face_mummification(band)
        elif action == DUSK:
            counting.dusk(band)


@inner_kernel
def _collect(bands: Bands, tallies: Array) -> int:
    """Add up the bands' tallies by species, start their flows afresh, and count the living."""
    places, alive = len(bands) // len(tallies), 0
    for index in range(len(bands)):
        band = bands[index]
        tally = band.tally
        for column in range(layout.TALLY_COLUMNS):
            tallies[index // places, column] += tally[column]
        for column in range(layout.BY_TRAIT):
            tally[column] = 0
        alive += band.size - band.empty_count
    return alive


@parallel_kernel
def live_days(
    bands: Bands,
    program: Array,
    bounds: Array,
    conditions: Array,
    tallies: Array,
    in_parallel: bool,
    stop_above: int,
) -> int:
    """Live the days of `conditions`, or until more than `stop_above` are alive; say how many."""
    places = len(bands) // conditions.shape[1]
    for day in range(len(conditions)):
        today = conditions[day]
        for phase in range(len(bounds) - 1):
            actions = program[bounds[phase] : bounds[phase + 1]]
            if in_parallel:
                for place in prange(places):
                    _run_phase(bands, np.int64(place), actions, today)  # type: ignore[arg-type]
            else:
                for place in range(places):
                    _run_phase(bands, place, actions, today)
        if _collect(bands, tallies[day]) > stop_above:
            return day + 1
    return len(conditions)


@kernel
def no_bands() -> Bands:
    return List.empty_list(BAND)


@kernel
def add_bands(
    bands: Bands, bounds: Array, destinations: Array, on_plant: Array, counts: Array
) -> None:
    """Add one species' bands, the first from plant `bounds[0]` up to `bounds[1]`, and so on."""
    for place in range(len(bounds) - 1):
        bands.append(new_band(bounds[place], bounds[place + 1], destinations, on_plant, counts))


@kernel
def admit(bands: Bands, first: int, stop: int, insects: Insects) -> None:
    for index in range(first, stop):
        take_in(bands[index], insects, len(insects.key))


@kernel
def copy_living(bands: Bands, index: int) -> Insects:
    slots = pick_active(bands[index])
    insects = blank_insects(len(slots))
    copy_insects(bands[index].insects, slots, insects, slots_between(0, len(slots)))
    return insects
