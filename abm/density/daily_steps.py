"""What happens once a day, after the rates: movement, migration, rain and the count.

Most kernels here take blocks `first_block`, `first_block + stride`... so that threads share them.
Positions are unsigned in the loops over plants, or numba would test each for being negative.
"""

import numpy as np

from talhao.abm.density.blocks import LANES, VANISHING, add_up
from talhao.abm.density.grid import LOST, Grid
from talhao.abm.rules import layout
from talhao.abm.rules.exposure import Exposure
from talhao.abm.rules.insects import Array
from talhao.abm.rules.jit import kernel, rule
from talhao.abm.rules.layout import Today
from talhao.abm.rules.life import among

FEMALES = layout.BY_TRAIT + layout.TRAIT_NAMES.index("females")


@rule
def _plants_of(block: int, plants: int) -> tuple[int, int]:
    return block * LANES, min((block + 1) * LANES, plants)


@kernel
def set_out(grid: Grid, first_block: int, stride: int, species: int, today: Today) -> None:
    """Take the movers off their plants."""
    for block in range(first_block, len(grid.step), stride):
        if not (grid.occupied[block] or grid.has_movers[block, species]):
            continue
        # A block that has just emptied goes through once more, to clear yesterday's movers.
        grid.has_movers[block, species] = grid.occupied[block]
        density, moving, first = grid.density, grid.moving, grid.first_stage[species]
        staying, each_way = 1 - today.moving_chance, today.moving_chance / grid.offsets.shape[1]
        start, stop = _plants_of(block, density.shape[1])
        for row in range(first, grid.first_stage[species + 1]):
            if among(row - first, today.moving_stages):
                for plant in range(np.uint64(start), np.uint64(stop)):
                    moving[row, plant] = each_way * density[row, plant]
                    density[row, plant] *= staying


