"""Insects of one species as one array for each field: what engines take in and give out."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from talhao.abm.rules.jit import kernel

Array = NDArray[Any]

# Flags. A newborn is not yet active: it sits out the day of its birth. An empty slot has none.
ACTIVE, NEWBORN, FEMALE, MATED, WINGED, PARASITISED = (1 << bit for bit in range(6))


class Insects(NamedTuple):
    key: Array
    plant: Array
    age: Array
    stage: Array
    flags: Array
    generation: Array
    genome: Array
    lethal_age: Array
    sperm: Array  # this and the next two are set only in the mated
    first_laying_age: Array
    eggs_left: Array
    mummy_age: Array  # set only in the parasitised


@kernel
def blank_insects(count: int) -> Insects:
    """Room for insects. Memory that is never written to costs nothing."""
    return Insects(
        np.empty(count, np.int64),
        np.empty(count, np.int32),
        np.empty(count, np.int16),
        np.empty(count, np.uint8),
        np.empty(count, np.uint8),
        np.empty(count, np.int32),
        np.empty((count, 4), np.int64),
        np.empty(count, np.int16),
        np.empty((count, 4), np.int64),
        np.empty(count, np.int16),
        np.empty(count, np.float64),
        np.empty(count, np.int16),
    )
