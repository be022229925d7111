"""Moran's I: whether sites near each other hold like values."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse, stats

from talhao.analysis.statistics.arguments import (
    Values,
    as_array,
    as_series,
    check_choice,
    check_whole,
    generator,
)
from talhao.analysis.statistics.resampling import MOST_DRAWS, permutation_p
from talhao.inputs.errors import InputError

ASSUMPTIONS = ("randomisation", "normality")
_NUMBERS_SHUFFLED_AT_ONCE = 1_000_000
_NO_VARIANCE = 1e-12  # as a share of the terms whose difference it is


@dataclass(frozen=True)
class MoransI:
    """`p_value` is from the two-sided normal test, and `p_permutation` from shuffling."""

    morans_i: float
    expected: float
    variance: float
    z: float
    p_value: float
    p_permutation: float


class WeightSums(NamedTuple):
    """Cliff and Ord's sums. `s0` is NaN where no pair has any weight."""

    s0: Any
    s1: Any
    s2: Any


def morans_i(
    values: ArrayLike,
    weights: ArrayLike | sparse.sparray | sparse.spmatrix,
    *,
    assume: str = "randomisation",
    permutations: int = 999,
    seed: int = 0,
) -> MoransI:
    """Moran's I under a square matrix of weights, dense or sparse, which is used as it is."""
    check_choice("assume", assume, ASSUMPTIONS)
    check_whole("permutations", permutations, 0, MOST_DRAWS)
    given = as_series("values", values)
    if len(given) < 2 or not np.isfinite(given).all():
        raise InputError("values: should be two or more finite numbers, with none missing")
    matrix = _as_matrix(weights, len(given))
    both_ways = matrix + matrix.T
    sums = WeightSums(
        matrix.sum() or math.nan,
        both_ways.power(2).sum() / 2,
        np.square(both_ways.sum(axis=1)).sum(),
    )
    scores = standard_scores(given)

    def index_of(columns: Values) -> Values:
        return (columns * (matrix @ columns)).sum(axis=0) / sums.s0

    index, expected = float(index_of(scores)), null_mean(len(scores))
    shuffled = [index_of(batch) for batch in shuffles(scores, permutations, seed)]
    departures = np.abs(np.concatenate([[], *shuffled]) - expected)
    variance, z, p_value = map(float, normal_test(index, scores, sums, assume))
    return MoransI(
        index, expected, variance, z, p_value, permutation_p(abs(index - expected), departures)
    )


def _as_matrix(weights: Any, sites: int) -> Any:
    matrix: Any = weights if sparse.issparse(weights) else as_array("weights", weights)
    if matrix.shape != (sites, sites):
        raise InputError(f"weights: should be {sites} by {sites}; its shape is {matrix.shape}")
    matrix = sparse.csr_array(matrix, dtype=float)
    if matrix.diagonal().any() or not np.isfinite(matrix.data).all():
        raise InputError("weights: should be finite, and 0 from each site to itself")
    return matrix


def standard_scores(values: Values) -> Values:
    """Values whose mean is 0 and mean square 1, so that I is their weighted mean product."""
    if not np.ptp(values):
        return np.full(len(values), math.nan)
    return (values - values.mean()) / values.std()


def null_mean(sites: int) -> float:
    return -1 / (sites - 1)


def normal_test(index: Any, scores: Values, sums: WeightSums, assume: str) -> tuple[Any, Any, Any]:
    """The variance of I where place does not matter, and the z and two-sided p that follow."""
    n, (s0, s1, s2) = float(len(scores)), sums
    if assume == "normality":
        mean_square = (n**2 * s1 - n * s2 + 3 * s0**2) / ((n**2 - 1) * s0**2)
    else:
        kurtosis = np.mean(scores**4)
        mean_square = (
            n * ((n**2 - 3 * n + 3) * s1 - n * s2 + 3 * s0**2)
            - kurtosis * ((n**2 - n) * s1 - 2 * n * s2 + 6 * s0**2)
        ) / (((n - 1) * (n - 2) * (n - 3) or math.nan) * s0**2)
    expected = null_mean(len(scores))
    variance = mean_square - expected**2
    variance = np.where(variance > _NO_VARIANCE * np.abs(mean_square), variance, math.nan)
    z = (index - expected) / np.sqrt(variance)
    return variance, z, 2 * stats.norm.sf(np.abs(z))


def shuffles(scores: Values, permutations: int, seed: int, copies: int = 1) -> Iterator[Values]:
    """The scores shuffled over the sites, as columns, few enough at a time to hold in `copies`."""
    chance = generator(seed)
    at_once = max(_NUMBERS_SHUFFLED_AT_ONCE // (len(scores) * copies), 1)
    for done in range(0, permutations, at_once):
        count = min(at_once, permutations - done)
        yield np.column_stack([chance.permutation(scores) for _ in range(count)])
