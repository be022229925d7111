"""Plots (talhões): named blocks of a grid, and the graph along which insects fly between them."""

import math
from itertools import product
from typing import TYPE_CHECKING, Annotated, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from talhao.inputs.settings import Name, Settings, refusal

if TYPE_CHECKING:
    import networkx as nx

MOST_PLOTS = 1024


class Wind(Settings):
    """At full strength nothing flies straight upwind, and twice the usual share downwind."""

    from_degrees: Annotated[float, Field(ge=0, le=360)]  # 0 is north, 90 is east
    strength: Annotated[float, Field(ge=0, le=1)]


class PlotSettings(Settings):
    """Distances are in plant spacings."""

    rows: Annotated[int, Field(ge=1)] = 1
    columns: Annotated[int, Field(ge=1)] = 1
    names: list[Name] | None = None
    gap: Annotated[float, Field(ge=0, le=1e6)] = 0
    flight_distance: Annotated[float, Field(gt=0, le=1e9)] | None = None
    wind: Wind | None = None

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        count = self.rows * self.columns
        if count > MOST_PLOTS:
            raise refusal("rows", f"that makes {count:,} plots; the most is {MOST_PLOTS:,}")
        if self.names is not None and not len(self.names) == len(set(self.names)) == count:
            raise refusal("names", f"should be {count} different names, row by row")
        return self


class Plots:
    """A grid cut into nearly equal blocks. A grid too small for them all gets fewer."""

    def __init__(self, settings: PlotSettings, rows: int, columns: int) -> None:
        self._settings = settings
        down, across = min(settings.rows, rows), min(settings.columns, columns)
        self.row_bounds = np.arange(down + 1) * rows // down
        self.column_bounds = np.arange(across + 1) * columns // across
        self._places = list(product(range(down), range(across)))
        self.names = [
            settings.names[row * settings.columns + column]
            if settings.names
            else f"{_letters(row)}{column + 1}"
            for row, column in self._places
        ]

    def of_plants(self) -> NDArray[np.int32]:
        """The number of each plant's plot."""
        row, column = (
            np.arange(len(bounds) - 1, dtype=np.int32).repeat(np.diff(bounds))
            for bounds in (self.row_bounds, self.column_bounds)
        )
        return (row[:, None] * (len(self.column_bounds) - 1) + column).ravel()

    def outlines(self) -> list[NDArray[np.float64]]:
        """Closed lines of (column, row) points round the plots. Plants stand on whole numbers."""
        lines = []
        for row, column in self._places:
            north, south = self.row_bounds[row : row + 2] - 0.5
            west, east = self.column_bounds[column : column + 2] - 0.5
            corners = [(west, north), (east, north), (east, south), (west, south), (west, north)]
            lines.append(np.array(corners))
        return lines

    def graph(self) -> "nx.DiGraph[str]":
        """Plots, with an edge to each that touches it or lies within three flight distances.

        An edge has the `distance` between centres, and the `share` of migrants that take it.
        """
        import networkx as nx

        graph: nx.DiGraph[str] = nx.DiGraph()
        centres = np.array([self._centre(*place) for place in self._places])
        places = np.array(self._places)
        for name, (east, south) in zip(self.names, centres.tolist(), strict=True):
            graph.add_node(name, east=east, south=south)
        for here, name in enumerate(self.names):
            offsets = centres - centres[here]
            distances = np.hypot(*offsets.T)
            near = distances <= 3 * (self._settings.flight_distance or 0)
            touching = np.abs(places - places[here]).max(axis=1) == 1
            reached = np.flatnonzero((near | touching) & (distances > 0))
            shares = self._shares(offsets[reached], distances[reached])
            for there, share in zip(reached, shares.tolist(), strict=True):
                distance = float(distances[there])
                graph.add_edge(name, self.names[there], distance=distance, share=share)
        return graph

    def migration_shares(self) -> NDArray[np.float64]:
        """From each plot (rows), the share of migrants that land in each plot (columns).

        Those with nowhere to go stay, so a row adds up to 1 or to 0.
        """
        import networkx as nx

        return nx.to_numpy_array(self.graph(), nodelist=self.names, weight="share")

    def _centre(self, row: int, column: int) -> tuple[float, float]:
        east = self.column_bounds[column : column + 2].mean() + column * self._settings.gap
        return east, self.row_bounds[row : row + 2].mean() + row * self._settings.gap

    def _shares(
        self, offsets: NDArray[np.float64], distances: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        scale, wind = self._settings.flight_distance or math.inf, self._settings.wind
        # Measured from the nearest plot, so that a short flight does not round all weights to 0.
        weights = np.exp((distances.min(initial=1e300) - distances) / scale)
        if wind:
            angle = math.radians(wind.from_degrees)
            downwind = offsets @ [-math.sin(angle), math.cos(angle)] / distances
            weights *= np.maximum(1 + wind.strength * downwind, 0).round(12)
        return weights / (weights.sum() or 1)


def _letters(row: int) -> str:
    """A to Z, then AA, as in a spreadsheet."""
    return (_letters(row // 26 - 1) if row >= 26 else "") + chr(ord("A") + row % 26)
