"""One plant under one day's weather, held constant: the engine's equations, for analysis."""

from dataclasses import dataclass

import numpy as np

from talhao.abm.density.blocks import new_block
from talhao.abm.density.equations import fill_change
from talhao.abm.density.grid import new_grid
from talhao.abm.density.integration import integrate
from talhao.abm.rules.insects import Array


@dataclass(frozen=True)
class OnePlant:
    """A state is the densities of the stages of all species, one species after another."""

    first_stage: Array
    species: Array  # `TODAY` records
    attacks: Array  # `ATTACK` records

    def rows_of(self, species: int) -> slice:
        return slice(*self.first_stage[species : species + 2])

    def change(self, states: Array) -> Array:
        """The derivative at each state (columns)."""
        lanes = states.shape[1]
        block = new_block(self.first_stage, len(self.attacks), lanes)
        block.trial[:] = states
        fill_change(block, lanes, self.first_stage, self.species, self.attacks)
        return block.change

    def follow(self, state: Array, days: int, ceiling: float) -> Array:
        """The state at each dusk (rows), up to the day on which a stage passes `ceiling`."""
        block = new_block(self.first_stage, len(self.attacks), 1)
        nowhere, one_plot = np.zeros((1, 1), np.int32), np.zeros(1, np.int32)
        grid = new_grid(self.first_stage, nowhere, one_plot, np.zeros((1, 1)))
        grid.density[:, 0], grid.occupied[:] = state, True
        states: list[Array] = []
        while len(states) < days and not grid.burst[0]:
            integrate(grid, block, 0, 1, self.species, self.attacks, ceiling)
            states.append(grid.density[:, 0].copy())
        return np.array(states)
