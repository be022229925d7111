"""A step that stays positive and keeps the books however fast the rates are.

Each stage's losses are charged on what is left of it at the end of the step (Patankar's trick).
It is only first order, so it serves when the accurate method cannot get through a day.
"""

from talhao.abm.density.blocks import Block
from talhao.abm.density.equations import add_stages, fill_attacks
from talhao.abm.rules.attacks import fed_death_rate
from talhao.abm.rules.fecundity import births_in_step
from talhao.abm.rules.insects import Array
from talhao.abm.rules.jit import inner_kernel, rule
from talhao.abm.rules.life import among

_HUGE = 1e100  # stands in for an overflow; its square is still finite


@rule
def _finite(value: float) -> float:
    return value if value < _HUGE else _HUGE


@inner_kernel
def stiff_step(
    block: Block, lanes: int, first_stage: Array, species: Array, attacks: Array, days: float
) -> None:
    """Advance `trial`, and add the numbers gained and lost to the block's books."""
    density, hazards, mothers, crowd = block.trial, block.hazard, block.spare, block.other_spare
    fill_attacks(block, lanes, first_stage, attacks)
    for index in range(len(species)):
        today, first = species[index], first_stage[index]
        add_stages(mothers, density, first, today.breeding_stages, lanes)
        add_stages(crowd, density, first, today.limiting_stages, lanes)
        for lane in range(lanes):
            entering = _finite(births_in_step(mothers[lane], crowd[lane], today, days))
            block.born[index, lane] += entering
            for stage in range(first_stage[index + 1] - first):
                relief = _finite(block.relief[first + stage, lane])
                dying = days * fed_death_rate(today.death_rate[stage], relief)
                leaving, attacked = days * today.leaving_rate[stage], 0.0
                for at in range(len(attacks)):
                    if attacks[at].victim == index and among(stage, attacks[at].victim_stages):
                        attacked += days * _finite(hazards[at, lane])
                left = (density[first + stage, lane] + entering) / (1 + dying + leaving + attacked)
                density[first + stage, lane] = left
                entering = leaving * left * today.share_passing[stage]
                block.died[index, lane] += dying * left
                block.unfollowed[index, lane] += leaving * left - entering
    # The young of attacks come last, so that none is added to a stage yet to be counted as victims.
    for at in range(len(attacks)):
        attack, victims = attacks[at], block.spare
        add_stages(victims, density, first_stage[attack.victim], attack.victim_stages, lanes)
        for lane in range(lanes):
            hazards[at, lane] = days * _finite(hazards[at, lane]) * victims[lane]
    for at in range(len(attacks)):
        young = first_stage[attacks[at].attacker]
        for lane in range(lanes):
            block.killed[at, lane] += hazards[at, lane]
            density[young, lane] += attacks[at].offspring * hazards[at, lane]
