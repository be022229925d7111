"""One step of the equations for a group of plants, compiled for the terms that a day has.

The method is Ketcheson's (2008) ten-stage, fourth-order SSP Runge-Kutta. It is a chain of Euler
steps of equal weight, so it keeps densities positive over long steps and its books are plain sums.
"""

import math
from collections.abc import Sequence
from functools import lru_cache, reduce
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from talhao.abm.density.equations import Amount, Community, Flows, rates_of_change, stiff_step
from talhao.abm.density.grid import VANISHING
from talhao.abm.density.vectors import LANES, NUMBER, Lanes, Writer, compile_module
from talhao.abm.rules.insects import Array
from talhao.abm.rules.layout import ATTACK, BY_TRAIT, TODAY

TOLERANCE = 1e-4  # of a stage's density, for the estimated error of one step
SCARCE = 0.003  # a stage below this share of its species is held to the tolerance of that share
# The tolerance widens by this much each time that a stage turns over in a step, up to a limit.
_FORGETTING, _MOST_FORGOTTEN = 16, 40
BURST = -1.0  # what a step returns if it has taken a stage past the ceiling

# The method's weights, less those of a third-order method on the same stages.
_ERROR_WEIGHTS = (-0.1, 0.1, 0.1, -0.2, 0.1, 0.1, -0.1, 0.1, -0.2, 0.1)
_ADDRESS = ir.IntType(64)
# Where the densities are, the bytes between their rows, and where the books and the day's two
# kinds of record are; then the step in days, and the ceiling.
_ARGUMENTS = [_ADDRESS] * 5 + [NUMBER] * 2
# The whole numbers that choose a form or a set of stages.
_CHOICES = (
    *("breeding_stages", "limit", "limiting_stages"),
    *("attacker", "victim", "victim_stages", "cause", "response"),
)
_VARIES = 2.0  # in a pattern, any figure but 0 and 1


class Steps(NamedTuple):
    """A step returns its error as a multiple of what is allowed, and is kept if that is 1 or less.

    It then adds its gains and losses to the books, which have a row of lanes for each of `flows`.
    """

    accurate: int  # this and the next are addresses
    stiff: int
    flows: Array  # rows of (species, column of the tally)
    engine: object


@intrinsic
def take_step(typing: Any, step, density, stride, books, species, attacks, days, ceiling):  # type: ignore[no-untyped-def]
    def call(context: Any, code: Any, signature: Any, values: Any) -> Any:
        function = code.inttoptr(values[0], ir.FunctionType(NUMBER, _ARGUMENTS).as_pointer())
        return code.call(function, values[1:])

    return types.float64(*[types.int64] * 6, types.float64, types.float64), call


def steps_for(first_stage: Array, species: Array, attacks: Array) -> Steps:
    """For one day's records. What matters is which figures are 0 or 1; it reads the rest."""
    # From its second word on: the first is the day's luck, and the rest often repeats.
    traits = species.view(np.int64).reshape(len(species), -1)[:, 1:]
    return _steps_for(first_stage.tobytes(), traits.tobytes(), attacks.tobytes())


@lru_cache(maxsize=64)
def _steps_for(first_stage: bytes, traits: bytes, attacks: bytes) -> Steps:
    rows = tuple(np.frombuffer(first_stage, np.int64).tolist())
    words = np.insert(np.frombuffer(traits, np.int64).reshape(len(rows) - 1, -1), 0, 0, axis=1)
    return _compile(
        rows, _pattern(words.ravel().view(TODAY)), _pattern(np.frombuffer(attacks, ATTACK))
    )


def _pattern(records: Array) -> bytes:
    figures, choices = _words_of(records.dtype)
    words = records.view(np.float64).reshape(len(records), len(figures))
    pattern = np.where(figures, np.where((words == 0) | (words == 1), words, _VARIES), 0)
    pattern.view(np.int64)[:, choices] = words.view(np.int64)[:, choices]
    return pattern.tobytes()


@lru_cache
def _words_of(kind: np.dtype[Any]) -> tuple[Array, Array]:
    """Which 8-byte words of a record are figures, and which are choices."""
    marked = np.zeros((2, 1), kind)
    for name in kind.names or ():
        marked[name][0], marked[name][1] = kind[name].base.kind == "f", name in _CHOICES
    figures, choices = marked.view(np.int64) != 0
    return figures, choices


@lru_cache(maxsize=256)
def _compile(first_stage: tuple[int, ...], species: bytes, attacks: bytes) -> Steps:
    module, rows_of_books = ir.Module(), {}  # type: ignore[var-annotated]
    for name, method in (("accurate", _accurate), ("stiff", _stiff)):
        writer = Writer(module, name, _ARGUMENTS)
        density, stride, books, at_species, at_attacks, days, ceiling = writer.arguments
        community = Community(
            first_stage,
            _read_records(writer, at_species, np.frombuffer(species, TODAY)),
            _read_records(writer, at_attacks, np.frombuffer(attacks, ATTACK)),
        )
        rows = [
            writer.pointer(density, writer.code.mul(stride, _ADDRESS(row)))
            for row in range(first_stage[-1])
        ]
        reached, flows, error = method(community, [*map(writer.load, rows)], writer.spread(days))
        flows = {key: flow for key, flow in flows.items() if isinstance(flow, Lanes)}
        worst = writer.largest(error) if isinstance(error, Lanes) else NUMBER(0)
        if method is _accurate:
            _return_unless_good(writer, [*reached, *flows.values()], worst)
        for row, value in zip(rows, reached, strict=True):
            writer.store(value, row)
        for key, flow in flows.items():
            place = writer.pointer(
                books, rows_of_books.setdefault(key, len(rows_of_books)) * LANES * 8
            )
            writer.store(writer.load(place) + flow, place)
        within = writer.in_every_lane("<=", reduce(np.maximum, reached), writer.spread(ceiling))
        writer.code.ret(writer.code.select(within, worst, NUMBER(BURST)))
    engine = compile_module(module)
    addresses = map(engine.get_function_address, ("accurate", "stiff"))
    return Steps(*addresses, np.array(list(rows_of_books), np.int64).reshape(-1, 2), engine)  # type: ignore[call-arg]


