import math

import numpy as np
import pytest

from talhao.analysis.statistics.dispersion import morisita
from talhao.analysis.statistics.series import (
    batch_means,
    fourier_period,
    spearman,
    uncrowded_growth,
)


def test_batch_means_interval_is_students_over_the_batches():
    # Batch means 1.5, 3.5, 5.5, 7.5 have s = 2.582; t(3, 0.975) = 3.1824.
    assert batch_means(range(1, 9), batches=4) == pytest.approx((4.5, 4.10852), abs=1e-5)


def test_undefined_days_are_skipped():
    assert batch_means([1, math.nan, 3, 5], batches=2).value == 3


@pytest.mark.parametrize(
    ("counts", "index"),
    [([6, 0, 0], 3), ([2, 2, 2], 0.6), ([1, 2, 3, 6], 4 * 38 / 132), ([1, 0], math.nan)],
)
def test_morisita(counts, index):
    assert morisita(counts) == pytest.approx(index, nan_ok=True)


def test_fourier_period_ignores_slow_drift_and_gaps():
    days = np.arange(2000)
    series = 9 + np.sin(2 * np.pi * days / 25) + 5 * np.sin(2 * np.pi * days / 500)
    series[7] = math.nan
    assert fourier_period(series) == 25
    assert fourier_period(series, longest=1000) == 500
    assert math.isnan(fourier_period(np.ones(500)))


def test_spearman_averages_tied_ranks():
    expected = np.corrcoef([1, 2.5, 2.5, 4], [4, 2, 3, 1])[0, 1]
    assert spearman([1, 5, 5, 90, math.nan], [8, 2, 3, 1, 0]) == pytest.approx(expected)
    assert math.isnan(spearman([1, 1], [2, 3]))


def test_growth_with_crowding_taken_out():
    np.testing.assert_allclose(uncrowded_growth([20, 32, 100, 5], 100), [2, 100 / 21.76, math.nan])
