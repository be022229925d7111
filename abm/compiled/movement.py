"""Moving between plants and plots, and so between bands."""

import numpy as np

from talhao.abm.compiled.band import Band, copy_insects, kill, slots_between, take_in, vacate
from talhao.abm.compiled.selection import pick_those
from talhao.abm.rules import routes
from talhao.abm.rules.insects import MATED, WINGED, Array, blank_insects
from talhao.abm.rules.jit import inner_kernel
from talhao.abm.rules.layout import EDGE, Today


@inner_kernel
def move(band: Band, today: Today) -> None:
    insects, avoided, ways = band.insects, band.avoided, band.routes.destinations
    movers = pick_those(band, today.moving_stages, 0, 0)
    bound_for, count = np.empty(len(movers), np.int32), 0
    for slot in movers:
        key, flags, here = insects.key[slot], insects.flags[slot], insects.plant[slot]
        there = ways[here, routes.direction(key, today.luck, ways.shape[1])]
        choosy = (flags & MATED != 0) & (today.avoided_stages != 0)
        movers[count], bound_for[count] = slot, there
        count += routes.takes_off(
            key, today.luck, today.moving_chance, flags & WINGED != 0, today.only_winged_move
        ) & routes.settles(choosy, avoided[here], avoided[there] if there >= 0 else 0)
    _relocate(band, movers[:count], bound_for)


@inner_kernel
def migrate(band: Band, today: Today) -> None:
    insects, ways, luck = band.insects, band.routes, today.luck
    movers = pick_those(band, today.migrating_stages, 0, 0)
    bound_for, count = np.empty(len(movers), np.int32), 0
    for slot in movers:
        key, winged = insects.key[slot], insects.flags[slot] & WINGED != 0
        if routes.migrates(key, luck, today.migrating_chance, winged, today.only_winged_migrate):
            movers[count] = slot
            bound_for[count] = routes.landing_plant(key, luck, insects.plant[slot], ways)
            count += 1
    _relocate(band, movers[:count], bound_for)


@inner_kernel
def _relocate(band: Band, movers: Array, bound_for: Array) -> None:
    """Take each mover to its plant: in this band, in another, or (if negative) off the edge."""
    insects, on_plant, first, stop = band.insects, band.on_plant, band.first_plant, band.stop_plant
    lost = np.empty(len(movers), np.uint32)
    lost_count = leaving = 0
    for index in range(len(movers)):
        slot, there = movers[index], bound_for[index]
        if first <= there < stop:
            on_plant[insects.plant[slot], insects.stage[slot]] -= 1
            on_plant[there, insects.stage[slot]] += 1
            insects.plant[slot] = there
        elif there < 0:
            lost[lost_count] = slot
            lost_count += 1
        else:
            movers[leaving], bound_for[leaving] = slot, there
            leaving += 1
    kill(band, lost[:lost_count], EDGE)
    if leaving > len(band.outbox.key):
        band.outbox = blank_insects(2 * leaving, insects.genome.shape[1])
    band.outbox_count = leaving
    outbox = band.outbox
    copy_insects(insects, movers[:leaving], outbox, slots_between(0, leaving))
    for index in range(leaving):
        outbox.plant[index] = bound_for[index]
    vacate(band, movers[:leaving])


@inner_kernel
def receive(band: Band, other: Band) -> None:
    if other.outbox_count:
        take_in(band, other.outbox, other.outbox_count)
