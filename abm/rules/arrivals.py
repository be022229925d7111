"""Insects with no mother in the model: founders and immigrants."""

import numpy as np

from talhao.abm.rules import chance, life
from talhao.abm.rules.chance import draw, uniform
from talhao.abm.rules.genetics import POSITIONS
from talhao.abm.rules.insects import ACTIVE, FEMALE, MATED, Array, Insects, blank_insects
from talhao.abm.rules.jit import kernel
from talhao.abm.rules.layout import Today


@kernel
def arrive(
    source: int, plants: Array, mean_per_plant: float, stage: int, flags: int, today: Today
) -> Insects:
    """Clean insects that have just reached `stage`. `flags` may make them winged or mated."""
    counts = np.empty(len(plants), np.int64)
    total = 0
    for index in range(len(plants)):
        # Rounding at random keeps the mean, however small.
        place = draw(source, 0, chance.SOURCE, plants[index])
        counts[index] = int(mean_per_plant + uniform(place, today.luck, chance.ARRIVING))
        total += counts[index]
    insects = blank_insects(total)
    age = min(today.leaving_age[stage - 1], POSITIONS - 1) if stage else 0
    slot = 0
    for index in range(len(plants)):
        place = draw(source, 0, chance.SOURCE, plants[index])
        offset = uniform(place, today.luck, chance.SEX)
        for rank in range(counts[index]):
            key = draw(place, today.luck, chance.ARRIVAL_KEY, rank)
            # Sexes take turns from a random start: exact in a crowd, and fair to a lone insect.
            share = today.female_share
            female = int((rank + 1) * share + offset) > int(rank * share + offset)
            insects.key[slot] = key
            insects.plant[slot] = plants[index]
            insects.age[slot] = age
            insects.stage[slot] = stage
            insects.flags[slot] = ACTIVE | (flags | FEMALE if female else flags & ~MATED)
            insects.generation[slot] = 0
            insects.lethal_age[slot] = POSITIONS
            for word in range(4):
                insects.genome[slot, word] = insects.sperm[slot, word] = 0
            insects.first_laying_age[slot] = age + today.days_before_laying
            insects.eggs_left[slot] = life.egg_budget(
                key, today.luck, today.fertile_share, today.lifetime_eggs
            )
            insects.mummy_age[slot] = 0
            slot += 1
    return insects
