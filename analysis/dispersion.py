"""How clumped counts are among plants."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def morisita(total: ArrayLike, sum_of_squares: ArrayLike, plants: int) -> NDArray[np.float64]:
    """Morisita's index: below 1 is regular, 1 is random, above 1 is aggregated.

    It takes the two sums over plants, which a run records daily. NaN under two insects or plants.
    """
    insects = np.asarray(total, float)
    pairs = np.where((insects >= 2) & (plants >= 2), insects * (insects - 1), np.nan)
    return plants * (np.asarray(sum_of_squares, float) - insects) / pairs
