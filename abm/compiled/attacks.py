"""One attack, between the bands of two species on the same plants."""

import numpy as np

from talhao.abm.compiled.band import Band, kill
from talhao.abm.compiled.breeding import bear
from talhao.abm.compiled.ordering import bring_lowest_forward, group_by_plant, sort_by_rank
from talhao.abm.compiled.selection import pick_those
from talhao.abm.rules import breeding, meals
from talhao.abm.rules.insects import FEMALE, MATED, READY, Array
from talhao.abm.rules.jit import inner_kernel
from talhao.abm.rules.layout import AttackToday, Today


@inner_kernel
def carry_out(
    attack: AttackToday, band: Band, prey: Band, today: Today, luck: int, days: float
) -> None:
    insects, first_plant = band.insects, band.first_plant
    attackers, starts = group_by_plant(band, pick_those(band, attack.attacker_stages, 0, 0))
    if not len(attackers):
        return
    victims, their_starts = group_by_plant(prey, pick_those(prey, attack.victim_stages, 0, 0))
    ranks, their_ranks = _ranks(band, attackers, luck), _ranks(prey, victims, luck)
    appetites, shares = np.empty(len(attackers)), np.zeros(len(attackers), np.int64)
    taken = 0
    for here in range(len(starts) - 1):
        first, stop, their_first = starts[here], starts[here + 1], their_starts[here]
        available = their_starts[here + 1] - their_first
        if first == stop or not available:
            continue
        sort_by_rank(attackers, ranks, first, stop)
        for index in range(first, stop):
            slot = attackers[index]
            key, stage, age = insects.key[slot], insects.stage[slot], insects.age[slot]
            female, ready = insects.flags[slot] & FEMALE != 0, insects.flags[slot] & READY != 0
            plan = (insects.first_laying_age[slot], insects.spent_age[slot], 0.0)
            appetites[index] = meals.appetite(key, luck, stage, female, ready, age, plan, attack)
        daily_meals = meals.share_out(
            appetites[first:stop],
            available,
            first_plant + here,
            luck,
            days,
            attack,
            shares[first:stop],
        )
        eaten = 0
        for index in range(first, stop):
            eaten += shares[index]
            insects.relief[attackers[index]] += (
                attack.survival_gain * daily_meals * appetites[index]
            )
        bring_lowest_forward(victims, their_ranks, their_first, their_first + available, eaten)
        for index in range(eaten):
            victims[taken + index] = victims[their_first + index]
        taken += eaten
    kill(prey, victims[:taken], attack.cause)
    _consume(attack, band, today, luck, attackers, shares)


@inner_kernel
def _ranks(band: Band, slots: Array, luck: int) -> Array:
    key, ranks = band.insects.key, np.empty(len(slots), np.int64)
    for index in range(len(slots)):
        ranks[index] = meals.rank(key[slots[index]], luck)
    return ranks


@inner_kernel
def _consume(
    attack: AttackToday, band: Band, today: Today, luck: int, attackers: Array, shares: Array
) -> None:
    insects, mothers = band.insects, 0
    for index in range(len(attackers)):
        slot, victims = attackers[index], shares[index]
        flags = insects.flags[slot]
        insects.food[slot] += victims * attack.food
        if victims and breeding.can_bear(flags & FEMALE != 0, flags & MATED != 0, today):
            attackers[mothers] = slot
            shares[mothers] = meals.offspring(insects.key[slot], luck, victims, attack.offspring)
            mothers += 1
    bear(band, today, luck, attackers[:mothers], shares)
