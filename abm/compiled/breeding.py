"""Mating and laying, for a whole band."""

import numpy as np

from talhao.abm.compiled.band import Band, claim
from talhao.abm.compiled.counting import sum_stages
from talhao.abm.compiled.ordering import group_by_plant, sort_by_rank
from talhao.abm.compiled.selection import pick_those
from talhao.abm.rules import breeding, fecundity, layout
from talhao.abm.rules.chance import signed
from talhao.abm.rules.genetics import genome_at
from talhao.abm.rules.insects import FEMALE, MATED, NEWBORN, READY, WINGED, Array
from talhao.abm.rules.jit import inner_kernel
from talhao.abm.rules.layout import Today


@inner_kernel
def mate(band: Band, today: Today) -> None:
    insects, stages = band.insects, today.breeding_stages
    seekers, their_starts = group_by_plant(band, pick_those(band, stages, FEMALE, READY))
    males, starts = group_by_plant(band, pick_those(band, stages, 0, FEMALE))
    keys = np.empty(len(males), np.int64)
    for index in range(len(males)):
        keys[index] = insects.key[males[index]]
    for here in range(len(starts) - 1):
        suitors, rivals = (
            starts[here + 1] - starts[here],
            their_starts[here + 1] - their_starts[here],
        )
        if rivals and suitors > 1:
            sort_by_rank(males, keys, starts[here], starts[here + 1])
        for index in range(their_starts[here], their_starts[here + 1]):
            slot = seekers[index]
            key = insects.key[slot]
            rank = breeding.mate_rank(key, today.luck, suitors, rivals, today.one_chance)
            mated = rank != breeding.NO_MATE
            if mated:
                for word in range(4):
                    insects.sperm[slot, word] = insects.genome[males[starts[here] + rank], word]
            if mated or today.one_chance:
                insects.flags[slot] |= READY | MATED * mated
                first, spent, eggs = breeding.laying_plan(key, insects.age[slot], mated, today)
                insects.first_laying_age[slot], insects.spent_age[slot] = first, spent
                insects.eggs_left[slot] = eggs


@inner_kernel
def lay(band: Band, today: Today, luck: int, days: float) -> None:
    insects, sexual, first_plant = band.insects, today.sexual, band.first_plant
    by_rate, from_food = today.laying == layout.BY_RATE, today.laying == layout.FROM_FOOD
    expected = _eggs_expected(band, today, days)
    mothers = pick_those(band, today.breeding_stages, READY if sexual else FEMALE, 0)
    clutches, count = np.empty(len(mothers), np.int64), 0
    for slot in mothers:
        # Fields that this species has no use for are left out of the cache.
        plan = (0, 0, 0.0)
        if sexual:
            first, spent = insects.first_laying_age[slot], insects.spent_age[slot]
            plan = (signed(first), signed(spent), insects.eggs_left[slot])
        eggs, eggs_left, food = breeding.clutch(
            insects.key[slot],
            luck,
            insects.flags[slot] & WINGED != 0,
            insects.age[slot],
            plan,
            insects.food[slot] if from_food else 0.0,
            expected[insects.plant[slot] - first_plant] if by_rate else 0.0,
            today,
        )
        if sexual:
            insects.eggs_left[slot] = eggs_left
        if from_food:
            insects.food[slot] = food
        mothers[count], clutches[count] = slot, eggs
        count += eggs > 0
    bear(band, today, luck, mothers[:count], clutches)


@inner_kernel
def _eggs_expected(band: Band, today: Today, days: float) -> Array:
    on_plant, first = band.on_plant, band.first_plant
    expected = np.empty(band.stop_plant - first if today.laying == layout.BY_RATE else 0)
    for here in range(len(expected)):
        mothers = sum_stages(on_plant, first + here, today.breeding_stages)
        crowd = sum_stages(on_plant, first + here, today.limiting_stages)
        expected[here] = fecundity.eggs_expected(mothers, crowd, today, days)
    return expected


@inner_kernel
def bear(band: Band, today: Today, luck: int, mothers: Array, clutches: Array) -> None:
    births = 0
    for rank in range(len(mothers)):
        births += clutches[rank]
    band.tally[layout.BIRTHS] += births
    slots, born, daughters = claim(band, births), np.uint64(0), 0
    insects, laid, crowd_yesterday = band.insects, band.laid, band.crowd_yesterday
    for rank in range(len(mothers)):
        mother = mothers[rank]
        plant, mother_key = np.uint32(insects.plant[mother]), insects.key[mother]
        mated, winged = insects.flags[mother] & MATED != 0, insects.flags[mother] & WINGED != 0
        genome, generation = genome_at(insects.genome, mother), insects.generation[mother] + 1
        sperm = genome_at(insects.sperm, mother) if mated else genome
        laid[plant] += clutches[rank]
        for index in range(clutches[rank]):
            slot, key = slots[born], breeding.egg_key(mother_key, luck, index)
            born += np.uint64(1)
            child, female, lethal_age = breeding.conceive(genome, sperm, mated, key, luck, today)
            daughters += female
            flags = NEWBORN | FEMALE * female
            if today.wings:
                crowd = crowd_yesterday[plant]
                flags |= WINGED * breeding.born_winged(key, luck, winged, crowd, today.capacity)
            if today.attacks:
                insects.food[slot] = insects.relief[slot] = 0
            insects.key[slot], insects.plant[slot] = key, plant
            insects.age[slot] = insects.stage[slot] = insects.entry_age[slot] = 0
            insects.flags[slot], insects.generation[slot] = flags, generation
            insects.genome[slot, 0], insects.genome[slot, 1] = child[0], child[1]
            insects.genome[slot, 2], insects.genome[slot, 3] = child[2], child[3]
            insects.lethal_age[slot] = lethal_age
    band.newborn[0] += births - daughters
    band.newborn[1] += daughters
