"""Statistics of counts, simulated or from the field. What is undefined is NaN.

The names in `__all__` are the public ones. Every submodule is internal and may change.
"""

from talhao.analysis.statistics.autocorrelation import morans_i
from talhao.analysis.statistics.causality import dickey_fuller, granger
from talhao.analysis.statistics.clustering import cluster
from talhao.analysis.statistics.correlograms import anisotropy, correlogram
from talhao.analysis.statistics.dispersion import dispersion_indices, morisita
from talhao.analysis.statistics.distributions import (
    fit_common_k,
    fit_negative_binomial,
    fit_poisson,
)
from talhao.analysis.statistics.plateau import fit_plateau
from talhao.analysis.statistics.resampling import bootstrap
from talhao.analysis.statistics.series import batch_means, fourier_period, spearman
from talhao.analysis.statistics.survey import analyse_counts
from talhao.analysis.statistics.survival import daily_hazards
from talhao.analysis.statistics.variance_laws import fit_iwao, fit_taylor

__all__ = [
    "analyse_counts",
    "anisotropy",
    "batch_means",
    "bootstrap",
    "cluster",
    "correlogram",
    "daily_hazards",
    "dickey_fuller",
    "dispersion_indices",
    "fit_common_k",
    "fit_iwao",
    "fit_negative_binomial",
    "fit_plateau",
    "fit_poisson",
    "fit_taylor",
    "fourier_period",
    "granger",
    "morans_i",
    "morisita",
    "spearman",
]
