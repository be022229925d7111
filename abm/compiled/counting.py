"""The counts of a band's day: at dawn, on a recount, and at dusk."""

import numpy as np

from talhao.abm.compiled.band import Band, close_gaps
from talhao.abm.rules import layout, life
from talhao.abm.rules.insects import ACTIVE, NEWBORN
from talhao.abm.rules.jit import inner_kernel
from talhao.abm.rules.layout import Today

NOT_YET_COUNTED = -1


@inner_kernel
def recount(band: Band, today: Today) -> None:
    on_plant, crowd, avoided = band.on_plant, band.crowd, band.avoided
    for plant in range(np.uint32(band.first_plant), np.uint32(band.stop_plant)):
        crowd_here = avoided_here = 0
        for stage in range(on_plant.shape[1]):
            crowd_here += on_plant[plant, stage]
            avoided_here += on_plant[plant, stage] * life.among(stage, today.avoided_stages)
        crowd[plant], avoided[plant] = crowd_here, avoided_here


@inner_kernel
def dawn(band: Band, today: Today) -> None:
    recount(band, today)
    crowd, at_dawn, yesterday = band.crowd, band.crowd_at_dawn, band.crowd_yesterday
    for plant in range(np.uint32(band.first_plant), np.uint32(band.stop_plant)):
        yesterday[plant] = crowd[plant] if at_dawn[plant] == NOT_YET_COUNTED else at_dawn[plant]
        at_dawn[plant] = crowd[plant]


@inner_kernel
def dusk(band: Band) -> None:
    """The day's young join the rest, and the tally is completed."""
    flags, on_plant, laid, tally = band.insects.flags, band.on_plant, band.laid, band.tally
    for slot in range(band.size):
        flags[slot] ^= NEWBORN | ACTIVE if flags[slot] & NEWBORN else 0
    tally[layout.BY_AGE] += tally[layout.BIRTHS]
    close_gaps(band)
    for offset in range(len(layout.TRAIT_FLAGS)):
        flag, count = layout.TRAIT_FLAGS[offset], 0
        for slot in range(band.size):
            count += flags[slot] & flag != 0
        tally[layout.BY_TRAIT + offset] = count
    plants = range(np.uint32(band.first_plant), np.uint32(band.stop_plant))
    for plant in plants:
        on_plant[plant, 0] += laid[plant]
        laid[plant] = 0
    for stage in range(on_plant.shape[1]):
        total = squares = 0
        for plant in plants:
            total += on_plant[plant, stage]
            squares += on_plant[plant, stage] * on_plant[plant, stage]
        tally[layout.BY_STAGE + stage], tally[layout.SQUARES_BY_STAGE + stage] = total, squares
