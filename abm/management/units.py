"""The ground that one decision covers, a plot or the whole farm, and the ways to walk it."""

from functools import cached_property

import numpy as np

from talhao.abm.management.parts import Where
from talhao.abm.rules import chance
from talhao.abm.rules.insects import Array
from talhao.abm.rules.sampling import draw_plants
from talhao.landscapes.grid import Landscape

_FARM = -1


class Ground:
    """A landscape's plots, as one policy sees them."""

    def __init__(self, landscape: Landscape, where: Where) -> None:
        self.landscape, self.where = landscape, where
        self._layout = landscape.lay_out_plots()
        self.names = self._layout.names
        self._plot = self._layout.of_plants()
        ends = np.bincount(self._plot).cumsum()
        self.plants_of = np.split(np.argsort(self._plot, kind="stable"), ends[:-1])
        self.managed = [
            plot for plot, name in enumerate(self.names) if not where.plots or name in where.plots
        ]

    def units(self) -> list["Unit"]:
        if self.where.unit == "farm":
            return [Unit(self, "farm", _FARM, self.managed)]
        return [Unit(self, self.names[plot], plot, [plot]) for plot in self.managed]

    @cached_property
    def on_border(self) -> Array:
        """By plant: whether its plot ends within `border_rows` of it."""
        from scipy import ndimage

        plots = self.landscape.as_map(self._plot, empty=-1)
        window = {"size": 2 * self.where.border_rows + 1, "mode": "constant", "cval": -1}
        mixed = ndimage.minimum_filter(plots, **window) != ndimage.maximum_filter(plots, **window)  # type: ignore[call-overload]
        return mixed[self.landscape.positions()]

    @cached_property
    def neighbours(self) -> list[list[int]]:
        """By plot: those next to it in the plot graph. A refuge is nobody's neighbour."""
        graph = self._layout.graph()
        return [
            [plot for plot in self.managed if graph.has_edge(name, self.names[plot])]
            for name in self.names
        ]


class Unit:
    def __init__(self, ground: Ground, name: str, key: int, plots: list[int]) -> None:
        self.name, self.key, self.plots = name, key, plots
        self.plants: Array = np.concatenate([ground.plants_of[plot] for plot in plots])
        self._ground = ground

    def sample(self, count: int, key: int, luck: int) -> Array:
        """The plants to examine, in order."""
        where = self._ground.where
        if where.pattern == "transect":
            return self._walk(count, key, luck)
        plants, favoured = self._border_first if where.pattern == "border" else (self.plants, 0)
        return draw_plants(plants, favoured, float(where.border_share), count, key, luck)

    @cached_property
    def _border_first(self) -> tuple[Array, int]:
        border = self._ground.on_border[self.plants]
        return np.concatenate([self.plants[border], self.plants[~border]]), int(border.sum())

    def _walk(self, count: int, key: int, luck: int) -> Array:
        """Evenly along one of the two diagonals, from either end and a random first step."""
        way = chance.choose(key, luck, chance.STRATUM, 4)
        nearest_first, along, length = self._diagonals[way % 2]
        # A sample larger than the diagonal widens it into a strip.
        strip = nearest_first[: max(count, length)]
        strip = strip[np.argsort(along[strip], kind="stable")][:: 1 if way < 2 else -1]
        first = chance.choose(key, luck, chance.SAMPLED_PLANT, len(strip))
        return self.plants[strip[(first + np.arange(count) * len(strip)) // count]]

    @cached_property
    def _diagonals(self) -> list[tuple[Array, Array, int]]:
        row, column = (at[self.plants] for at in self._ground.landscape.positions())
        row, column = row - row.min(), column - column.min()
        down, across = int(row.max()), int(column.max())
        length = min(max(down, across) + 1, len(row))
        return [
            (
                np.argsort(np.abs(row * across - east * down), kind="stable"),
                row * down + east * across,
                length,
            )
            for east in (column, across - column)
        ]
