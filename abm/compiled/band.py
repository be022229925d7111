"""A band: the insects of one species on a run of plants, which one thread owns.

Insects keep their slot for life, and the young take the slots of the dead. A step first marks
the slots that it concerns, in a loop with no branch, and then works through the list of them.
"""

from typing import Any

import numba
import numpy as np
from numba import types
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.experimental import structref

from talhao.abm.compiled.processor import MARKS_PER_WORD, marks_as_bits
from talhao.abm.rules import layout
from talhao.abm.rules.chance import signed, unsigned
from talhao.abm.rules.genetics import genome_at, store_genome
from talhao.abm.rules.insects import ACTIVE, FEMALE, WORDS, Array, Insects, blank_insects
from talhao.abm.rules.jit import inner_kernel, rule
from talhao.abm.rules.routes import Routes

Band = Any


@structref.register
class BandType(types.StructRef):
    pass


structref.define_boxing(BandType, structref.StructRefProxy)

_INSECTS = numba.typeof(blank_insects.py_func(0, WORDS))  # type: ignore[attr-defined]
_ROUTES = types.NamedTuple(
    [
        types.int32[:, ::1],
        types.int32[::1],
        types.float64[:, ::1],
        types.int64[::1],
        types.int64[::1],
    ],
    Routes,
)
_SLOTS = types.uint32[::1]  # unsigned, so that numba does not test each index for a minus sign
BAND = BandType(
    [
        ("insects", _INSECTS),
        ("size", types.int64),  # slots in use, empty ones among them
        ("empty", _SLOTS),
        ("empty_count", types.int64),
        ("marks", types.uint8[::1]),
        ("picked", _SLOTS),
        ("outbox", _INSECTS),  # those who moved to another band today
        ("outbox_count", types.int64),
        ("first_plant", types.int64),
        ("stop_plant", types.int64),
        ("routes", _ROUTES),
        ("newborn", types.int64[::1]),  # sons, then daughters, who have yet to join the rest
        # By plant of the whole grid. A band writes only its own.
        ("on_plant", types.int32[:, ::1]),  # by stage too, and kept up to date
        ("laid", types.int32[::1]),
        ("crowd", types.int32[::1]),
        ("avoided", types.int32[::1]),
        ("crowd_at_dawn", types.int32[::1]),
        ("crowd_yesterday", types.int32[::1]),
        ("tally", types.int64[::1]),  # its ages are kept up to date
    ]
)
COUNTS_BY_PLANT, CROWD_AT_DAWN = 5, 3
NOT_COUNTED = -1  # the crowd at dawn, before the first day


