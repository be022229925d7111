"""The daily loop, and the few kernels that Python calls.

A day is a program of actions, cut into phases. Within a phase no band reads what
another writes, so bands run side by side. `bands` lists each species' bands in turn.
"""

from collections.abc import Iterable
from enum import IntEnum, auto
from typing import Any

import numpy as np
from numba import prange
from numba.typed import List

from talhao.abm.compiled import attacks, breeding, counting, development, movement, survival
from talhao.abm.compiled.band import (
    BAND,
    copy_insects,
    new_band,
    pick_active,
    slots_between,
    take_in,
)
from talhao.abm.rules import layout
from talhao.abm.rules.chance import luck_of_part, signed
from talhao.abm.rules.exposure import Exposure
from talhao.abm.rules.insects import WORDS, Array, Insects, blank_insects
from talhao.abm.rules.jit import inner_kernel, kernel, parallel_kernel
from talhao.abm.rules.meals import luck_of_attack
from talhao.abm.rules.routes import Routes

Bands = Any


class Action(IntEnum):
    """The steps of a species file, and the engine's own."""

    DAWN = auto()
    RECOUNT = auto()
    ATTACK = auto()
    DEVELOP = auto()
    MATE = auto()
    LAY = auto()
    MOVE = auto()
    MIGRATE = auto()
    RECEIVE = auto()
    GROW_OLDER = auto()
    FACE_MUTATIONS = auto()
    FACE_CROWDING = auto()
    FACE_RAIN = auto()
    FACE_PARASITISM = auto()
    FACE_MUMMIFICATION = auto()
    JOIN = auto()
    DUSK = auto()


_ANY_DISTANCE = 1 << 30


def make_program(order: Iterable[tuple[int, int, str]], species: int) -> tuple[Array, Array]:
    """From a day's (part, species, step): rows of (action, species, detail), and phase bounds.

    The detail is the part of the day or, for `receive`, how many bands away a mover may start.
    """
    program: list[tuple[int, int, int]] = []
    bounds = [0]
    for part, index, step in order:
        program.append((Action[step.upper()], index, part))
        if step in ("move", "migrate"):
            # Movers wait for every band's counts and last intake; then other bands take them in.
            waited_for = (Action.DAWN, Action.RECOUNT, Action.RECEIVE)
            last = max(row for row, (action, *_) in enumerate(program) if action in waited_for)
            bounds += [last + 1, len(program)]
            program.append((Action.RECEIVE, index, 1 if step == "move" else _ANY_DISTANCE))
    program += [(Action.DUSK, index, 0) for index in range(species)]
    return np.array(program, np.int64), np.array([*bounds, len(program)])


@inner_kernel
def _run_phase(
    bands: Bands, place: int, actions: Array, conditions: Array, attacks_today: Array, days: float
) -> None:
    places = len(bands) // len(conditions)
    for row in range(len(actions)):
        action, species, detail = actions[row, 0], actions[row, 1], actions[row, 2]
        band, today = bands[species * places + place], conditions[species]
        luck = luck_of_part(today.luck, detail)
        if action == Action.DAWN:
            counting.dawn(band, today)
        elif action == Action.RECOUNT:
            counting.recount(band, today)
        elif action == Action.ATTACK:
            for index in range(len(attacks_today)):
                attack = attacks_today[index]
                if attack.attacker == species:
                    prey = bands[attack.victim * places + place]
                    attacks.carry_out(attack, band, prey, today, luck_of_attack(luck, index), days)
        elif action == Action.DEVELOP:
            development.develop(band, today, luck, days)
        elif action == Action.MATE:
            breeding.mate(band, today)
        elif action == Action.LAY:
            breeding.lay(band, today, luck, days)
        elif action == Action.MOVE:
            movement.move(band, today)
        elif action == Action.MIGRATE:
            movement.migrate(band, today)
        elif action == Action.RECEIVE:
            # Bands are whole rows, and the last lies beside the first.
            for offset in range(1, places):
                if min(offset, places - offset) <= detail:
                    movement.receive(band, bands[species * places + (place + offset) % places])
        elif action == Action.GROW_OLDER:
            development.grow_older(band, today)
        elif action == Action.FACE_MUTATIONS:
            survival.face_mutations(band)
        elif action == Action.FACE_CROWDING:
            survival.face_crowding(band, today)
        elif action == Action.FACE_RAIN:
            survival.face_rain(band, today)
        elif action == Action.FACE_PARASITISM:
            survival.face_parasitism(band, today)
        elif action == Action.FACE_MUMMIFICATION:
            survival.face_mummification(band)
        elif action == Action.JOIN:
            counting.join(band)
        elif action == Action.DUSK:
            counting.dusk(band, today)


