"""Quadratic-plateau regression: a parabola that levels off at its vertex."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from talhao.analysis.statistics.arguments import Values, as_array, complete_cases

_JOINS_TRIED = 200
_SPANS_SEARCHED = 10  # a curve may still be bending at the last x


@dataclass(frozen=True)
class Plateau:
    """y = b0 + b1 x + b2 x² up to x = `join`, and y = `plateau` from there on."""

    join: float = math.nan
    plateau: float = math.nan
    b0: float = math.nan
    b1: float = math.nan
    b2: float = math.nan
    r_squared: float = math.nan

    def predict(self, x: ArrayLike) -> Values:
        return self.plateau + self.b2 * np.minimum(as_array("x", x) - self.join, 0) ** 2


def fit_plateau(x: ArrayLike, y: ArrayLike) -> Plateau:
    """Fit by least squares. It needs three different x, and a y that varies."""
    across, response = complete_cases(x=x, y=y)
    levels = np.unique(across)
    if len(levels) < 3 or not np.ptp(response):
        return Plateau()
    centred = response - response.mean()

    def line_at(join: float) -> tuple[float, float]:
        """The plateau and b2, which are linear once the join is fixed."""
        bend = np.minimum(across - join, 0) ** 2
        b2 = float(bend @ centred / (len(bend) * bend.var()))
        return float(response.mean() - b2 * bend.mean()), b2

    def residual_squares(join: float) -> float:
        plateau, b2 = line_at(join)
        return float(np.square(response - Plateau(join, plateau, b2=b2).predict(across)).sum())

    # Every join up to the second x fits alike, so the search begins there.
    within = np.quantile(levels[1:], np.linspace(0, 1, _JOINS_TRIED))
    beyond = levels[-1] + np.ptp(levels) * np.geomspace(0.01, _SPANS_SEARCHED, _JOINS_TRIED // 4)
    joins = np.concatenate([within, beyond])
    best = int(np.argmin([residual_squares(join) for join in joins]))
    low, high = joins[max(best - 1, 0)], joins[min(best + 1, len(joins) - 1)]
    refined = optimize.minimize_scalar(
        residual_squares, bounds=(low, high), options={"xatol": 1e-9 * (high - low)}
    )
    join = float(min(joins[best], refined.x, key=residual_squares))
    plateau, b2 = line_at(join)
    r_squared = 1 - residual_squares(join) / float(centred @ centred)
    return Plateau(join, plateau, plateau + b2 * join**2, -2 * b2 * join, b2, r_squared)
