"""The Poisson and negative binomial distributions, fitted to counts by maximum likelihood."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special, stats

from talhao.analysis.statistics.arguments import Values, are_whole, as_counts
from talhao.inputs.errors import InputError

_LEAST_EXPECTED = 5  # sampling units in a class of the chi-square test
_MOST_CLASSES = 2000
_LEAST_K, _GREATEST_K = 1e-12, 1e6  # beyond the greatest, it is the Poisson


@dataclass(frozen=True)
class DistributionFit:
    """The variance is mean + mean² / k, so the Poisson has an infinite `k`.

    A low `p_value` rejects the distribution. The lower `aic` marks the better of two fits.
    """

    mean: float = math.nan
    k: float = math.nan
    aic: float = math.nan
    chi_square: float = math.nan
    degrees_of_freedom: int = 0
    p_value: float = math.nan


def fit_poisson(counts: ArrayLike) -> DistributionFit:
    """The distribution of insects that settle at random. It needs whole counts, not all 0."""
    sample = as_counts(counts)
    return _assess(sample, math.inf, parameters=1) if _can_fit(sample) else DistributionFit()


def fit_negative_binomial(counts: ArrayLike) -> DistributionFit:
    """The distribution of clumped insects: the smaller `k`, the stronger the clumping."""
    sample = as_counts(counts)
    if not _can_fit(sample):
        return DistributionFit()
    return _assess(sample, fit_common_k([sample]), parameters=2)


def fit_common_k(samples: Iterable[ArrayLike]) -> float:
    """One `k` for samples that each keep their own mean. Infinite if they are not clumped."""
    if not isinstance(samples, Iterable) or any(map(np.isscalar, samples := list(samples))):
        raise InputError("samples: should be several lists of counts, as [[0, 3, 1], [2, 9, 0]]")
    usable = [sample for sample in map(as_counts, samples) if _can_fit(sample)]
    if not usable:
        return math.nan
    sizes, means = np.transpose([(len(sample), sample.mean()) for sample in usable])
    excess_variance = sizes @ ([sample.var() for sample in usable] - means)
    values, frequencies = np.unique(np.concatenate(usable), return_counts=True)

    def slope_of_likelihood(log_k: float) -> float:
        k = math.exp(log_k)
        gains = special.digamma(values + k) - special.digamma(k)
        return float(frequencies @ gains - sizes @ np.log1p(means / k))

    if excess_variance <= 1e-9 * sizes @ means:
        return math.inf
    # Upwards by tens, because rounding hides the slope's sign where k is far too great.
    for log_k in np.arange(0, math.log(_GREATEST_K * max(means.max(), 1)), math.log(10)):
        if slope_of_likelihood(log_k) < 0:
            return math.exp(optimize.brentq(slope_of_likelihood, math.log(_LEAST_K), log_k))
    return math.inf


def distribution(mean: float, k: float) -> Any:
    """SciPy's distribution of that mean and `k`."""
    return stats.poisson(mean) if math.isinf(k) else stats.nbinom(k, k / (k + mean))


def _can_fit(sample: Values) -> bool:
    return len(sample) > 1 and bool(sample.any()) and are_whole(sample)


def _assess(sample: Values, k: float, parameters: int) -> DistributionFit:
    mean = float(sample.mean())
    fitted = distribution(mean, k)
    values, frequencies = np.unique(sample, return_counts=True)
    aic = 2 * parameters - 2 * float(frequencies @ fitted.logpmf(values))
    observed, expected = _pooled_classes(sample, fitted)
    freedom = len(observed) - 1 - parameters
    if freedom < 1:
        return DistributionFit(mean, k, aic)
    chi_square = float(((observed - expected) ** 2 / expected).sum())
    p_value = float(stats.chi2.sf(chi_square, freedom))
    return DistributionFit(mean, k, aic, chi_square, freedom, p_value)


def _pooled_classes(sample: Values, fitted: Any) -> tuple[Values, Values]:
    """Observed and expected frequencies, with neighbouring counts joined until each will do."""
    n, highest = len(sample), max(sample.max(), fitted.mean() + 4 * fitted.std())
    tops = np.unique(np.linspace(0, highest, _MOST_CLASSES).round())
    ends, expected_so_far = [], [0.0]
    for top, expected in zip(tops, n * fitted.cdf(tops), strict=True):
        if min(expected - expected_so_far[-1], n - expected) >= _LEAST_EXPECTED:
            ends.append(top)
            expected_so_far.append(expected)
    observed = np.bincount(np.searchsorted(ends, sample), minlength=len(ends) + 1)
    return observed.astype(float), np.diff([*expected_so_far, n])