def blank_books(threads: int, species: int) -> Array:
    return np.zeros((threads, species * BY_TRAIT, LANES))


class _Figures:
    """An array in a record. Each figure is loaded when it is first asked for."""

    def __init__(self, writer: Writer, address: Any, offset: int, pattern: Array) -> None:
        self._writer, self._address, self._offset, self._pattern = writer, address, offset, pattern
        self._loaded: dict[int, Lanes] = {}

    def __getitem__(self, index: Any) -> Any:
        if self._pattern[index] != _VARIES:
            return float(self._pattern[index])
        offset = self._offset + int(np.dot(np.atleast_1d(index), self._pattern.strides))
        if offset not in self._loaded:
            pointer = self._writer.pointer(self._address, offset, NUMBER)
            self._loaded[offset] = self._writer.spread(self._writer.code.load(pointer))
        return self._loaded[offset]


def _read_records(writer: Writer, address: Any, patterns: Array) -> list[SimpleNamespace]:
    records = [SimpleNamespace() for _ in patterns]
    for name, (kind, offset, *_) in (patterns.dtype.fields or {}).items():
        for index, record in enumerate(records):
            pattern = patterns[name][index]
            if name in _CHOICES:
                setattr(record, name, int(pattern))
            elif kind.base.kind == "f":
                start = index * patterns.itemsize + offset
                figures = _Figures(writer, address, start, np.atleast_1d(pattern))
                setattr(record, name, figures if kind.shape else figures[0])
    return records


def _return_unless_good(writer: Writer, amounts: list[Amount], error: Any) -> None:
    code, lowest = writer.code, reduce(np.minimum, amounts)
    possible = code.and_(
        writer.in_every_lane(">=", lowest, 0), writer.in_every_lane("<", sum(amounts), math.inf)
    )
    with code.if_then(code.not_(code.and_(possible, code.fcmp_ordered("<=", error, NUMBER(1))))):
        known = code.and_(possible, code.fcmp_ordered("ord", error, error))
        code.ret(code.select(known, error, NUMBER(math.inf)))


def _accurate(
    community: Community, start: Sequence[Amount], days: Lanes
) -> tuple[list[Amount], Flows, Amount]:
    keys = [key for key, flow in rates_of_change(community, start).flows.items() if flow]
    stages, length = len(start), days * (1 / 6)

    def add_part(carried: list[Amount], weight: Lanes) -> list[Amount]:
        trial, error, books = carried[:stages], carried[stages : 2 * stages], carried[2 * stages :]
        change, flows, _ = rates_of_change(community, trial, dict(zip(keys, books, strict=True)))
        return [
            *(y + length * slope for y, slope in zip(trial, change, strict=True)),
            *(so_far + weight * slope for so_far, slope in zip(error, change, strict=True)),
            *(flows[key] for key in keys),
        ]

    carried = [*start, *[0.0] * (stages + len(keys))]
    carried = days.writer.repeat(add_part, carried, _ERROR_WEIGHTS[:5])
    halfway = [1 / 25 * y + 9 / 25 * z for y, z in zip(start, carried, strict=False)]
    carried[:stages] = [3 / 5 * y + 2 / 5 * z for y, z in zip(start, carried, strict=False)]
    carried = days.writer.repeat(add_part, carried, _ERROR_WEIGHTS[5:])
    reached = [y + 3 / 5 * z for y, z in zip(halfway, carried, strict=False)]
    books = [days * (1 / len(_ERROR_WEIGHTS)) * flow for flow in carried[2 * stages :]]
    error = _largest_share(community, carried[stages : 2 * stages], reached, days)
    return reached, dict(zip(keys, books, strict=True)), days * (1 / TOLERANCE) * error


def _largest_share(
    community: Community, error: list[Amount], reached: list[Amount], days: Lanes
) -> Amount:
    """An error leaves with the insects that bear it, so a fleeting stage is allowed more."""
    shares, turnover = [], rates_of_change(community, reached).turnover
    for index, today in enumerate(community.species):
        # However crowded the plant, a stage must not slip past the capacity unseen.
        floor = VANISHING + SCARCE * np.minimum(community.total(reached, index), today.capacity)
        for _, row in community.rows(index):
            leeway = np.minimum(1 + _FORGETTING * days * turnover[row], _MOST_FORGOTTEN)
            scale = leeway * reached[row] + floor
            shares.append(np.maximum(error[row], -error[row]) / scale)
    return reduce(np.maximum, shares)


def _stiff(
    community: Community, start: Sequence[Amount], days: Lanes
) -> tuple[list[Amount], Flows, Amount]:
    return *stiff_step(community, start, days), 0.0