@kernel
def settle(grid: Grid, first_block: int, stride: int, species: int, today: Today) -> None:
    """Take in the movers. Every way is two-way, so a plant gets from where it sends to."""
    for block in range(first_block, len(grid.step), stride):
        density, moving, first = grid.density, grid.moving, grid.first_stage[species]
        for row in range(first, grid.first_stage[species + 1]):
            if not among(row - first, today.moving_stages):
                continue
            for stretch in range(grid.first_stretch[block], grid.first_stretch[block + 1]):
                start, stop = grid.first_plant[stretch], grid.first_plant[stretch + 1]
                for direction in range(grid.offsets.shape[1]):
                    offset = grid.offsets[stretch, direction]
                    if offset == LOST:
                        grid.tallies[block, species, layout.EDGE] += add_up(
                            moving, row, start, stop
                        )[0]
                    elif (
                        grid.has_movers[(start + offset) // LANES, species]
                        or grid.has_movers[(stop - 1 + offset) // LANES, species]
                    ):
                        grid.occupied[block] = True
                        here, there = np.uint64(start), np.uint64(start + offset)
                        for lane in range(np.uint64(stop - start)):
                            density[row, here + lane] += moving[row, there + lane]


@kernel
def take_off(grid: Grid, first_block: int, stride: int, species: int, today: Today) -> None:
    """Take the migrants off their plants, and count them."""
    for block in range(first_block, len(grid.step), stride):
        density, first = grid.density, grid.first_stage[species]
        for stretch in range(grid.first_stretch[block], grid.first_stretch[block + 1]):
            start, stop = grid.first_plant[stretch], grid.first_plant[stretch + 1]
            can_go = grid.occupied[block] and grid.has_way_out[grid.plot[stretch]]
            for row in range(first, grid.first_stage[species + 1]):
                grid.counted[stretch, row] = 0
                if can_go and among(row - first, today.migrating_stages):
                    chance = today.migrating_chance
                    grid.counted[stretch, row] = chance * add_up(density, row, start, stop)[0]
                    for plant in range(np.uint64(start), np.uint64(stop)):
                        density[row, plant] *= 1 - chance


@kernel
def fly(grid: Grid, species: int) -> None:
    """Share out the migrants of all blocks among the plots."""
    plots = len(grid.landing)
    for row in range(grid.first_stage[species], grid.first_stage[species + 1]):
        leaving = np.zeros(plots)
        for stretch in range(len(grid.plot)):
            leaving[grid.plot[stretch]] += grid.counted[stretch, row]
        for plot in range(plots):
            grid.landing[plot, row] = 0
        for home in range(plots):
            for plot in range(plots if leaving[home] else 0):
                grid.landing[plot, row] += leaving[home] * grid.landing_shares[home, plot]


@kernel
def land(grid: Grid, first_block: int, stride: int, species: int) -> None:
    for block in range(first_block, len(grid.step), stride):
        density = grid.density
        for stretch in range(grid.first_stretch[block], grid.first_stretch[block + 1]):
            start, stop = grid.first_plant[stretch], grid.first_plant[stretch + 1]
            for row in range(grid.first_stage[species], grid.first_stage[species + 1]):
                landing = grid.landing[grid.plot[stretch], row]
                if landing:
                    grid.occupied[block] = True
                    for plant in range(np.uint64(start), np.uint64(stop)):
                        density[row, plant] += landing


@kernel
def face_rain(grid: Grid, first_block: int, stride: int, species: int, today: Today) -> None:
    for block in range(first_block, len(grid.step), stride):
        density, first, chance = grid.density, grid.first_stage[species], today.rain_death_chance
        start, stop = _plants_of(block, density.shape[1])
        for row in range(first, grid.first_stage[species + 1]):
            if chance and grid.occupied[block] and among(row - first, today.rained_on_stages):
                exposed = add_up(density, row, start, stop)[0]
                grid.tallies[block, species, layout.RAIN] += chance * exposed
                for plant in range(np.uint64(start), np.uint64(stop)):
                    density[row, plant] *= 1 - chance


@kernel
def face_pesticide(grid: Grid, species: int, exposure: Exposure) -> float:
    """Say how many it kills."""
    density, strength, first, killed = (
        grid.density,
        exposure.strength,
        grid.first_stage[species],
        0.0,
    )
    for block in range(len(grid.step)):
        start, stop = _plants_of(block, density.shape[1])
        reached = False
        for plant in range(np.uint64(start), np.uint64(stop)):
            reached |= strength[plant] > 0
        for row in range(first, grid.first_stage[species + 1] if reached else first):
            kill = exposure.kill[row - first, 0, 0]
            before, _ = add_up(density, row, start, stop)
            for plant in range(np.uint64(start), np.uint64(stop)):
                density[row, plant] *= 1 - strength[plant] * kill
            killed += before - add_up(density, row, start, stop)[0]
    return killed


@kernel
def count(grid: Grid, first_block: int, stride: int) -> None:
    """Let vanishing densities die, and count the rest."""
    for block in range(first_block, len(grid.step), stride):
        if not grid.occupied[block]:
            continue
        density, tallies, alive = grid.density, grid.tallies, 0.0
        start, stop = _plants_of(block, density.shape[1])
        for species in range(len(grid.first_stage) - 1):
            first = grid.first_stage[species]
            for row in range(first, grid.first_stage[species + 1]):
                vanishing = 0
                for plant in range(np.uint64(start), np.uint64(stop)):
                    vanishing += (density[row, plant] > 0) & (density[row, plant] < VANISHING)
                for plant in range(start, stop if vanishing else start):
                    if density[row, plant] < VANISHING:
                        tallies[block, species, layout.NATURAL] += density[row, plant]
                        density[row, plant] = 0
                for stretch in range(grid.first_stretch[block], grid.first_stretch[block + 1]):
                    total, squares = add_up(
                        density, row, grid.first_plant[stretch], grid.first_plant[stretch + 1]
                    )
                    grid.counted[stretch, row] = total
                    tallies[block, species, layout.BY_STAGE + row - first] += total
                    tallies[block, species, layout.SQUARES_BY_STAGE + row - first] += squares
                    alive += total
        grid.occupied[block] = alive > 0


@kernel
def collect(grid: Grid, tallies: Array, by_plot: Array) -> float:
    """Add up the blocks' tallies, start them afresh, and count the living."""
    alive = 0.0
    for species in range(len(tallies)):
        first, stop = grid.first_stage[species], grid.first_stage[species + 1]
        for block in range(len(grid.tallies)):
            for column in range(layout.BY_AGE):
                tallies[species, column] += grid.tallies[block, species, column]
                grid.tallies[block, species, column] = 0
            if grid.occupied[block] and by_plot.shape[1]:
                for stretch in range(grid.first_stretch[block], grid.first_stretch[block + 1]):
                    plot = grid.plot[stretch]
                    for row in range(first, stop):
                        by_plot[species, plot, row - first] += grid.counted[stretch, row]
        for stage in range(stop - first):
            tallies[species, FEMALES] += tallies[species, layout.BY_STAGE + stage]
        alive += tallies[species, FEMALES]
    return alive
