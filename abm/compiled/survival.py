"""Ageing and the causes of death, for a whole band."""

import numpy as np
from numba import int16, uint8

from talhao.abm.compiled.band import Band, kill, pick
from talhao.abm.compiled.selection import mark, pick_fated
from talhao.abm.rules import layout, life
from talhao.abm.rules.insects import ACTIVE, PARASITISED, WINGED
from talhao.abm.rules.jit import inner_kernel
from talhao.abm.rules.layout import Today


@inner_kernel
def grow_older(band: Band, today: Today) -> None:
    insects, marks, on_plant = band.insects, band.marks, band.on_plant
    age, stage, flags = insects.age, insects.stage, insects.flags
    for slot in range(band.size):
        age[slot] += flags[slot] & ACTIVE
    by_age = band.tally[layout.BY_AGE :]
    for older in range(layout.AGES - 1, 0, -1):
        by_age[older] = by_age[older - 1]
    by_age[0] = 0
    for ending in range(on_plant.shape[1] - 1):
        leaving_age, ending_stage = int16(today.leaving_age[ending]), uint8(ending)
        for slot in range(band.size):
            in_stage = (flags[slot] & ACTIVE != 0) & (stage[slot] == ending_stage)
            marks[slot] = in_stage & life.has_reached(age[slot], leaving_age)
        for slot in pick(band):
            plant = np.uint32(insects.plant[slot])
            stage[slot] = ending + 1
            on_plant[plant, ending] -= 1
            on_plant[plant, ending + 1] += 1


@inner_kernel
def face_mutations(band: Band) -> None:
    kill(band, pick_fated(band, band.insects.lethal_age, 0), layout.MUTATIONS)


@inner_kernel
def face_mummification(band: Band) -> None:
    kill(band, pick_fated(band, band.insects.mummy_age, PARASITISED), layout.PARASITISM)


@inner_kernel
def face_crowding(band: Band, today: Today) -> None:
    key, plant, marks, crowd = band.insects.key, band.insects.plant, band.marks, band.crowd
    luck, capacity = today.luck, today.capacity
    # Looking up each insect's plant cannot be vectorised. So first find those who would die
    # on the band's most crowded plant, and then ask only of them.
    worst = 0
    for here in range(band.first_plant, band.stop_plant):
        worst = max(worst, crowd[here])
    mark(band, today.crowded_stages, 0, 0)
    for slot in range(band.size):
        marks[slot] &= life.crowded_out(key[slot], luck, worst, capacity)
    dying = pick(band)
    if band.stop_plant - band.first_plant > 1:
        count = 0
        for slot in dying:
            dying[count] = slot
            count += life.crowded_out(key[slot], luck, crowd[np.uint32(plant[slot])], capacity)
        dying = dying[:count]
    kill(band, dying, layout.CROWDING)


@inner_kernel
def face_rain(band: Band, today: Today) -> None:
    key, marks, luck, chance = band.insects.key, band.marks, today.luck, today.rain_death_chance
    if chance:
        mark(band, today.rained_on_stages, 0, 0)
        for slot in range(band.size):
            marks[slot] &= life.washed_off(key[slot], luck, chance)
        kill(band, pick(band), layout.RAIN)


@inner_kernel
def face_parasitism(band: Band, today: Today) -> None:
    insects, marks = band.insects, band.marks
    key, flags = insects.key, insects.flags
    luck, chance, spares_winged = today.luck, today.parasitism_chance, today.spares_winged
    if chance:
        mark(band, today.host_stages, 0, PARASITISED)
        for slot in range(band.size):
            winged = flags[slot] & WINGED != 0
            marks[slot] &= life.stung(key[slot], luck, chance, winged, spares_winged)
        for slot in pick(band):
            flags[slot] |= PARASITISED
            insects.mummy_age[slot] = insects.age[slot] + today.days_to_mummify
