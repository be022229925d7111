"""Picking a band's insects, and taking them in and out of it.

Insects keep their slot for life, and the young take the slots of the dead. A step first marks
the slots that it concerns, in a loop with no branch, and then works through the list of them.
"""

from numba import uint8, uint32

from talhao.abm.compiled.marks import MARKS_PER_WORD, list_marked
from talhao.abm.compiled.memory import claim, copy_insects, prepare
from talhao.abm.compiled.processor import Pointer, beyond
from talhao.abm.compiled.records import Band, bench_at
from talhao.abm.rules import layout, life
from talhao.abm.rules.chance import signed
from talhao.abm.rules.insects import ACTIVE, FEMALE
from talhao.abm.rules.jit import bare_kernel, bare_rule

EVERY_STAGE = signed(-1)
_MANY = 12  # more than one in this many


@bare_kernel
def pick(band: Band, picked: Pointer) -> int:
    """List the marked slots, and count them."""
    marks, count, words = bench_at(band.bench).marks, 0, -(-band.size // MARKS_PER_WORD)
    for slot in range(band.size, words * MARKS_PER_WORD):
        marks[slot] = 0
    for word in range(words):
        first = word * MARKS_PER_WORD
        count += list_marked(beyond(marks, first), beyond(picked, count), first)
    return count


@bare_kernel
def _mark(band: Band, stages: int, with_flags: int, without_flags: int) -> None:
    flags, stage, marks = band.flags, band.stage, bench_at(band.bench).marks
    wanted = uint8(with_flags | ACTIVE)
    tested = uint8(wanted | without_flags)
    for slot in range(band.size):
        marks[slot] = (flags[slot] & tested == wanted) & life.among(stage[slot], stages)


@bare_rule
def mark(band: Band, stages: int, with_flags: int, without_flags: int) -> Pointer:
    """Mark the active insects of these stages that have all of some flags and none of others."""
    _mark(band, stages, signed(with_flags), signed(without_flags))
    return bench_at(band.bench).marks


@bare_rule
def pick_those(band: Band, stages: int, with_flags: int, without_flags: int, into: Pointer) -> int:
    _mark(band, stages, signed(with_flags), signed(without_flags))
    return pick(band, into)


@bare_rule
def _age_column(age: int, flags: int) -> int:
    return layout.BY_AGE + min(age, layout.AGES - 1) + layout.AGES * (flags & FEMALE != 0)


@bare_rule
def is_one_plant(band: Band) -> bool:
    return band.stop_plant - band.first_plant == 1


@bare_kernel
def count_stages(band: Band) -> None:
    """On one plant, counting in vectors is quicker than following many insects one by one."""
    flags, stage = band.flags, band.stage
    for index in range(band.stages):
        count, wanted = uint32(0), uint8(index)
        for slot in range(band.size):
            count = uint32(count + uint32((flags[slot] & ACTIVE != 0) & (stage[slot] == wanted)))
        band.on_plant[band.first_plant * band.stages + index] = count


@bare_kernel
def vacate(band: Band, slots: Pointer, count: int) -> None:
    """Take active insects out of the band and its counts."""
    plant, stage, age, flags = band.plant, band.stage, band.age, band.flags
    on_plant, stages, tally = band.on_plant, band.stages, band.tally
    empty = beyond(band.empty, band.empty_count)
    afresh = is_one_plant(band) and count * _MANY > band.size
    for index in range(count):
        slot = slots[index]
        if not afresh:
            on_plant[plant[slot] * stages + stage[slot]] -= 1
        tally[_age_column(age[slot], flags[slot])] -= 1
        flags[slot], empty[index] = 0, slot
    if afresh:
        count_stages(band)
    band.empty_count += count


@bare_rule
def kill(band: Band, slots: Pointer, count: int, cause: int) -> None:
    vacate(band, slots, count)
    band.tally[cause] += count


@bare_rule
def kill_marked(band: Band, cause: int) -> None:
    dying = bench_at(band.bench).picked
    kill(band, dying, pick(band, dying), cause)


@bare_kernel
def take_in(band: Band, others: Band) -> None:
    """Of these active insects, add those that are on the band's plants."""
    bench, found = bench_at(band.bench), 0
    if not prepare(bench, others.size):
        return
    ours, plant, first, stop = bench.picked, others.plant, band.first_plant, band.stop_plant
    for index in range(others.size):
        ours[found] = index
        found += (plant[index] >= first) & (plant[index] < stop)
    slots, had_room = claim(band, found)
    if had_room:
        copy_insects(others, ours, band, slots, found)
        for index in range(found):
            one = ours[index]
            band.on_plant[plant[one] * band.stages + others.stage[one]] += 1
            band.tally[_age_column(others.age[one], others.flags[one])] += 1


@bare_kernel
def close_gaps(band: Band) -> None:
    """At dusk, once a third of the slots are empty, move the last insects into them."""
    if band.empty_count * 3 <= band.size:
        return
    size, gaps, count = band.size - band.empty_count, band.empty, 0
    for index in range(band.empty_count):
        gaps[count] = gaps[index]
        count += gaps[index] < size
    last, found = bench_at(band.bench).picked, 0
    for slot in range(size, band.size):
        last[found] = slot
        found += band.flags[slot] != 0
    copy_insects(band, last, band, gaps, count)
    band.size, band.empty_count = size, 0
