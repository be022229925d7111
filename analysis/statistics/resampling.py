"""Intervals and tests that come from drawing the data again."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from talhao.analysis.statistics.arguments import (
    Values,
    as_series,
    check_share,
    check_whole,
    generator,
)
from talhao.inputs.errors import InputError

MOST_DRAWS = 1_000_000
_ROUNDING = 1e-9  # a shuffle that only mirrors the pattern must count as a tie


@dataclass(frozen=True)
class Bootstrap:
    estimate: float
    standard_error: float = math.nan
    percentile_interval: tuple[float, float] = (math.nan, math.nan)
    t_interval: tuple[float, float] = (math.nan, math.nan)


def bootstrap(
    values: ArrayLike,
    statistic: Callable[[Values], Any] = np.mean,
    *,
    block: int = 1,
    resamples: int = 1000,
    confidence: float = 0.95,
    seed: int = 0,
) -> Bootstrap:
    """Intervals for a statistic of the values. Resamples on which it is undefined are dropped.

    A `block` above 1 draws runs of that many consecutive values, as a correlated series needs.
    """
    sample = as_series("values", values)
    sample = sample[np.isfinite(sample)]
    if not callable(statistic):
        raise InputError(f"statistic = {statistic!r:.60}: should be a function, as numpy.median")
    check_whole("block", block, 1)
    check_whole("resamples", resamples, 2, MOST_DRAWS)
    check_share("confidence", confidence)
    chance, size = generator(seed), len(sample)
    if size <= block:
        return Bootstrap(float(statistic(sample)) if size else math.nan)

    def resample() -> Values:
        starts = chance.integers(size - block + 1, size=math.ceil(size / block))
        return sample[(starts[:, None] + np.arange(block)).ravel()[:size]]

    draws = np.array([statistic(resample()) for _ in range(resamples)], float)
    return intervals_from(draws, float(statistic(sample)), size, confidence)


def intervals_from(
    draws: Values, estimate: float, size: int, confidence: float = 0.95
) -> Bootstrap:
    draws = draws[np.isfinite(draws)]
    if len(draws) < 2 or math.isnan(estimate):
        return Bootstrap(estimate)
    low, high = np.quantile(draws, [(1 - confidence) / 2, (1 + confidence) / 2]).tolist()
    error = float(draws.std(ddof=1))
    halfwidth = float(stats.t.ppf((1 + confidence) / 2, size - 1)) * error
    return Bootstrap(estimate, error, (low, high), (estimate - halfwidth, estimate + halfwidth))


def permutation_p(observed: float, shuffled: Values) -> float:
    """The share of all arrangements, the observed one included, that are at least as extreme."""
    if math.isnan(observed) or not len(shuffled):
        return math.nan
    return (1 + int((shuffled >= observed - _ROUNDING).sum())) / (len(shuffled) + 1)
