"""Death rates from a cohort's survivors, and how well a curve fits them."""

import numpy as np
from numpy.typing import ArrayLike

from talhao.analysis.statistics.arguments import Values, as_array
from talhao.inputs.errors import InputError


def daily_hazards(alive: ArrayLike) -> Values:
    """Kaplan-Meier hazards: the share of each day's survivors that dies by the next count.

    `alive` begins with the whole cohort. Days after the last death have no hazard and are left out.
    """
    counts = as_array("alive", alive)
    if counts.ndim != 1 or len(counts) < 2 or not 0 < counts[0] < np.inf:
        raise InputError(
            f"alive = {counts}: should be the cohort's size, then each day's survivors"
        )
    if not ((np.diff(counts) <= 0).all() and counts[-1] >= 0):
        raise InputError(f"alive = {counts}: survivors should never rise, nor fall below 0")
    at_risk = counts[:-1][counts[:-1] > 0]
    return 1 - counts[1 : len(at_risk) + 1] / at_risk


def r_squared(observed: ArrayLike, fitted: ArrayLike) -> float:
    """The share of the observations' variance that the fit explains; NaN if they do not vary."""
    values = np.asarray(observed, float)
    if not np.ptp(values):
        return np.nan
    return float(1 - np.mean((values - np.asarray(fitted, float)) ** 2) / values.var())
