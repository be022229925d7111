"""The counts of a band's day: at dawn, on a recount, as the young join, and at dusk."""

import numpy as np
from numba import uint8, uint32

from talhao.abm.compiled.band import NOT_COUNTED, Band, close_gaps
from talhao.abm.rules import layout, life, resistance
from talhao.abm.rules.chance import signed
from talhao.abm.rules.insects import ACTIVE, NEWBORN, Array
from talhao.abm.rules.jit import inner_kernel, rule
from talhao.abm.rules.layout import Today

_EVERY_STAGE = -1


@rule
def sum_stages(on_plant: Array, plant: int, stages: int) -> int:
    total = 0
    for stage in range(on_plant.shape[1]):
        total += on_plant[plant, stage] * life.among(stage, stages)
    return total


@inner_kernel
def recount(band: Band, today: Today) -> None:
    on_plant, crowd, avoided = band.on_plant, band.crowd, band.avoided
    for plant in range(np.uint32(band.first_plant), np.uint32(band.stop_plant)):
        crowd[plant] = sum_stages(on_plant, plant, _EVERY_STAGE)
        avoided[plant] = sum_stages(on_plant, plant, today.avoided_stages)


@inner_kernel
def dawn(band: Band, today: Today) -> None:
    recount(band, today)
    crowd, at_dawn, yesterday = band.crowd, band.crowd_at_dawn, band.crowd_yesterday
    for plant in range(np.uint32(band.first_plant), np.uint32(band.stop_plant)):
        yesterday[plant] = crowd[plant] if at_dawn[plant] == NOT_COUNTED else at_dawn[plant]
        at_dawn[plant] = crowd[plant]


@inner_kernel
def join(band: Band) -> None:
    """The young join the rest."""
    flags, on_plant, laid, newborn = band.insects.flags, band.on_plant, band.laid, band.newborn
    if newborn[0] + newborn[1]:
        for slot in range(band.size):
            flags[slot] ^= NEWBORN | ACTIVE if flags[slot] & NEWBORN else 0
        for plant in range(np.uint32(band.first_plant), np.uint32(band.stop_plant)):
            on_plant[plant, 0] += laid[plant]
            laid[plant] = 0
        for female in range(2):
            band.tally[layout.BY_AGE + layout.AGES * female] += newborn[female]
            newborn[female] = 0


@inner_kernel
def dusk(band: Band, today: Today) -> None:
    """Complete the day's tally."""
    close_gaps(band)
    flags, on_plant, tally = band.insects.flags, band.on_plant, band.tally
    for offset in range(len(layout.TRAIT_FLAGS)):
        flag, count = uint8(layout.TRAIT_FLAGS[offset]), uint32(0)
        for slot in range(band.size):
            count = uint32(count + uint32(flags[slot] & flag != 0))
        tally[layout.BY_TRAIT + offset] = count
    genes = band.insects.resistance
    for gene in range(today.genes):
        total = 0
        for slot in range(band.size):
            total += resistance.copies(signed(genes[slot]), gene) * (flags[slot] != 0)
        tally[layout.BY_GENE + gene] = total
    for stage in range(on_plant.shape[1]):
        total = squares = 0
        for plant in range(np.uint32(band.first_plant), np.uint32(band.stop_plant)):
            total += on_plant[plant, stage]
            squares += on_plant[plant, stage] * on_plant[plant, stage]
        tally[layout.BY_STAGE + stage], tally[layout.SQUARES_BY_STAGE + stage] = total, squares