@inner_kernel
def _collect(bands: Bands, tallies: Array, by_plot: Array) -> int:
    """Add up the bands' counts by species, start their flows afresh, and count the living."""
    places, alive = len(bands) // len(tallies), 0
    for index in range(len(bands)):
        band, species = bands[index], index // places
        tally, on_plant, plot = band.tally, band.on_plant, band.routes.plot
        for column in range(layout.TALLY_COLUMNS):
            tallies[species, column] += tally[column]
        for column in range(layout.BY_TRAIT):
            tally[column] = 0
        for plant in range(band.first_plant, band.stop_plant if by_plot.size else 0):
            for stage in range(on_plant.shape[1]):
                by_plot[species, plot[plant], stage] += on_plant[plant, stage]
        alive += band.size - band.empty_count
    return alive


@parallel_kernel
def live_days(
    bands: Bands,
    program: tuple[Array, Array],
    step_days: float,
    conditions: tuple[Array, Array],
    records: tuple[Array, Array],
    in_parallel: bool,
    stop_above: int,
) -> int:
    """Live the days of `conditions`, or until more than `stop_above` are alive; say how many."""
    (rows, bounds), (traits, attack_traits), (tallies, by_plot) = program, conditions, records
    places = len(bands) // traits.shape[1]
    for day in range(len(traits)):
        today, attacks_today = traits[day], attack_traits[day]
        for phase in range(len(bounds) - 1):
            actions = rows[bounds[phase] : bounds[phase + 1]]
            if in_parallel:
                for place in prange(places):
                    _run_phase(bands, signed(place), actions, today, attacks_today, step_days)
            else:
                for place in range(places):
                    _run_phase(bands, place, actions, today, attacks_today, step_days)
        if _collect(bands, tallies[day], by_plot[day]) > stop_above:
            return day + 1
    return len(traits)


@kernel
def no_bands() -> Bands:
    return List.empty_list(BAND)


@kernel
def add_bands(
    bands: Bands, bounds: Array, routes: Routes, on_plant: Array, counts: Array, sexual: bool
) -> None:
    """Add one species' bands, the first from plant `bounds[0]` up to `bounds[1]`, and so on."""
    for place in range(len(bounds) - 1):
        bands.append(new_band(bounds[place], bounds[place + 1], routes, on_plant, counts, sexual))


@kernel
def admit(bands: Bands, first: int, stop: int, insects: Insects) -> None:
    for index in range(first, stop):
        take_in(bands[index], insects, len(insects.key))


@kernel
def expose(bands: Bands, first: int, stop: int, exposure: Exposure) -> int:
    killed = 0
    for index in range(first, stop):
        killed += survival.face_pesticide(bands[index], exposure)
    return killed


@kernel
def take_stock(bands: Bands, conditions: Array, tallies: Array, by_plot: Array) -> None:
    for index in range(len(bands)):
        counting.dusk(bands[index], conditions[index * len(conditions) // len(bands)])
    _collect(bands, tallies, by_plot)


@kernel
def copy_living(bands: Bands, index: int) -> Insects:
    slots = pick_active(bands[index])
    insects = blank_insects(len(slots), signed(WORDS))
    copy_insects(bands[index].insects, slots, insects, slots_between(0, len(slots)))
    return insects
