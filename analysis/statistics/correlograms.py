"""Moran's I by distance and by direction, and a test of whether direction matters."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from talhao.analysis.statistics.arguments import (
    Values,
    check_choice,
    check_share,
    check_whole,
    complete_cases,
)
from talhao.analysis.statistics.autocorrelation import (
    ASSUMPTIONS,
    normal_test,
    null_mean,
    shuffles,
    standard_scores,
)
from talhao.analysis.statistics.dispersion import SIGNIFICANCE
from talhao.analysis.statistics.distance_classes import DistanceClasses
from talhao.analysis.statistics.resampling import MOST_DRAWS, permutation_p
from talhao.inputs.errors import InputError

BEARINGS = (0, 45, 90, 135)
_MOST_CLASSES = 200
_NO_SPREAD = 1e-9


@dataclass(frozen=True)
class Anisotropy:
    """`bearing` is the one along which sites are most alike. Undefined verdicts are None."""

    statistic: float = math.nan
    p_value: float = math.nan
    anisotropic: bool | None = None
    bearing: float = math.nan


def correlogram(
    values: ArrayLike,
    x: ArrayLike,
    y: ArrayLike,
    *,
    bearing: float | None = None,
    classes: int | None = None,
    assume: str = "randomisation",
    alpha: float = SIGNIFICANCE,
    permutations: int = 0,
    seed: int = 0,
) -> pd.DataFrame:
    """Moran's I and its test in each class of distance. Sites with a NaN are left out.

    A `bearing`, in degrees anticlockwise from the x axis, favours the pairs that lie along it.
    With `permutations`, the p-values come from shuffling and not from the normal test.
    """
    check_choice("assume", assume, ASSUMPTIONS)
    check_share("alpha", alpha)
    check_whole("permutations", permutations, 0, MOST_DRAWS)
    if classes is not None:
        check_whole("classes", classes, 1, _MOST_CLASSES)
    if not (bearing is None or (isinstance(bearing, Real) and math.isfinite(bearing))):
        raise InputError(f"bearing = {bearing!r}: should be a number of degrees")
    given, east, north = _sites(values, x, y)
    layout = DistanceClasses(east, north, classes)
    return correlogram_on(layout, given, bearing, assume, alpha, permutations, seed)


def anisotropy(
    values: ArrayLike, x: ArrayLike, y: ArrayLike, *, permutations: int = 999, seed: int = 0
) -> Anisotropy:
    """Test whether I differs between bearings at right angles, in the two nearest classes."""
    check_whole("permutations", permutations, 19, MOST_DRAWS)
    given, east, north = _sites(values, x, y)
    return anisotropy_on(DistanceClasses(east, north), given, permutations, seed)


def _sites(values: ArrayLike, x: ArrayLike, y: ArrayLike) -> Values:
    sites = complete_cases(values=values, x=x, y=y)
    if sites.shape[1] < 2:
        raise InputError("values: should hold two or more sites with a value and both coordinates")
    places, visits = np.unique(sites[1] + 1j * sites[2], return_counts=True)
    if visits.max() > 1:
        place = places[visits.argmax()]
        raise InputError(
            f"x, y: ({place.real:g}, {place.imag:g}) comes {visits.max()} times. "
            "Give one value for each site: choose one date, or take each site's mean"
        )
    return sites


def correlogram_on(
    layout: DistanceClasses,
    values: Values,
    bearing: float | None = None,
    assume: str = "randomisation",
    alpha: float = SIGNIFICANCE,
    permutations: int = 0,
    seed: int = 0,
) -> pd.DataFrame:
    scores, expected = standard_scores(values), null_mean(layout.sites)
    indices = layout.morans_i(scores[:, None], bearing)[:, 0]
    sums = layout.weight_sums(bearing, layout.count)
    variance, z, p_value = normal_test(indices, scores, sums, assume)
    if permutations:
        batches = shuffles(scores, permutations, seed, copies=layout.count)
        shuffled = np.hstack([layout.morans_i(batch, bearing) for batch in batches])
        departures = np.abs(indices - expected), np.abs(shuffled - expected)
        p_value = np.array(list(map(permutation_p, *departures)))
    return pd.DataFrame(
        {
            "from_distance": layout.edges[:-1],
            "to_distance": layout.edges[1:],
            "pairs": layout.pairs,
            "morans_i": indices,
            "expected": expected,
            "variance": variance,
            "z": z,
            "p_value": p_value,
            "bonferroni": p_value <= alpha / layout.count,
            "progressive_bonferroni": p_value <= alpha / np.arange(1, layout.count + 1),
        }
    )


def anisotropy_on(
    layout: DistanceClasses, values: Values, permutations: int, seed: int
) -> Anisotropy:
    scores, nearest = standard_scores(values), min(layout.count, 2)
    if np.isnan(scores).any():
        return Anisotropy()

    def contrasts_of(columns: Values) -> Values:
        """Rows are 0° less 90° in each class, then 45° less 135°."""
        by_bearing = np.array([layout.morans_i(columns, angle, nearest) for angle in BEARINGS])
        return np.concatenate(by_bearing[:2] - by_bearing[2:])

    shuffled = map(contrasts_of, shuffles(scores, permutations, seed, copies=nearest))
    contrasts = np.hstack([contrasts_of(scores[:, None]), *shuffled])
    spread = contrasts.std(axis=1, keepdims=True)
    if not (spread > _NO_SPREAD).any():
        return Anisotropy()
    scaled = np.nan_to_num(contrasts / np.where(spread > _NO_SPREAD, spread, math.nan))
    largest = np.abs(scaled).max(axis=0)
    p_value = permutation_p(largest[0], largest[1:])
    strongest = int(np.abs(scaled[:, 0]).argmax())
    bearing = BEARINGS[strongest // nearest] + (90 if scaled[strongest, 0] < 0 else 0)
    return Anisotropy(float(largest[0]), p_value, p_value <= SIGNIFICANCE, bearing)
