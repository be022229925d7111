"""A rectangular grid of plants, numbered row by row from the north-west corner."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from talhao.inputs.settings import Settings, chosen_by, refusal, variant
from talhao.landscapes.plots import Blocks, Plots, PlotSettings

MOST_PLANTS = 4_000_000
OUTSIDE = -1

_DIRECTIONS = ((-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1))
Coordinates = Annotated[list[Annotated[int, Field(ge=0)]], Field(min_length=2, max_length=2)]
Region = Literal["everywhere", "centre", "random", "edge", "north", "south", "west", "east"]
Place = Annotated[
    Annotated[Region, variant("str")]
    | Annotated[list[Coordinates], Field(min_length=1), variant("list")],
    chosen_by(
        lambda value: type(value).__name__,
        'should be a region such as "edge", or a list of [row, column] pairs',
    ),
]


class Landscape(Settings):
    rows: Annotated[int, Field(ge=1)] = 1
    columns: Annotated[int, Field(ge=1)] = 1
    capacity: Annotated[int, Field(ge=1, le=1_000_000_000)]
    neighbours: Literal[4, 8] = 4
    edges: Literal["reflecting", "absorbing", "wrapping"] = "reflecting"
    plots: PlotSettings = Field(default_factory=PlotSettings)

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if self.plants > MOST_PLANTS:
            size = f"{self.rows} rows by {self.columns} columns make {self.plants:,} plants"
            raise refusal("rows", f"{size}; the most is {MOST_PLANTS:,}")
        return self

    @property
    def plants(self) -> int:
        return self.rows * self.columns

    @property
    def cell_shape(self) -> float:
        """A cell's length from north to south, over its width."""
        return 1

    def positions(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The row and the column of each plant."""
        return np.divmod(np.arange(self.plants), self.columns)

    def as_map(self, by_plant: NDArray[Any], empty: float = 0) -> NDArray[Any]:
        """A copy by row and column, with `empty` wherever no plant stands."""
        cells = np.full((self.rows, self.columns, *by_plant.shape[1:]), empty, by_plant.dtype)
        cells[self.positions()] = by_plant
        return cells

    def lay_out_plots(self) -> Plots:
        return Blocks(self.plots, self.rows, self.columns)

    def destinations(self) -> NDArray[np.int32]:
        """Where each direction (columns) leads from each plant (rows): a plant, or `OUTSIDE`.

        A gap between plots turns insects back, or loses them if the edges absorb.
        """
        here = np.arange(self.plants)
        plot = self.lay_out_plots().of_plants()
        table = np.empty((self.plants, self.neighbours), np.int32)
        for direction, (down, across) in enumerate(_DIRECTIONS[: self.neighbours]):
            row, column = here // self.columns + down, here % self.columns + across
            inside = (row >= 0) & (row < self.rows) & (column >= 0) & (column < self.columns)
            wrapped = row % self.rows * self.columns + column % self.columns
            passable = inside | (self.edges == "wrapping")
            if self.plots.gap:
                passable &= plot[wrapped] == plot
            stopped = OUTSIDE if self.edges == "absorbing" else here
            table[:, direction] = np.where(passable, wrapped, stopped)
        return table

    def plants_in(self, place: Place, plots: list[str] | None = None) -> NDArray[np.int64]:
        """The numbers of the plants in a place, in rising order; for "random", all it may be."""
        chosen = np.zeros((self.rows, self.columns), bool)
        if isinstance(place, list):
            for row, column in place:
                chosen[row, column] = True
        elif place in ("everywhere", "random"):
            chosen[:] = True
        elif place == "centre":
            chosen[self.rows // 2, self.columns // 2] = True
        else:
            sides = {
                "north": chosen[0],
                "south": chosen[-1],
                "west": chosen[:, 0],
                "east": chosen[:, -1],
            }
            for side in sides.values() if place == "edge" else [sides[place]]:
                side[:] = True
        if plots:
            layout = self.lay_out_plots()
            chosen &= np.isin(layout.names, plots)[layout.of_plants()].reshape(chosen.shape)
        return np.flatnonzero(chosen)
