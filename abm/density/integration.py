"""Taking a block through one day, in steps of its own choosing.

The method is Ketcheson's (2008) ten-stage, fourth-order SSP Runge-Kutta. It is a chain of Euler
steps of equal weight, so it keeps densities positive over long steps and its books are plain sums.
"""

import math

import numpy as np

from talhao.abm.density.blocks import LANES, VANISHING, Block, add_up
from talhao.abm.density.equations import fill_change
from talhao.abm.density.grid import Grid
from talhao.abm.density.stiff import stiff_step
from talhao.abm.rules import layout
from talhao.abm.rules.insects import Array
from talhao.abm.rules.jit import inner_kernel, kernel

TOLERANCE = 1e-4  # of a stage's density, for the estimated error of one step
SCARCE = 0.01  # a stage below this share of its species is held to the tolerance of that share
MOST_ATTEMPTS = 400  # in a day; the rest of the day is then taken in stiff steps
STIFF_STEPS = 1024  # in a day

# The method's weights, less those of a third-order method on the same stages.
_ERROR_WEIGHTS = (-0.1, 0.1, 0.1, -0.2, 0.1, 0.1, -0.1, 0.1, -0.2, 0.1)
_PARTS = len(_ERROR_WEIGHTS)
_MOST_WORK = 100_000  # steps of one stage of a block, between returns: how soon Ctrl-C is seen


@inner_kernel
def _clear(rows: Array, lanes: int) -> None:
    for row in range(len(rows)):
        for lane in range(lanes):
            rows[row, lane] = 0


@inner_kernel
def _blend(into: Array, share: float, one: Array, own_share: float, lanes: int) -> None:
    """`into` becomes `share` of `one` plus `own_share` of itself."""
    for row in range(len(into)):
        for lane in range(lanes):
            into[row, lane] = share * one[row, lane] + own_share * into[row, lane]


@inner_kernel
def _copy(into: Array, rows: Array, lanes: int) -> None:
    for row in range(len(into)):
        for lane in range(lanes):
            into[row, lane] = rows[row, lane]


@inner_kernel
def _passes(density: Array, lanes: int, ceiling: float) -> bool:
    over = 0
    for row in range(len(density)):
        for lane in range(lanes):
            over += density[row, lane] > ceiling
    return over > 0


@inner_kernel
def _begin(block: Block, lanes: int) -> None:
    _copy(block.trial, block.density, lanes)
    _clear(block.error, lanes)
    _clear(block.born, lanes)
    _clear(block.died, lanes)
    _clear(block.unfollowed, lanes)
    _clear(block.killed, lanes)


@inner_kernel
def _accept(block: Block, lanes: int, attacks: Array, weight: float, tallies: Array) -> None:
    _copy(block.density, block.trial, lanes)
    for index in range(len(tallies)):
        tallies[index, layout.BIRTHS] += weight * add_up(block.born, index, 0, lanes)[0]
        tallies[index, layout.NATURAL] += weight * add_up(block.died, index, 0, lanes)[0]
        lost = add_up(block.unfollowed, index, 0, lanes)[0]
        tallies[index, layout.UNFOLLOWED] += weight * lost
    for index in range(len(attacks)):
        attack, killed = attacks[index], weight * add_up(block.killed, index, 0, lanes)[0]
        tallies[attack.victim, attack.cause] += killed
        tallies[attack.attacker, layout.BIRTHS] += attack.offspring * killed


