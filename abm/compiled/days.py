"""The daily loop.

A day is a program of turns, cut into phases. Within a phase no band reads what another writes, so
bands run side by side. Bands go by species and then by place, and a thread owns a run of places.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numba import int64, prange

from talhao.abm.compiled import attacks, counting, development, laying, mating, movement, survival
from talhao.abm.compiled.memory import prepare
from talhao.abm.compiled.processor import call
from talhao.abm.compiled.records import (
    ATTACK_BYTES,
    BAND_BYTES,
    TODAY_BYTES,
    TURN,
    TURN_BYTES,
    band_at,
    bench_at,
    today_at,
    turn_at,
)
from talhao.abm.rules import layout
from talhao.abm.rules.chance import luck_of_part
from talhao.abm.rules.insects import Array
from talhao.abm.rules.jit import bare_kernel, kernel, parallel_kernel

_HOMES = (attacks, counting, development, laying, mating, movement, survival)
_RECEIVING = {"move": "receive_movers", "migrate": "receive_migrants"}


def make_turns(rows: Iterable[tuple[str, int]], **details: Any) -> Array:
    """From (step, species)."""
    rows = list(rows)
    turns = np.zeros(len(rows), TURN)
    for turn, (step, species) in zip(turns, rows, strict=True):
        compiled = next(getattr(home, step) for home in _HOMES if hasattr(home, step))
        turn["code"], turn["species"] = compiled(), species
    for name, value in details.items():
        turns[name] = value
    return turns


def make_program(
    order: Iterable[tuple[int, int, str]], attackers: list[int], species: int, days: float
) -> tuple[Array, Array]:
    """From a day's (part, species, step): its turns, and the bounds of its phases.

    `attackers` has the species of each attack, and `days` is the length of a part.
    """
    rows: list[tuple[str, int, int, int]] = []
    bounds = [0]
    for part, index, step in order:
        own_attacks = [attack for attack, attacker in enumerate(attackers) if attacker == index]
        rows += [
            (step, index, part, attack) for attack in (own_attacks if step == "attack" else [0])
        ]
        if step in _RECEIVING:
            # Movers wait for every band's counts and last intake; then other bands take them in.
            waited_for = ("dawn", "recount", *_RECEIVING.values())
            bounds += [
                1 + max(at for at, row in enumerate(rows) if row[0] in waited_for),
                len(rows),
            ]
            rows.append((_RECEIVING[step], index, part, 0))
    rows += [("dusk", index, 0, 0) for index in range(species)]
    steps, indices, parts, attack_indices = zip(*rows, strict=True)
    details = {"part": parts, "attack_index": attack_indices, "days": days}
    return make_turns(zip(steps, indices, strict=True), **details), np.array([*bounds, len(rows)])


@bare_kernel
def _take_turns(bands: int, first: int, stop: int, turns: int, count: int, todays: int) -> None:
    """On the places from `first` up to `stop`. The rest are addresses, but for the turns' count."""
    places = band_at(bands).places
    for place in range(first, stop):
        for row in range(count):
            at = turns + row * TURN_BYTES
            turn = turn_at(at)
            own = bands + (turn.species * places + place) * BAND_BYTES
            band = band_at(own)
            if prepare(
                bench_at(band.bench), max(band.size, band.stop_plant - band.first_plant) + 1
            ):
                call(turn.code, own, todays + turn.species * TODAY_BYTES, at)


@kernel
def take_turns(bands: int, first: int, stop: int, turns: Array, conditions: Array) -> None:
    _take_turns(
        bands, first, stop, int64(turns.ctypes.data), len(turns), int64(conditions.ctypes.data)
    )


@kernel
def collect(bands: int, tallies: Array, by_plot: Array) -> int:
    """Add up the bands' counts by species, start their flows afresh, and count the living."""
    places, alive = band_at(bands).places, 0
    for index in range(len(tallies) * places):
        band, species = band_at(bands + index * BAND_BYTES), index // places
        tally, on_plant, stages = band.tally, band.on_plant, band.stages
        for column in range(layout.TALLY_COLUMNS):
            tallies[species, column] += tally[column]
        for column in range(layout.BY_TRAIT):
            tally[column] = 0
        for plant in range(band.first_plant, band.stop_plant if by_plot.size else 0):
            for stage in range(stages):
                by_plot[species, band.plot[plant], stage] += on_plant[plant * stages + stage]
        alive += band.size - band.empty_count
    return alive


@parallel_kernel
def live_days(
    bands: int,
    program: tuple[Array, Array],
    conditions: tuple[Array, Array],
    records: tuple[Array, Array],
    threads: int,
    stop_above: int,
) -> int:
    """Live the days of `conditions`, or until more than `stop_above` are alive; say how many.

    A day on which memory runs out does not count.
    """
    (turns, bounds), (traits, attack_traits), (tallies, by_plot) = program, conditions, records
    places, spare_bytes = band_at(bands).places, bench_at(band_at(bands).bench).spare_bytes
    for day in range(len(traits)):
        todays, first_turn = int64(traits[day].ctypes.data), int64(turns.ctypes.data)
        for row in range(len(turns)):
            turn = turn_at(first_turn + row * TURN_BYTES)
            turn.luck = luck_of_part(today_at(todays + turn.species * TODAY_BYTES).luck, turn.part)
            turn.attack = int64(attack_traits[day].ctypes.data) + turn.attack_index * ATTACK_BYTES
        for phase in range(len(bounds) - 1):
            at, count = first_turn + bounds[phase] * TURN_BYTES, bounds[phase + 1] - bounds[phase]
            if threads == 1:
                _take_turns(bands, int64(0), places, at, count, todays)
                continue
            for thread in prange(threads):
                first, stop = (
                    int64(thread) * places // threads,
                    (int64(thread) + 1) * places // threads,
                )
                _take_turns(bands, first, stop, at, count, todays)
        if spare_bytes[0] < 0:
            return day
        if collect(bands, tallies[day], by_plot[day]) > stop_above:
            return day + 1
    return len(traits)
