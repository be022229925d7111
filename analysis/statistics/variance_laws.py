"""How the variance of counts rises with their mean, over several samples."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from talhao.analysis.statistics.arguments import Values, complete_cases


@dataclass(frozen=True)
class VarianceLaw:
    """`p_value` tests the slope `b` against 1, which random counts give."""

    samples: int
    a: float = math.nan
    b: float = math.nan
    b_interval: tuple[float, float] = (math.nan, math.nan)
    p_value: float = math.nan
    r_squared: float = math.nan


def fit_taylor(means: ArrayLike, variances: ArrayLike) -> VarianceLaw:
    """Taylor's power law, variance = a mean^b, by least squares on the logarithms.

    Samples with a mean or a variance of 0 are left out.
    """
    pairs = complete_cases(means=means, variances=variances)
    line = _fit_line(*np.log(pairs[:, (pairs > 0).all(axis=0)]))
    with np.errstate(over="ignore"):
        return replace(line, a=float(np.exp(line.a)))


def fit_iwao(means: ArrayLike, variances: ArrayLike) -> VarianceLaw:
    """Iwao's regression, mean crowding = a + b mean. Samples with a mean of 0 are left out."""
    pairs = complete_cases(means=means, variances=variances)
    mean, variance = pairs[:, pairs[0] > 0]
    return _fit_line(mean, mean + variance / mean - 1)


def _fit_line(x: Values, y: Values) -> VarianceLaw:
    if len(x) < 2 or not np.ptp(x):
        return VarianceLaw(len(x))
    line = stats.linregress(x, y)
    intercept, slope, error = float(line.intercept), float(line.slope), float(line.stderr)
    if len(x) == 2:
        return VarianceLaw(2, intercept, slope)
    student = stats.t(len(x) - 2)
    halfwidth = float(student.ppf(0.975)) * error
    return VarianceLaw(
        samples=len(x),
        a=intercept,
        b=slope,
        b_interval=(slope - halfwidth, slope + halfwidth),
        p_value=2 * float(student.sf(abs(slope - 1) / error)) if error else math.nan,
        r_squared=float(line.rvalue) ** 2,
    )
