"""Mating and laying, for a whole band."""

import numpy as np

from talhao.abm.compiled.band import Band, claim
from talhao.abm.compiled.selection import pick_those
from talhao.abm.rules import genetics, life
from talhao.abm.rules.genetics import Genome
from talhao.abm.rules.insects import FEMALE, MATED, NEWBORN, WINGED, Array
from talhao.abm.rules.jit import inner_kernel, rule
from talhao.abm.rules.layout import BIRTHS, Today


@inner_kernel
def mate(band: Band, today: Today) -> None:
    insects, first_plant = band.insects, band.first_plant
    unmated = pick_those(band, today.breeding_stages, 0, MATED)
    males, starts = _males_by_plant(band, unmated)
    for slot in unmated:
        here = insects.plant[slot] - first_plant
        suitors = starts[here + 1] - starts[here]
        if insects.flags[slot] & FEMALE and suitors:
            key = insects.key[slot]
            male = males[starts[here] + life.mate_rank(key, today.luck, suitors)]
            for word in range(4):
                insects.sperm[slot, word] = insects.genome[male, word]
            insects.flags[slot] |= MATED
            insects.first_laying_age[slot] = insects.age[slot] + today.days_before_laying
            insects.eggs_left[slot] = life.egg_budget(
                key, today.luck, today.fertile_share, today.lifetime_eggs
            )


@inner_kernel
def _males_by_plant(band: Band, slots: Array) -> tuple[Array, Array]:
    """The males among `slots`, sorted by plant and then by key, and where each plant's begin."""
    insects, first_plant = band.insects, band.first_plant
    plants = band.stop_plant - first_plant
    starts = np.zeros(plants + 1, np.int64)
    for slot in slots:
        starts[insects.plant[slot] - first_plant] += insects.flags[slot] & FEMALE == 0
    for here in range(plants):
        starts[here + 1] += starts[here]
    males = np.empty(starts[plants], np.uint32)
    for slot in slots:
        if not insects.flags[slot] & FEMALE:
            here = insects.plant[slot] - first_plant
            starts[here] -= 1
            males[starts[here]] = slot
    # Shell's sort: as quick as any on a plant's handful, and sound on a single site's thousands.
    key = insects.key
    for here in range(plants):
        first, stop = starts[here], starts[here + 1]
        gap = stop - first
        while gap > 1:
            gap = gap // 3 | 1
            for index in range(first + gap, stop):
                male, place = males[index], index
                while place >= first + gap and key[males[place - gap]] > key[male]:
                    males[place] = males[place - gap]
                    place -= gap
                males[place] = male
    return males, starts


@inner_kernel
def lay(band: Band, today: Today) -> None:
    if today.clutch:
        mothers = _laying_today(band, today)
        _bear(band, today, mothers, claim(band, len(mothers) * today.clutch))
        band.tally[BIRTHS] += len(mothers) * today.clutch


@inner_kernel
def _laying_today(band: Band, today: Today) -> Array:
    insects, sexual, eggs = band.insects, today.sexual, today.eggs_per_day
    females = pick_those(band, today.breeding_stages, MATED if sexual else FEMALE, 0)
    count = 0
    for slot in females:
        lays = not insects.flags[slot] & WINGED or life.lays_though_winged(
            insects.key[slot], today.luck, today.winged_laying_chance
        )
        if sexual:
            lays &= life.in_laying_period(
                insects.age[slot], insects.first_laying_age[slot], insects.eggs_left[slot], eggs
            )
            insects.eggs_left[slot] -= eggs * lays
        females[count] = slot
        count += lays
    return females[:count]


@rule
def _genome_at(genomes: Array, slot: int) -> Genome:
    return genomes[slot, 0], genomes[slot, 1], genomes[slot, 2], genomes[slot, 3]


@inner_kernel
def _bear(band: Band, today: Today, mothers: Array, slots: Array) -> None:
    insects, laid, crowd_yesterday = band.insects, band.laid, band.crowd_yesterday
    luck, clutch, mutations = today.luck, today.clutch, today.mutations_per_birth
    for rank in range(len(mothers)):
        mother = mothers[rank]
        plant, mother_key = np.uint32(insects.plant[mother]), insects.key[mother]
        genome, generation = _genome_at(insects.genome, mother), insects.generation[mother] + 1
        winged = insects.flags[mother] & WINGED != 0
        laid[plant] += clutch
        for index in range(clutch):
            slot, key = (
                slots[np.uint64(rank * clutch + index)],
                life.egg_key(mother_key, luck, index),
            )
            if today.sexual:
                sperm = _genome_at(insects.sperm, mother)
                child = genetics.zygote(genome, sperm, key, luck, mutations)
                flags = FEMALE * life.born_female(key, luck, today.female_share)
            else:
                child, flags = genetics.clone(genome, key, luck, mutations), FEMALE
            if today.wings:
                crowd = crowd_yesterday[plant]
                flags |= WINGED * life.born_winged(key, luck, winged, crowd, today.capacity)
            insects.key[slot], insects.plant[slot] = key, plant
            insects.age[slot] = insects.stage[slot] = 0
            insects.flags[slot], insects.generation[slot] = flags | NEWBORN, generation
            insects.genome[slot, 0], insects.genome[slot, 1] = child[0], child[1]
            insects.genome[slot, 2], insects.genome[slot, 3] = child[2], child[3]
            insects.lethal_age[slot] = genetics.lethal_age(
                child, today.dominant_low, today.dominant_high, today.lethal_mutations
            )
