"""A block: consecutive plants that are integrated together, one in each lane of a loop.

Densities are held by stage (rows) and plant (columns). The stages of all species follow one
another, and `first_stage` gives the row at which each species begins, then the number of rows.
"""

import math
from typing import NamedTuple

import numpy as np

from talhao.abm.rules.insects import Array
from talhao.abm.rules.jit import inner_kernel

LANES = 128  # enough to fill vector loops, few enough to stay in the fastest cache
VANISHING = 1e-30  # insects on a plant; fewer than this are none


class Block(NamedTuple):
    """Room to integrate one block in. Every array has a column for each lane."""

    density: Array  # this and the next five have a row for each stage
    trial: Array
    halfway: Array
    change: Array
    error: Array
    relief: Array
    hazard: Array  # this and the next have a row for each attack
    killed: Array
    born: Array  # this and the next two have a row for each species
    died: Array
    unfollowed: Array
    spare: Array  # this and the next are single rows, for whoever needs them
    other_spare: Array


def _aligned_zeros(shape: tuple[int, ...]) -> Array:
    """They begin on a cache line, so that no vector has to be read from two."""
    size = math.prod(shape)
    room = np.zeros(size + 8)
    return room[-room.ctypes.data % 64 // 8 :][:size].reshape(shape)


def new_block(first_stage: Array, attacks: int, lanes: int) -> Block:
    return Block(
        *_aligned_zeros((6, first_stage[-1], lanes)),
        *_aligned_zeros((2, attacks, lanes)),
        *_aligned_zeros((3, len(first_stage) - 1, lanes)),
        *_aligned_zeros((2, lanes)),
    )


@inner_kernel
def add_up(values: Array, row: int, start: int, stop: int) -> tuple[float, float]:
    """The sum of part of a row, and of its squares. Four at a time, so that additions overlap."""
    total = squares = 0.0
    whole = stop - (stop - start) % 4
    for at in range(start, whole, 4):
        a, b = values[row, np.uint64(at)], values[row, np.uint64(at + 1)]
        c, d = values[row, np.uint64(at + 2)], values[row, np.uint64(at + 3)]
        total += (a + b) + (c + d)
        squares += (a * a + b * b) + (c * c + d * d)
    for at in range(whole, stop):
        total += values[row, at]
        squares += values[row, at] ** 2
    return total, squares
