"""The causes of death, for a whole band."""

import numpy as np

from talhao.abm.compiled.band import Band, kill, pick, pick_active
from talhao.abm.compiled.selection import mark, pick_fated
from talhao.abm.rules import layout, life
from talhao.abm.rules.chance import signed
from talhao.abm.rules.exposure import Exposure, kill_of, poisoned
from talhao.abm.rules.insects import PARASITISED, WINGED
from talhao.abm.rules.jit import inner_kernel
from talhao.abm.rules.layout import Today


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
def face_pesticide(band: Band, exposure: Exposure) -> int:
    """Say how many it kills."""
    (strength, kills, gene, luck), insects = exposure, band.insects
    reached = False
    for plant in range(band.first_plant, band.stop_plant):
        reached |= strength[plant] > 0
    if not reached:
        return 0
    dying, count = pick_active(band), 0
    for slot in dying:
        parasitised, genes = insects.flags[slot] & PARASITISED != 0, insects.resistance[slot]
        chance = kill_of(kills, gene, insects.stage[slot], parasitised, signed(genes))
        dying[count] = slot
        count += poisoned(insects.key[slot], luck, strength[np.uint32(insects.plant[slot])], chance)
    kill(band, dying[:count], layout.PESTICIDE)
    return count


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
