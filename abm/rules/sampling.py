"""The chance in scouting. It has keys of its own, so looking at a field never changes it."""

import numpy as np

from talhao.abm.rules import chance
from talhao.abm.rules.chance import choose, draw, happens
from talhao.abm.rules.insects import Array
from talhao.abm.rules.jit import kernel


@kernel
def draw_plants(
    plants: Array, favoured: int, favoured_share: float, count: int, key: int, luck: int
) -> Array:
    """Different plants at random. A longer sample begins with the plants of a shorter one.

    Each comes with chance `favoured_share` from the first `favoured` plants, while they last.
    """
    pool, drawn = np.empty(len(plants), np.int64), np.empty(count, np.int64)
    for index in range(len(plants)):
        pool[index] = plants[index]
    next_favoured, next_other = 0, favoured
    for index in range(count):
        turn = draw(key, luck, chance.SAMPLED_PLANT, index)
        if next_other == len(pool) or (
            next_favoured < favoured and happens(turn, luck, chance.STRATUM, favoured_share)
        ):
            first, stop = next_favoured, favoured
            next_favoured += 1
        else:
            first, stop = next_other, len(pool)
            next_other += 1
        place = first + choose(turn, luck, chance.SAMPLED_PLANT, stop - first)
        drawn[index], pool[place] = pool[place], pool[first]
    return drawn


@kernel
def count_seen(present: Array, plants: Array, detection: float, key: int, luck: int) -> Array:
    """How many of each plant's insects a scout finds, each with chance `detection`."""
    seen = np.empty(len(plants), np.int64)
    for index in range(len(plants)):
        place, found = draw(key, luck, chance.DETECTION, plants[index]), 0
        for insect in range(present[index]):
            glance = draw(place, luck, chance.DETECTION, insect)
            found += happens(glance, luck, chance.DETECTION, detection)
        seen[index] = found
    return seen
