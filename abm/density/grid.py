"""The densities on a whole grid, cut into blocks and, within them, into stretches.

The plants of a stretch follow one another in one plot, and each direction leads the same number
of plants away from all of them. Movement and counting are then plain loops over a stretch.
"""

from typing import NamedTuple

import numpy as np

from talhao.abm.density.blocks import LANES
from talhao.abm.rules.insects import Array
from talhao.abm.rules.layout import BY_AGE

LOST = np.iinfo(np.int32).max  # the offset of a direction that leads off the grid


class Grid(NamedTuple):
    first_stage: Array
    density: Array  # by stage and plant
    moving: Array  # likewise: those on their way in each one direction
    # By block:
    first_stretch: Array  # and then the number of stretches
    occupied: Array
    has_movers: Array  # and by species
    step: Array  # in days, to try first
    burst: Array  # whether it passed the ceiling today
    tallies: Array  # and by species and column
    # By stretch:
    first_plant: Array  # and then the number of plants
    offsets: Array  # and by direction
    plot: Array
    counted: Array  # and by stage: the migrants, or those alive at dusk
    # By plot:
    landing_shares: Array  # and by plot reached: the share of migrants that each plant there gets
    has_way_out: Array
    landing: Array  # and by stage: the migrants that each plant gets


def new_grid(first_stage: Array, destinations: Array, plot: Array, shares: Array) -> Grid:
    """An empty grid. `destinations` are negative off the grid; `shares` go from plot to plot."""
    plants, stages, species = len(plot), first_stage[-1], len(first_stage) - 1
    here = np.arange(plants, dtype=np.int32)
    offsets = np.where(destinations < 0, LOST, destinations - here[:, None])
    begins = here % LANES == 0
    begins[1:] |= (offsets[1:] != offsets[:-1]).any(axis=1) | (plot[1:] != plot[:-1])
    starts = np.flatnonzero(begins)
    blocks = -(-plants // LANES)
    return Grid(
        first_stage=first_stage,
        density=np.zeros((stages, plants)),
        moving=np.zeros((stages, plants)),
        first_stretch=np.searchsorted(starts, np.arange(blocks + 1) * LANES),
        occupied=np.zeros(blocks, bool),
        has_movers=np.zeros((blocks, species), bool),
        step=np.ones(blocks),
        burst=np.zeros(blocks, bool),
        tallies=np.zeros((blocks, species, BY_AGE)),
        first_plant=np.append(starts, plants),
        offsets=offsets[starts],
        plot=plot[starts],
        counted=np.zeros((len(starts), stages)),
        landing_shares=np.ascontiguousarray(shares / np.bincount(plot)),
        has_way_out=shares.sum(axis=1) > 0,
        landing=np.zeros((len(shares), stages)),
    )
