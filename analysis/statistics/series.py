"""Statistics of a daily series. Days that are NaN are skipped; an undefined result is NaN."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from talhao.analysis.statistics.arguments import (
    Values,
    as_series,
    check_share,
    check_whole,
    complete_cases,
)
from talhao.inputs.errors import InputError


class Estimate(NamedTuple):
    value: float
    halfwidth: float = math.nan


def _mean(values: Values) -> float:
    defined = values[np.isfinite(values)]
    return float(defined.mean()) if len(defined) else math.nan


def batch_means(series: ArrayLike, *, batches: int = 40, confidence: float = 0.95) -> Estimate:
    """The mean of a correlated series, with Student's interval over consecutive batches."""
    check_whole("batches", batches, 2)
    check_share("confidence", confidence)
    values = as_series("series", series)
    size = len(values) // batches
    if not size:
        return Estimate(_mean(values))
    means = np.array([_mean(batch) for batch in values[: size * batches].reshape(batches, size)])
    if len(means := means[~np.isnan(means)]) < 2:
        return Estimate(_mean(values))
    quantile = stats.t.ppf((1 + confidence) / 2, len(means) - 1)
    return Estimate(_mean(values), float(quantile * means.std(ddof=1) / math.sqrt(len(means))))


def fourier_period(series: ArrayLike, *, shortest: float = 15, longest: float = 100) -> float:
    """The period with the most power. The default band, in days, leaves out slow drift."""
    values = as_series("series", series)
    shortest, longest = as_series("shortest, longest", (shortest, longest))
    if not shortest <= longest:
        raise InputError(f"shortest = {shortest:g}: should be at most longest, {longest:g}")
    cycles = np.arange(1, len(values) // 2 + 1)
    cycles = cycles[(len(values) / cycles >= shortest) & (len(values) / cycles <= longest)]
    defined = np.isfinite(values)
    if not len(cycles) or not defined.any() or np.ptp(values[defined]) == 0:
        return math.nan
    power = np.abs(np.fft.rfft(np.where(defined, values - _mean(values), 0))[cycles])
    return float(len(values) / cycles[power.argmax()])


def spearman(first: ArrayLike, second: ArrayLike) -> float:
    """Rank correlation over the pairs that are defined; ties take their average rank."""
    pairs = complete_cases(first=first, second=second)
    if pairs.shape[1] < 2 or not np.ptp(pairs, axis=1).all():
        return math.nan
    return float(stats.spearmanr(pairs[0], pairs[1]).statistic)


def uncrowded_growth(population: ArrayLike, capacity: float) -> Values:
    """Each day's growth factor with crowding taken out: N(t+1) / (N(t) (1 - N(t) / capacity))."""
    counts = np.asarray(population, float)
    spared = counts[:-1] * (1 - counts[:-1] / capacity)
    return counts[1:] / np.where(spared > 0, spared, np.nan)
