"""One attack, on every plant."""

from collections import defaultdict

import numpy as np

from talhao.abm.agents.insect import Insect
from talhao.abm.agents.population import Population
from talhao.abm.rules import meals
from talhao.abm.rules.layout import AttackToday


def carry_out(attack: AttackToday, index: int, enemies: Population, prey: Population) -> None:
    luck = meals.luck_of_attack(enemies.luck, index)
    victims_on = _ranked_by_plant(prey, attack["victim_stages"], luck)
    for plant, attackers in _ranked_by_plant(enemies, attack["attacker_stages"], luck).items():
        victims = victims_on[plant]
        appetites = [attacker.appetite(attack, luck) for attacker in attackers]
        shares = np.empty(len(attackers), np.int64)
        daily_meals = meals.share_out(
            np.array(appetites, float), len(victims), plant, luck, enemies.step_days, attack, shares
        )
        for victim in victims[: shares.sum()]:
            victim.die(attack["cause"])
        for attacker, appetite, share in zip(attackers, appetites, shares.tolist(), strict=True):
            attacker.relief += attack["survival_gain"] * daily_meals * appetite
            if share:
                attacker.consume(share, attack, luck)


def _ranked_by_plant(population: Population, stages: int, luck: int) -> dict[int, list[Insect]]:
    by_plant = defaultdict(list)
    involved = [insect for insect in population.insects if insect.is_in(int(stages))]
    for insect in sorted(involved, key=lambda insect: meals.rank(insect.key, luck)):
        by_plant[insect.cell.number].append(insect)
    return by_plant
