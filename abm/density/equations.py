"""How fast each stage changes on each plant of a block, under one day's weather."""

from typing import NamedTuple

from talhao.abm.density.blocks import Block
from talhao.abm.rules.attacks import fed_death_rate, hazard, risk_from_one
from talhao.abm.rules.fecundity import birth_rate
from talhao.abm.rules.insects import Array
from talhao.abm.rules.jit import inner_kernel, kernel, rule
from talhao.abm.rules.layout import AS_FEMALE, HOLLING_2, LOGISTIC, AttackToday, Today
from talhao.abm.rules.life import among


# The rules are given these copies of a record's fields. A loop that read the record itself would
# have to read it again for each plant, and could not be vectorised.
class _Response(NamedTuple):
    response: int
    rate: float
    handling_days: float
    saturation: float
    most_a_day: float
    clumping: float
    density_per_victim: float


class _Laying(NamedTuple):
    limit: int
    eggs_per_day: float
    limit_exponent: float
    capacity: float


@inner_kernel
def add_stages(total: Array, density: Array, first: int, stages: int, lanes: int) -> None:
    """Set `total` to the sum of a set of stages, of the species that begins at row `first`."""
    row, begun = first, False
    while stages:
        if stages & 1:
            for lane in range(lanes):
                total[lane] = density[row, lane] + (total[lane] if begun else 0.0)
            begun = True
        row, stages = row + 1, stages >> 1
    for lane in range(0 if begun else lanes):
        total[lane] = 0


@rule
def _response(attack: AttackToday, form: int, clumping: float) -> _Response:
    return _Response(
        form,
        attack.rate,
        attack.handling_days,
        attack.saturation,
        attack.most_a_day,
        clumping,
        attack.density_per_victim,
    )


@rule
def _fill_hazard(
    hazards: Array, victims: Array, appetites: Array, response: _Response, lanes: int
) -> None:
    """Also replace `victims` by the meals a day of an attacker of appetite 1 that finds them."""
    for lane in range(lanes):
        from_all = hazard(victims[lane], appetites[lane], response)
        from_one = risk_from_one(victims[lane], response)
        if response.clumping and appetites[lane] > 0:  # only then do attackers hinder one another
            from_one = from_all / appetites[lane]
        hazards[lane] = from_all
        victims[lane] *= from_one


@inner_kernel
def fill_attacks(block: Block, lanes: int, first_stage: Array, attacks: Array) -> None:
    """At the `trial` densities: each attack's `hazard`, and each fed stage's `relief`."""
    density, relief, victims, appetites = block.trial, block.relief, block.spare, block.other_spare
    for index in range(len(attacks)):
        attack = attacks[index]
        if attack.survival_gain:
            for row in range(first_stage[attack.attacker], first_stage[attack.attacker + 1]):
                for lane in range(lanes):
                    relief[row, lane] = 0
    for index in range(len(attacks)):
        attack, hazards = attacks[index], block.hazard[index]
        first, stop = first_stage[attack.attacker], first_stage[attack.attacker + 1]
        add_stages(victims, density, first_stage[attack.victim], attack.victim_stages, lanes)
        for lane in range(lanes):
            appetites[lane] = 0
        for row in range(first, stop):
            appetite = attack.encounter * attack.appetite[row - first, AS_FEMALE]
            for lane in range(lanes if appetite else 0):
                appetites[lane] += appetite * density[row, lane]
        # Given as constants, the commonest form leaves a loop with no branch, which is vectorised.
        if attack.response == HOLLING_2 and not attack.clumping:
            response = _response(attack, HOLLING_2, 0.0)
            _fill_hazard(hazards, victims, appetites, response, lanes)
        else:
            response = _response(attack, attack.response, attack.clumping)
            _fill_hazard(hazards, victims, appetites, response, lanes)
        for row in range(first, stop):
            gain = attack.survival_gain * attack.encounter * attack.appetite[row - first, AS_FEMALE]
            for lane in range(lanes if gain else 0):
                relief[row, lane] += gain * victims[lane]


@rule
def _develop(block: Block, lanes: int, first: int, stop: int, index: int, today: Today) -> None:
    density, change, relief = block.trial, block.change, block.relief
    died, unfollowed = block.died, block.unfollowed
    entering = 0.0
    for row in range(first, stop):
        death_rate, leaving_rate = today.death_rate[row - first], today.leaving_rate[row - first]
        younger = max(row - 1, first)
        for lane in range(lanes):
            here = density[row, lane]
            dying = fed_death_rate(death_rate, relief[row, lane]) * here
            change[row, lane] = entering * density[younger, lane] - leaving_rate * here - dying
            died[index, lane] += dying
        entering = leaving_rate * today.share_passing[row - first]
        lost = leaving_rate - entering
        if lost:
            for lane in range(lanes):
                unfollowed[index, lane] += lost * density[row, lane]


@rule
def _lay(block: Block, lanes: int, first: int, index: int, today: Today, limit: int) -> None:
    change, born, mothers, crowd = block.change, block.born, block.spare, block.other_spare
    laying = _Laying(limit, today.eggs_per_day, today.limit_exponent, today.capacity)
    for lane in range(lanes):
        young = birth_rate(mothers[lane], crowd[lane], laying)
        change[first, lane] += young
        born[index, lane] += young


@rule
def _kill(block: Block, lanes: int, first_stage: Array, index: int, attack: AttackToday) -> None:
    density, change, hazards, killed = block.trial, block.change, block.hazard, block.killed
    first, young = first_stage[attack.victim], first_stage[attack.attacker]
    offspring = attack.offspring
    for row in range(first, first_stage[attack.victim + 1]):
        if among(row - first, attack.victim_stages):
            for lane in range(lanes):
                victims = hazards[index, lane] * density[row, lane]
                change[row, lane] -= victims
                change[young, lane] += offspring * victims
                killed[index, lane] += victims


@kernel
def fill_change(
    block: Block, lanes: int, first_stage: Array, species: Array, attacks: Array
) -> None:
    """Set `change` to the derivative at `trial`, and add the rate of each gain and loss to
    `born`, `died`, `unfollowed` and `killed`."""
    fill_attacks(block, lanes, first_stage, attacks)
    for index in range(len(species)):
        today, first = species[index], first_stage[index]
        _develop(block, lanes, first, first_stage[index + 1], index, today)
        if today.eggs_per_day:
            add_stages(block.spare, block.trial, first, today.breeding_stages, lanes)
            add_stages(block.other_spare, block.trial, first, today.limiting_stages, lanes)
            if today.limit == LOGISTIC:  # as a constant, like the commonest response
                _lay(block, lanes, first, index, today, LOGISTIC)
            else:
                _lay(block, lanes, first, index, today, today.limit)
    for index in range(len(attacks)):
        _kill(block, lanes, first_stage, index, attacks[index])
