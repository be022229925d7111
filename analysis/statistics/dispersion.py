"""How clumped counts are among plants."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from talhao.analysis.statistics.arguments import Values, are_whole, as_counts, generator
from talhao.analysis.statistics.resampling import Bootstrap, intervals_from

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Dispersion:
    """Random counts give 0 for `david_moore`, and 1 for `fisher`, `patchiness` and `morisita`."""

    n: int
    total: float
    mean: float
    variance: float
    share_infested: float
    fisher: float
    david_moore: float
    mean_crowding: float
    patchiness: float
    morisita: float
    chi_square: float
    p_aggregated: float
    p_regular: float
    pattern: str | None


def dispersion_indices(counts: ArrayLike) -> Dispersion:
    """The indices of a sample, and the chi-square test of randomness, which needs whole counts."""
    sample = as_counts(counts)
    n, total = len(sample), float(sample.sum())
    mean = total / n if n else math.nan
    variance = float(sample.var(ddof=1)) if n > 1 else math.nan
    fisher = variance / mean if total else math.nan
    crowding = mean + fisher - 1
    chi_square = (n - 1) * fisher if total >= 2 and are_whole(sample) else math.nan
    above, below = float(stats.chi2.sf(chi_square, n - 1)), float(stats.chi2.cdf(chi_square, n - 1))
    return Dispersion(
        n=n,
        total=total,
        mean=mean,
        variance=variance,
        share_infested=np.count_nonzero(sample) / n if n else math.nan,
        fisher=fisher,
        david_moore=fisher - 1,
        mean_crowding=crowding,
        patchiness=crowding / mean if total else math.nan,
        morisita=morisita(sample),
        chi_square=chi_square,
        p_aggregated=above,
        p_regular=below,
        pattern=_pattern(above, below),
    )


def _pattern(p_aggregated: float, p_regular: float) -> str | None:
    if math.isnan(p_aggregated):
        return None
    if p_aggregated <= SIGNIFICANCE:
        return "aggregated"
    return "regular" if p_regular <= SIGNIFICANCE else "random"


def morisita(counts: ArrayLike) -> float:
    """Morisita's index: below 1 is regular, 1 is random, above 1 is aggregated."""
    sample = as_counts(counts)
    return float(morisita_from_sums(sample.sum(), sample @ sample, len(sample)))


def morisita_from_sums(total: ArrayLike, sum_of_squares: ArrayLike, plants: int) -> Values:
    """The index from the two sums that a run records daily. NaN under two insects or plants."""
    insects = np.asarray(total, float)
    pairs = np.where((insects >= 2) & (plants >= 2), insects * (insects - 1), np.nan)
    return plants * (np.asarray(sum_of_squares, float) - insects) / pairs


def bootstrap_morisita(counts: Values, seed: int, resamples: int = 1000) -> Bootstrap:
    """As `bootstrap(counts, morisita)`, but quicker, drawn from the frequency table."""
    n = len(counts)
    values, frequencies = np.unique(counts, return_counts=True)
    chance = generator(seed)
    tables = (chance.multinomial(n, frequencies / n) for _ in range(resamples))
    totals, squares = np.transpose([(table @ values, table @ values**2) for table in tables])
    return intervals_from(morisita_from_sums(totals, squares, n), morisita(counts), n)