@inner_kernel
def new_band(
    first: int, stop: int, routes: Routes, on_plant: Array, counts: Array, sexual: bool
) -> Band:
    band = structref.new(BAND)
    band.insects = band.outbox = blank_insects(signed(0), WORDS if sexual else WORDS // 2)
    band.size = band.empty_count = band.outbox_count = 0
    band.empty = band.picked = np.empty(0, np.uint32)
    band.marks = np.empty(0, np.uint8)
    band.first_plant, band.stop_plant = first, stop
    band.routes, band.on_plant = routes, on_plant
    band.newborn = np.zeros(2, np.int64)
    band.laid, band.crowd, band.avoided = counts[0], counts[1], counts[2]
    band.crowd_at_dawn, band.crowd_yesterday = counts[CROWD_AT_DAWN], counts[4]
    band.tally = np.zeros(layout.TALLY_COLUMNS, np.int64)
    return band


@inner_kernel
def pick(band: Band) -> Array:
    """The marked slots, in a list that lasts until the next pick."""
    marks, picked = band.marks, band.picked
    words = -(-band.size // MARKS_PER_WORD)
    for slot in range(band.size, words * MARKS_PER_WORD):
        marks[slot] = 0
    start, count = types.intp(marks.ctypes.data), np.uint64(0)
    for word in range(words):
        bits = marks_as_bits(start + word * MARKS_PER_WORD)
        while bits:
            picked[count] = np.uint64(word * MARKS_PER_WORD) + trailing_zeros(bits)
            count += np.uint64(1)
            bits &= bits - np.uint64(1)
    return picked[:count]


@inner_kernel
def slots_between(first: int, stop: int) -> Array:
    slots = np.empty(stop - first, np.uint32)
    for index in range(len(slots)):
        slots[index] = first + index
    return slots


@inner_kernel
def copy_insects(source: Insects, from_slots: Array, target: Insects, to_slots: Array) -> None:
    for index in range(len(from_slots)):
        old, new = from_slots[index], to_slots[index]
        target.key[new] = source.key[old]
        target.plant[new] = source.plant[old]
        target.age[new] = source.age[old]
        target.stage[new] = source.stage[old]
        target.entry_age[new] = source.entry_age[old]
        target.flags[new] = source.flags[old]
        target.generation[new] = source.generation[old]
        target.lethal_age[new] = source.lethal_age[old]
        target.first_laying_age[new] = source.first_laying_age[old]
        target.spent_age[new] = source.spent_age[old]
        target.food[new], target.relief[new] = source.food[old], source.relief[old]
        target.eggs_left[new] = source.eggs_left[old]
        target.mummy_age[new] = source.mummy_age[old]
        target.resistance[new] = source.resistance[old]
        target.sperm_resistance[new] = source.sperm_resistance[old]
        store_genome(target.genome, new, genome_at(source.genome, old))
        store_genome(target.sperm, new, genome_at(source.sperm, old))


@inner_kernel
def claim(band: Band, count: int) -> Array:
    """Empty slots for the caller to fill. The band's arrays may be replaced by larger ones."""
    extra = max(count - band.empty_count, 0)
    if band.size + extra > len(band.marks):
        _enlarge(band, band.size + extra)
    empty, first, size = band.empty, band.empty_count, band.size
    for index in range(extra):
        empty[first + index] = size + index
    band.size += extra
    band.empty_count += extra - count
    return empty[band.empty_count : band.empty_count + count]


@inner_kernel
def _enlarge(band: Band, needed: int) -> None:
    room = (needed * 3 // 2 // MARKS_PER_WORD + 1) * MARKS_PER_WORD
    insects, empty = blank_insects(room, band.insects.genome.shape[1]), np.empty(room, np.uint32)
    in_use = slots_between(0, band.size)
    copy_insects(band.insects, in_use, insects, in_use)
    for index in range(band.empty_count):
        empty[index] = band.empty[index]
    band.insects, band.empty = insects, empty
    band.marks, band.picked = np.empty(room, np.uint8), np.empty(room, np.uint32)


@rule
def _age_column(age: int, flags: int) -> int:
    return unsigned(layout.BY_AGE + min(age, layout.AGES - 1) + layout.AGES * (flags & FEMALE != 0))


@inner_kernel
def vacate(band: Band, slots: Array) -> None:
    """Take active insects out of the band and its counts."""
    insects, on_plant = band.insects, band.on_plant
    tally, empty = band.tally, band.empty[band.empty_count :]
    for index in range(len(slots)):
        slot = slots[index]
        on_plant[np.uint32(insects.plant[slot]), insects.stage[slot]] -= 1
        tally[_age_column(insects.age[slot], insects.flags[slot])] -= 1
        insects.flags[slot] = 0
        empty[index] = slot
    band.empty_count += len(slots)


@inner_kernel
def kill(band: Band, slots: Array, cause: int) -> None:
    vacate(band, slots)
    band.tally[cause] += len(slots)


@inner_kernel
def take_in(band: Band, others: Insects, count: int) -> None:
    """Of the first `count` of these active insects, add those that are on the band's plants."""
    ours, found = np.empty(count, np.uint32), 0
    first, stop = band.first_plant, band.stop_plant
    for index in range(count):
        ours[found] = index
        found += (others.plant[index] >= first) & (others.plant[index] < stop)
    slots = claim(band, found)
    copy_insects(others, ours[:found], band.insects, slots)
    on_plant, tally = band.on_plant, band.tally
    for index in ours[:found]:
        on_plant[others.plant[index], others.stage[index]] += 1
        tally[_age_column(others.age[index], others.flags[index])] += 1


@inner_kernel
def pick_active(band: Band) -> Array:
    flags, marks = band.insects.flags, band.marks
    for slot in range(band.size):
        marks[slot] = flags[slot] & ACTIVE != 0
    return pick(band)


@inner_kernel
def close_gaps(band: Band) -> None:
    """At dusk, once a third of the slots are empty, move the last insects into them."""
    if band.empty_count * 3 <= band.size:
        return
    size = band.size - band.empty_count
    gaps, count = band.empty, 0
    for index in range(band.empty_count):
        gaps[count] = gaps[index]
        count += gaps[index] < size
    active = pick_active(band)
    copy_insects(band.insects, active[size - count :], band.insects, gaps)
    band.size, band.empty_count = size, 0
