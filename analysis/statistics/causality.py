"""Whether a series wanders, and whether one helps to predict another.

Times are taken as evenly spaced. A regression skips each time at which one of its terms is NaN.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from talhao.analysis.statistics.arguments import Values, aligned, as_series, check_whole
from talhao.analysis.statistics.dispersion import SIGNIFICANCE

_EXACT_FIT = 1e-20  # the share of the response's squares that rounding alone leaves


@dataclass(frozen=True)
class DickeyFuller:
    """`critical_values` are at 1, 5 and 10 %. A series is `stationary` if p is 0.05 or less."""

    statistic: float = math.nan
    p_value: float = math.nan
    critical_values: tuple[float, ...] = (math.nan,) * 3
    stationary: bool | None = None


@dataclass(frozen=True)
class Granger:
    """`direction` is "none", "x to y", "y to x" or "two-way", and None if it cannot be told."""

    f_x_to_y: float
    p_x_to_y: float
    f_y_to_x: float
    p_y_to_x: float
    x_differenced: bool
    y_differenced: bool
    direction: str | None


def dickey_fuller(series: ArrayLike, *, lags: int = 0) -> DickeyFuller:
    """Test for a unit root, with a constant. With `lags` of the change, the augmented test."""
    from statsmodels.tsa.adfvalues import mackinnoncrit, mackinnonp

    check_whole("lags", lags, 0, 1000)
    level = as_series("series", series)
    change = level - _lagged(level, 1)
    terms = [_lagged(level, 1), *(_lagged(change, lag) for lag in range(1, lags + 1))]
    if (fit := _regress(change, terms)) is None:
        return DickeyFuller()
    statistic = float(fit.tvalues[0])
    p_value = float(mackinnonp(statistic))
    critical_values = tuple(mackinnoncrit(nobs=fit.nobs).tolist())
    return DickeyFuller(statistic, p_value, critical_values, p_value <= SIGNIFICANCE)


def granger(x: ArrayLike, y: ArrayLike, *, lags: int = 1, difference: bool = True) -> Granger:
    """Test both ways whether one series' past helps to predict the other.

    With `difference`, a series that Dickey-Fuller does not find stationary is differenced once.
    """
    check_whole("lags", lags, 1, 1000)
    both = aligned(x=x, y=y)
    wanders = [difference and dickey_fuller(series).stationary is False for series in both]
    for series in np.flatnonzero(wanders):
        both[series] -= _lagged(both[series], 1)
    forth, back = _helps(both[0], both[1], lags), _helps(both[1], both[0], lags)
    found = (forth[1] <= SIGNIFICANCE) + 2 * (back[1] <= SIGNIFICANCE)
    direction = ("none", "x to y", "y to x", "two-way")[found]
    undefined = math.isnan(forth[1] + back[1])
    return Granger(*forth, *back, wanders[0], wanders[1], None if undefined else direction)


def _helps(cause: Values, effect: Values, lags: int) -> tuple[float, float]:
    """F and p of the cause's past, beside the effect's own."""
    terms = [_lagged(series, lag) for series in (cause, effect) for lag in range(1, lags + 1)]
    if (fit := _regress(effect, terms)) is None:
        return math.nan, math.nan
    test = fit.f_test(np.eye(lags, len(terms) + 1))
    return float(test.fvalue), float(test.pvalue)


def _lagged(series: Values, lag: int) -> Values:
    return np.concatenate([np.full(lag, math.nan), series])[: len(series)]


def _regress(response: Values, terms: list[Values]) -> Any:
    """statsmodels' least squares on the terms and then a constant. None if no test can follow."""
    from statsmodels.regression.linear_model import OLS

    rows = np.column_stack([response, *terms])
    rows = rows[np.isfinite(rows).all(axis=1)]
    if len(rows) <= len(terms) + 1 or not np.ptp(rows, axis=0).all():
        return None
    rows = (rows - rows.mean(axis=0)) / rows.std(axis=0)  # no test depends on the units
    design = np.column_stack([rows[:, 1:], np.ones(len(rows))])
    if np.linalg.matrix_rank(design) < design.shape[1]:
        return None
    fit = OLS(rows[:, 0], design).fit()
    return fit if fit.ssr > _EXACT_FIT * len(rows) else None
