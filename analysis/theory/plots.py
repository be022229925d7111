"""Phase planes and bifurcation diagrams of the tables that the models return."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from talhao.inputs.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLOURS = {"pests": "#D55E00", "enemies": "#0072B2"}
_LARGEST = 1e100  # matplotlib's margins and ticks overflow well before the densities do


def _require(owner: str, table: object, columns: list[str], maker: str) -> None:
    if not isinstance(table, pd.DataFrame):
        found = f"is a {type(table).__name__}"
    elif missing := [name for name in columns if name not in table]:
        found = f"has no column '{missing[0]}'"
    elif table.empty:
        found = "has no rows"
    else:
        return
    raise InputError(f"{owner}: table {found}; should be a DataFrame from {maker}")


def _drawable(table: pd.DataFrame) -> "pd.Series[bool]":
    return (table[list(_COLOURS)] < _LARGEST).all(axis=1)


def _figure(height: float, *shape: int, **options: Any) -> tuple["Figure", Any]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, height), layout="constrained")
    panels = figure.subplots(*shape, **options)
    for panel in panels:
        panel.spines[["top", "right"]].set_visible(False)
    return figure, panels


def plot_phase(table: pd.DataFrame, *, logarithmic: bool = False) -> "Figure":
    """Both populations over time, beside enemies against pests. A lattice is summed over sites."""
    continuous = "time" in getattr(table, "columns", ())
    clock = "time" if continuous else "generation"
    _require("plot_phase", table, [clock, *_COLOURS], "one of the simulate functions")
    if "pest_survival" in table and table["pest_survival"].nunique() > 1:
        raise InputError("plot_phase: table holds several runs; choose one, or plot_bifurcation")
    table = table[~table[clock].isin(table[clock][~_drawable(table)])]
    if not continuous:
        table = table.groupby(clock, as_index=False)[list(_COLOURS)].sum()
    figure, (course, plane) = _figure(3.8, 1, 2, width_ratios=[3, 2])
    style = {"linewidth": 1.2} if continuous else {"linewidth": 0.6, "marker": ".", "markersize": 3}
    for name, colour in _COLOURS.items():
        course.plot(table[clock], table[name], color=colour, label=name, **style)
    course.set(xlabel=clock, ylabel="density")
    course.margins(x=0)
    plane.plot(table["pests"], table["enemies"], color="#555555", **style)
    for label, point, fill in (("start", table.head(1), "white"), ("end", table.tail(1), "black")):
        plane.plot(point["pests"], point["enemies"], "ko", markerfacecolor=fill, label=label)
    plane.set(xlabel="pests", ylabel="enemies")
    plane.locator_params(axis="x", nbins=6)
    if logarithmic:
        course.set(yscale="log")
        plane.set(xscale="log", yscale="log")
    else:
        course.set_ylim(bottom=0)
    for panel in (course, plane):
        panel.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)
    return figure


def plot_bifurcation(table: pd.DataFrame, *, logarithmic: bool = False) -> "Figure":
    """The densities that each population keeps visiting, against survival of the spray."""
    _require("plot_bifurcation", table, ["pest_survival", *_COLOURS], "sweep_survival")
    table = table[_drawable(table)]
    figure, panels = _figure(6, 2, 1, sharex=True)
    for panel, (name, colour) in zip(panels, _COLOURS.items(), strict=True):
        dots = {"markersize": 2.5, "markeredgewidth": 0, "rasterized": True}
        panel.plot(table["pest_survival"], table[name], ".", color=colour, **dots)
        panel.set_ylabel(name)
        if logarithmic:
            panel.set_yscale("log", nonpositive="mask")
        else:
            # An extinct population should neither fill the panel nor hide under its axis.
            top = max(panel.get_ylim()[1], 1)
            panel.set_ylim(-0.04 * top, top)
    panels[-1].set_xlabel("share of pests that survive the spray")
    figure.align_ylabels()
    return figure
