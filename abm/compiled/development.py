"""Ageing and changing stage, for a whole band."""

import numpy as np
from numba import int16, uint8

from talhao.abm.compiled.band import Band, kill, pick
from talhao.abm.rules import layout, life
from talhao.abm.rules.insects import ACTIVE, FEMALE, Array
from talhao.abm.rules.jit import inner_kernel
from talhao.abm.rules.layout import Today


@inner_kernel
def _enter_next_stage(band: Band, slots: Array) -> None:
    insects, on_plant = band.insects, band.on_plant
    for slot in slots:
        plant, stage = np.uint32(insects.plant[slot]), insects.stage[slot]
        on_plant[plant, stage] -= 1
        on_plant[plant, stage + uint8(1)] += 1
        insects.stage[slot], insects.entry_age[slot] = stage + 1, insects.age[slot]


@inner_kernel
def grow_older(band: Band, today: Today) -> None:
    insects, marks = band.insects, band.marks
    age, entry_age, stage, flags = insects.age, insects.entry_age, insects.stage, insects.flags
    for slot in range(band.size):
        age[slot] = life.older(age[slot]) if flags[slot] & ACTIVE else 0
    for first in (layout.BY_AGE, layout.BY_AGE + layout.AGES):
        by_age = band.tally[first : first + layout.AGES]
        oldest = by_age[layout.AGES - 1]
        for older in range(layout.AGES - 1, 0, -1):
            by_age[older] = by_age[older - 1]
        by_age[0] = 0
        by_age[layout.AGES - 1] += oldest
    for ending in range(band.on_plant.shape[1] - 1):
        males, females = int16(today.leaving_age[0, ending]), int16(today.leaving_age[1, ending])
        if min(males, females) == layout.NEVER:
            continue
        ending_stage, from_entry = uint8(ending), life.among(ending, today.timed_from_entry)
        for slot in range(band.size):
            in_stage = (flags[slot] & ACTIVE != 0) & (stage[slot] == ending_stage)
            days = females if flags[slot] & FEMALE else males
            marks[slot] = in_stage & life.has_outgrown(age[slot], entry_age[slot], from_entry, days)
        _enter_next_stage(band, pick(band))


@inner_kernel
def develop(band: Band, today: Today, luck: int, days: float) -> None:
    insects, marks = band.insects, band.marks
    key, flags, relief = insects.key, insects.flags, insects.relief
    fastest = 0.0
    for stage in range(layout.MOST_STAGES):
        fastest = max(fastest, today.leaving_rate[stage] + today.death_rate[stage])
    for slot in range(band.size):
        marks[slot] = (flags[slot] & ACTIVE != 0) & life.may_meet_fate(
            key[slot], luck, fastest, days
        )
    candidates = pick(band)
    fates = np.empty(len(candidates), np.int64)
    for index in range(len(candidates)):
        slot = candidates[index]
        stage = insects.stage[slot]
        leaving, share, dying = (
            today.leaving_rate[stage],
            today.share_passing[stage],
            today.death_rate[stage],
        )
        fates[index] = life.fate_by_rates(
            key[slot], luck, leaving, share, dying, relief[slot], days
        )
    for slot in range(band.size if today.attacks else 0):
        relief[slot] = 0
    _enter_next_stage(band, _those_with(life.PASSES, candidates, fates))
    for cause in (layout.NATURAL, layout.UNFOLLOWED):
        kill(band, _those_with(cause, candidates, fates), cause)


@inner_kernel
def _those_with(fate: int, slots: Array, fates: Array) -> Array:
    chosen, count = np.empty(len(slots), np.uint32), 0
    for index in range(len(slots)):
        chosen[count] = slots[index]
        count += fates[index] == fate
    return chosen[:count]
