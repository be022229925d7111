"""The length of the cycle on which a series has settled."""

import numpy as np
from numpy.typing import NDArray


def find_periods(series: NDArray[np.float64], tolerance: float) -> NDArray[np.int64]:
    """The shortest period of each column, or 0. A cycle counts once it has been seen twice."""
    periods = np.zeros(series.shape[1:], np.int64)
    for lag in range(len(series) // 2, 0, -1):
        periods[np.abs(series[lag:] - series[:-lag]).max(axis=0) < tolerance] = lag
    return periods