@inner_kernel
def _worst_error(block: Block, lanes: int, first_stage: Array, species: Array) -> float:
    """The largest estimated error of the trial step, as a multiple of what is allowed."""
    trial, error, floor, largest = block.trial, block.error, block.spare, block.other_spare
    for lane in range(lanes):
        largest[lane] = 0
    for index in range(len(species)):
        # However crowded the plant, a stage must not slip past the capacity unseen.
        highest_floor = SCARCE * species[index].capacity
        for lane in range(lanes):
            floor[lane] = VANISHING
        for row in range(first_stage[index], first_stage[index + 1]):
            for lane in range(lanes):
                floor[lane] += SCARCE * trial[row, lane]
        for row in range(first_stage[index], first_stage[index + 1]):
            for lane in range(lanes):
                share = abs(error[row, lane]) / (trial[row, lane] + min(floor[lane], highest_floor))
                largest[lane] = max(largest[lane], share)
    worst = 0.0
    for lane in range(lanes):
        worst = max(worst, largest[lane])
    return worst / TOLERANCE


@inner_kernel
def _add_part(block: Block, lanes: int, part: int, days: float) -> bool:
    """Move `trial` on by one part of a step, and say whether its densities are still possible."""
    trial, change, error = block.trial, block.change, block.error
    length, weight, impossible = days / 6, days * _ERROR_WEIGHTS[part], 0
    for row in range(len(trial)):
        for lane in range(lanes):
            reached = trial[row, lane] + length * change[row, lane]
            error[row, lane] += weight * change[row, lane]
            trial[row, lane] = reached
            impossible += not (reached >= 0) & (reached < math.inf)
    if part == 4:
        _copy(block.halfway, trial, lanes)
        _blend(block.halfway, 1 / 25, block.density, 9 / 25, lanes)
        _blend(trial, 3 / 5, block.density, 2 / 5, lanes)
    elif part == _PARTS - 1:
        _blend(trial, 1.0, block.halfway, 3 / 5, lanes)
    return not impossible


@kernel
def integrate(
    grid: Grid, block: Block, at: int, stride: int, species: Array, attacks: Array, ceiling: float
) -> int:
    """Take blocks `at`, `at + stride`... through a day, or until a stage passes `ceiling`.

    It comes back early when they are hard, and returns the next block to do. It is one function
    because numba optimises everything that a function calls again, at each level.
    """
    first_stage, density, own, work = grid.first_stage, grid.density, block.density, 0
    while at < len(grid.step) and work * len(own) < _MOST_WORK:
        start, tallies = at * LANES, grid.tallies[at]
        lanes = min(LANES, density.shape[1] - start) if grid.occupied[at] else 0
        for row in range(len(own)):
            for lane in range(lanes):
                own[row, lane] = density[row, np.uint64(start + lane)]

        left, step, burst, attempts = 1.0 if lanes else 0.0, grid.step[at], False, 0
        while left > 0 and attempts < MOST_ATTEMPTS and not burst:
            attempts += 1
            days, possible = left / math.ceil(min(left / step, 1e18)), True
            _begin(block, lanes)
            for part in range(_PARTS):
                if possible:
                    fill_change(block, lanes, first_stage, species, attacks)
                    possible = _add_part(block, lanes, part, days)
            error = _worst_error(block, lanes, first_stage, species) if possible else math.inf
            step = days * (min(max(0.9 * error**-0.25, 0.2), 4.0) if possible else 0.5)
            if error <= 1:
                if left == 1:  # tomorrow begins as today did, just after moves and treatments
                    grid.step[at] = max(step, 1 / STIFF_STEPS)
                left -= days
                _accept(block, lanes, attacks, days / _PARTS, tallies)
                burst = _passes(own, lanes, ceiling)

        if left > 0 and not burst:
            steps = math.ceil(left * STIFF_STEPS)
            _begin(block, lanes)
            for _ in range(steps):
                if not burst:
                    stiff_step(block, lanes, first_stage, species, attacks, left / steps)
                    burst = _passes(block.trial, lanes, ceiling)
            _accept(block, lanes, attacks, 1.0, tallies)
            attempts += 4 * steps  # they are not vectorised

        for row in range(len(own)):
            for lane in range(lanes):
                density[row, np.uint64(start + lane)] = own[row, lane]
        grid.burst[at] = burst
        at, work = at + stride, work + attempts
    return at
