"""A day: the rates, each species' daily steps, and the count.

A day is a program of actions, cut into phases. Within a phase no block reads what another writes,
so blocks run side by side. Their tallies are added up in the order of the blocks, so the number
of threads cannot change a rounding.
"""

from collections.abc import Sequence
from enum import IntEnum, auto
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
from numba import prange

from talhao.abm.density import daily_steps
from talhao.abm.density.grid import Grid, loop
from talhao.abm.density.integration import integrate
from talhao.abm.density.steps import blank_books, steps_for
from talhao.abm.rules.chance import signed
from talhao.abm.rules.exposure import Exposure
from talhao.abm.rules.insects import Array
from talhao.abm.rules.jit import kernel, parallel_kernel

_BLOCKS_IN_A_TURN = 2
_UNFINISHED = -1.0


class Action(IntEnum):
    SET_OUT = auto()
    SETTLE = auto()
    TAKE_OFF = auto()
    FLY = auto()
    LAND = auto()
    FACE_RAIN = auto()
    COUNT = auto()


# Between the actions of one step, every block must be done.
_ACTIONS = {
    "move": (Action.SET_OUT, Action.SETTLE),
    "migrate": (Action.TAKE_OFF, Action.FLY, Action.LAND),
    "face_rain": (Action.FACE_RAIN,),
    # These are in the rates, or mean nothing to a density.
    **dict.fromkeys(("attack", "develop", "lay", "grow_older", "recount"), ()),
}


class Crew(NamedTuple):
    """The threads and the day's program. Blocks are dealt in turn, as pests come in patches."""

    blocks: Array  # thread after thread
    first_block: Array  # by thread, and then the number of blocks
    reached: Array  # by thread: the next of `blocks` to integrate
    books: Array
    actions: Array  # rows of (action, species)
    phases: Array  # their bounds


def new_crew(grid: Grid, threads: int, steps: Sequence[Sequence[str]]) -> Crew:
    """`steps` go by species. Those of different species do not meet, and so share their phases."""
    by_species: list[list[list[tuple[int, int]]]] = []
    for species, own_steps in enumerate(steps):
        by_species.append([[]])
        for step in own_steps:
            for turn, action in enumerate(_ACTIONS[step]):
                if turn:
                    by_species[-1].append([])
                by_species[-1][-1].append((action, species))
    phases = [[row for own in phase for row in own or ()] for phase in zip_longest(*by_species)]
    phases[-1].append((Action.COUNT, 0))
    blocks = len(grid.occupied)
    owner = np.arange(blocks) // min(_BLOCKS_IN_A_TURN, blocks // threads) % threads
    first_block = np.append(0, np.bincount(owner).cumsum())
    return Crew(
        np.argsort(owner, kind="stable"),
        first_block,
        first_block[:-1].copy(),
        blank_books(threads, len(grid.first_stage) - 1),
        np.array([row for phase in phases for row in phase], np.int64),
        np.cumsum([0, *map(len, phases)]),
    )


def live_day(
    grid: Grid,
    crew: Crew,
    conditions: tuple[Array, Array],
    records: tuple[Array, Array],
    ceiling: float,
    in_parallel: bool,
) -> float:
    """Fill in the day's tallies and counts by plot, and count the living."""
    steps, alive = steps_for(grid.first_stage, *conditions), _UNFINISHED
    while alive == _UNFINISHED:
        alive = _live_day(grid, crew, steps[:3], conditions, records, ceiling, in_parallel)
    return alive


@loop
def _run_phase(
    grid: Grid,
    crew: Crew,
    thread: int,
    phase: int,
    steps: tuple[int, int, Array],
    conditions: tuple[Array, Array],
    ceiling: float,
) -> None:
    """Phase -1 is the integration."""
    first, stop = crew.first_block[thread], crew.first_block[thread + 1]
    if phase < 0:
        left = crew.blocks[crew.reached[thread] : stop]
        crew.reached[thread] += integrate(
            grid, left, steps, conditions, crew.books[thread], ceiling
        )
        return
    for block in crew.blocks[first:stop]:
        for row in range(crew.phases[phase], crew.phases[phase + 1]):
            action, species = crew.actions[row, 0], crew.actions[row, 1]
            today = conditions[0][species]
            if action == Action.SET_OUT:
                daily_steps.set_out(grid, block, species, today)
            elif action == Action.SETTLE:
                daily_steps.settle(grid, block, species, today)
            elif action == Action.TAKE_OFF:
                daily_steps.take_off(grid, block, species, today)
            elif action == Action.FLY and block == 0:
                daily_steps.fly(grid, species)
            elif action == Action.LAND:
                daily_steps.land(grid, block, species)
            elif action == Action.FACE_RAIN:
                daily_steps.face_rain(grid, block, species, today)
            elif action == Action.COUNT:
                daily_steps.count(grid, block)


@parallel_kernel
def _live_day(
    grid: Grid,
    crew: Crew,
    steps: tuple[int, int, Array],
    conditions: tuple[Array, Array],
    records: tuple[Array, Array],
    ceiling: float,
    in_parallel: bool,
) -> float:
    threads = len(crew.reached)
    for phase in range(-1, len(crew.phases) - 1):
        if in_parallel:
            for thread in prange(threads):
                _run_phase(grid, crew, signed(thread), phase, steps, conditions, ceiling)
        else:
            for thread in range(threads):
                _run_phase(grid, crew, thread, phase, steps, conditions, ceiling)
        if phase < 0:
            for thread in range(threads):
                if crew.reached[thread] < crew.first_block[thread + 1]:
                    return _UNFINISHED
            for thread in range(threads):
                crew.reached[thread] = crew.first_block[thread]
            # A day cut short is only counted: its losses could hide that it passed the ceiling.
            for burst in grid.burst:
                if burst:
                    return take_stock(grid, records[0], records[1])
    return daily_steps.collect(grid, records[0], records[1])


@kernel
def take_stock(grid: Grid, tallies: Array, by_plot: Array) -> float:
    for block in range(len(grid.occupied)):
        daily_steps.count(grid, block)
    return daily_steps.collect(grid, tallies, by_plot)


@kernel
def expose(grid: Grid, species: int, exposure: Exposure) -> float:
    killed = 0.0
    for block in range(len(grid.occupied)):
        killed += daily_steps.face_pesticide(grid, block, species, exposure.strength, exposure.kill)
    return killed
