"""Moving between plants, and so between bands."""

import numpy as np

from talhao.abm.compiled.band import Band, copy_insects, kill, slots_between, take_in, vacate
from talhao.abm.compiled.selection import pick_those
from talhao.abm.rules import life
from talhao.abm.rules.insects import MATED, WINGED, Array, blank_insects
from talhao.abm.rules.jit import inner_kernel
from talhao.abm.rules.layout import EDGE, Today


@inner_kernel
def move(band: Band, today: Today) -> None:
    insects, on_plant, avoided, ways = band.insects, band.on_plant, band.avoided, band.destinations
    first, stop = band.first_plant, band.stop_plant
    movers = pick_those(band, today.moving_stages, 0, 0)
    lost, leaving = np.empty(len(movers), np.uint32), np.empty(len(movers), np.uint32)
    bound_for = np.empty(len(movers), np.int32)
    lost_count = leaving_count = 0
    for slot in movers:
        key, flags, here = insects.key[slot], insects.flags[slot], insects.plant[slot]
        there = ways[here, life.direction(key, today.luck, ways.shape[1])]
        choosy = (flags & MATED != 0) & (today.avoided_stages != 0)
        goes = life.takes_off(
            key, today.luck, today.moving_chance, flags & WINGED != 0, today.only_winged_move
        ) & life.settles(choosy, avoided[here], avoided[there] if there >= 0 else 0)
        there = here + (there - here) * goes
        if first <= there < stop:
            on_plant[here, insects.stage[slot]] -= 1
            on_plant[there, insects.stage[slot]] += 1
            insects.plant[slot] = there
        elif there < 0:
            lost[lost_count] = slot
            lost_count += 1
        else:
            leaving[leaving_count], bound_for[leaving_count] = slot, there
            leaving_count += 1
    kill(band, lost[:lost_count], EDGE)
    _send(band, leaving[:leaving_count], bound_for)


@inner_kernel
def _send(band: Band, slots: Array, bound_for: Array) -> None:
    if len(slots) > len(band.outbox.key):
        band.outbox = blank_insects(2 * len(slots))
    band.outbox_count = len(slots)
    outbox = band.outbox
    copy_insects(band.insects, slots, outbox, slots_between(0, len(slots)))
    for index in range(len(slots)):
        outbox.plant[index] = bound_for[index]
    vacate(band, slots)


@inner_kernel
def receive(band: Band, neighbour: Band) -> None:
    take_in(band, neighbour.outbox, neighbour.outbox_count)
