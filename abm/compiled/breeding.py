"""Mating and laying, for a whole band."""

import numpy as np

from talhao.abm.compiled.band import Band, claim
from talhao.abm.compiled.counting import sum_stages
from talhao.abm.compiled.ordering import group_by_plant, sort_by_rank
from talhao.abm.compiled.processor import prefetch, prefetch_all
from talhao.abm.compiled.selection import pick_those
from talhao.abm.rules import breeding, broods, fecundity, layout, resistance
from talhao.abm.rules.chance import signed
from talhao.abm.rules.genetics import genome_at, store_genome
from talhao.abm.rules.insects import FEMALE, MATED, NEWBORN, READY, WINGED, Array
from talhao.abm.rules.jit import inner_kernel
from talhao.abm.rules.layout import Today


@inner_kernel
def mate(band: Band, today: Today) -> None:
    insects, stages = band.insects, today.breeding_stages
    # This step and the next reach most lines of these fields, in no order.
    prefetch_all(insects.key, band.size)
    prefetch_all(insects.plant, band.size)
    seekers, their_starts = group_by_plant(band, pick_those(band, stages, FEMALE, READY))
    if not len(seekers):
        return
    males, starts = group_by_plant(band, pick_those(band, stages, 0, FEMALE))
    keys = np.empty(len(males), np.int64)
    for here in range(len(starts) - 1):
        suitors, rivals = (
            starts[here + 1] - starts[here],
            their_starts[here + 1] - their_starts[here],
        )
        if rivals and suitors > 1:
            for index in range(starts[here], starts[here + 1]):
                keys[index] = insects.key[males[index]]
            sort_by_rank(males, keys, starts[here], starts[here + 1])
        for index in range(their_starts[here], their_starts[here + 1]):
            slot = seekers[index]
            key = insects.key[slot]
            rank = breeding.mate_rank(key, today.luck, suitors, rivals, today.one_chance)
            mated = rank != breeding.NO_MATE
            if mated:
                male = males[starts[here] + rank]
                store_genome(insects.sperm, slot, genome_at(insects.genome, male))
                if today.genes:
                    insects.sperm_resistance[slot] = insects.resistance[male]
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
    prefetch(insects.genome, mothers)
    if sexual:
        prefetch(insects.eggs_left, mothers)
        prefetch(insects.first_laying_age, mothers)
        prefetch(insects.spent_age, mothers)
        prefetch(insects.sperm, mothers)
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
    slots = claim(band, births)
    band.tally[layout.BIRTHS] += births
    mother_of, keys, born = np.empty(births, np.uint32), np.empty(births, np.int64), np.uint64(0)
    index_in_clutch = np.empty(births, np.int32)
    insects, laid = band.insects, band.laid
    for rank in range(len(mothers)):
        mother, clutch, index = mothers[rank], clutches[rank], 0
        key, plant, generation = (
            insects.key[mother],
            insects.plant[mother],
            insects.generation[mother],
        )
        laid[np.uint32(plant)] += clutch
        while index < clutch:
            mother_of[born], keys[born], index_in_clutch[born] = mother, key, index
            insects.plant[slots[born]], insects.generation[slots[born]] = plant, generation + 1
            born, index = born + np.uint64(1), index + 1
    for egg in range(births):
        keys[egg] = breeding.egg_key(keys[egg], luck, index_in_clutch[egg])
    _conceive(band, today, luck, mother_of, keys, slots)

    crowd_yesterday, capacity = band.crowd_yesterday, today.capacity
    for egg in range(births if today.wings else 0):
        winged = insects.flags[mother_of[egg]] & WINGED != 0
        crowd = crowd_yesterday[insects.plant[slots[egg]]]
        insects.flags[slots[egg]] |= WINGED * breeding.born_winged(
            keys[egg], luck, winged, crowd, capacity
        )
    for egg in range(births if today.attacks else 0):
        insects.food[slots[egg]] = insects.relief[slots[egg]] = 0
    if today.genes:
        _pass_on_resistance(band, today, luck, mother_of, slots)


@inner_kernel
def _pass_on_resistance(band: Band, today: Today, luck: int, mothers: Array, slots: Array) -> None:
    """It comes last, as the eggs that fail go back on the list that `slots` is part of."""
    insects = band.insects
    for egg in range(len(slots)):
        slot, mother = slots[egg], mothers[egg]
        key, female = insects.key[slot], insects.flags[slot] & FEMALE != 0
        hers, his = signed(insects.resistance[mother]), signed(insects.sperm_resistance[mother])
        genes = resistance.inherit(hers, his, key, luck, female, today)
        insects.resistance[slot] = genes
        if resistance.is_unfit(genes, key, luck, today):
            insects.flags[slot], band.empty[band.empty_count] = 0, slot
            band.empty_count += 1
            band.laid[insects.plant[slot]] -= 1
            band.newborn[int(female)] -= 1
            band.tally[layout.FITNESS_COST] += 1


@inner_kernel
def _conceive(
    band: Band, today: Today, luck: int, mothers: Array, keys: Array, slots: Array
) -> None:
    """Fill the eggs' slots, a brood at a time."""
    insects, brood, daughters = band.insects, broods.blank_brood(), 0
    genome, sperm, flags = insects.genome, insects.sperm, insects.flags
    for first in range(0, len(slots), broods.MOST_EGGS):
        some = slice(first, first + broods.MOST_EGGS)
        their_mothers, their_keys, their_slots = mothers[some], keys[some], slots[some]
        eggs = len(their_slots)
        for egg in range(eggs):
            brood[broods.KEY + egg] = their_keys[egg]
        for egg in range(eggs):
            broods.put_genome(brood, broods.GENOME + egg, genome_at(genome, their_mothers[egg]))
        for egg in range(eggs if today.sexual else 0):
            brood[broods.MATED + egg] = flags[their_mothers[egg]] & MATED
            broods.put_genome(brood, broods.SPERM + egg, genome_at(sperm, their_mothers[egg]))
        prefetch(genome, their_slots)
        broods.conceive(brood, eggs, luck, today)
        for egg in range(eggs):
            slot, daughter = their_slots[egg], brood[broods.DAUGHTER + egg]
            daughters += daughter
            flags[slot], insects.key[slot] = NEWBORN | FEMALE * daughter, their_keys[egg]
            insects.age[slot] = insects.stage[slot] = insects.entry_age[slot] = 0
        for egg in range(eggs):
            slot = their_slots[egg]
            store_genome(genome, slot, broods.genome_in(brood, broods.GENOME + egg))
            insects.lethal_age[slot] = brood[broods.LETHAL_AGE + egg]
    band.newborn[0] += len(slots) - daughters
    band.newborn[1] += daughters
