"""Prey and predators in continuous time: Lotka and Volterra's model, with threshold pulses."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from talhao.analysis.theory.arguments import Amount, Positive, checked, limit_rows, refuse
from talhao.analysis.theory.attack import Attack, Density, risk
from talhao.analysis.theory.control import Control, pulse

_NAME = "simulate_continuous"
_MOST_PULSES = 10_000
_TOLERANCE = 1e-10


class _Stretch(NamedTuple):
    """The solution from one pulse to the next, or to the end."""

    densities: Callable[[Density], Density]
    end: float
    at_threshold: bool


def _integrate(
    per_capita: Callable[[float, float], tuple[float, float]],
    start: Density,
    span: tuple[float, float],
    threshold: float,
) -> _Stretch:
    from scipy.integrate import solve_ivp
    from scipy.optimize import brentq

    # The unknowns are logarithms of growth since the start, so a deep trough cannot go negative.
    def densities(logs: Density) -> Density:
        return start * np.exp(logs.T)

    def slopes(time: float, logs: Density) -> Density:
        return np.where(start > 0, per_capita(*densities(logs)), 0)

    def excess(time: float, logs: Density) -> float:
        return logs[0] - np.log(threshold / start[0])

    def peak(time: float, logs: Density) -> float:
        return slopes(time, logs)[0]

    vars(excess).update(terminal=True, direction=1)
    vars(peak).update(direction=-1)
    solution: Any = solve_ivp(
        slopes,
        span,
        np.zeros(2),
        "DOP853",
        dense_output=True,
        events=[excess, peak],
        rtol=_TOLERANCE,
        atol=_TOLERANCE,
    )
    end, at_threshold = solution.t[-1], solution.status == 1
    # A peak that barely tops the threshold can rise and fall within one step of the solver.
    for time, logs in zip(solution.t_events[1], solution.y_events[1], strict=True):
        if excess(time, logs) > 0:
            end, at_threshold = brentq(lambda t: excess(t, solution.sol(t)), span[0], time), True
            break
    return _Stretch(lambda times: densities(solution.sol(times)), end, at_threshold)


def _refuse_unusable(attack: Attack, control: Control | None) -> None:
    for name, unused in (("search_time", 1), ("dispersion", None)):
        if (value := getattr(attack, name)) != unused:
            problem = "acts only on discrete generations; leave it out"
            raise refuse(_NAME, f"attack.{name}", value, problem)
    if control is not None and control.pest_survival == 1:
        problem = "should be less than 1, or the pests would never leave the threshold"
        raise refuse(_NAME, "control.pest_survival", control.pest_survival, problem)


@checked
def simulate_continuous(
    *,
    duration: Positive,
    pests: Amount,
    enemies: Amount,
    growth_rate: Amount,
    attack: Attack,
    conversion: Amount,
    enemy_death_rate: Amount,
    capacity: Positive | None = None,
    control: Control | None = None,
    interval: Positive = 0.05,
) -> pd.DataFrame:
    """Follow prey and their predator from `pests` and `enemies` at time 0.

    Each pest eaten yields `conversion` enemies. The columns are time, pests, enemies and pulse.
    There is a row every `interval`, and two at the instant of a pulse: one before it, and one
    after it in which pulse is true.
    """
    _refuse_unusable(attack, control)
    limit_rows(_NAME, "interval", interval, duration / interval)
    threshold = control.threshold if control else math.inf
    grid = interval * np.arange(math.ceil(duration / interval))
    grid = np.append(grid[~np.isclose(grid, duration, rtol=1e-12, atol=0)], duration)

    def per_capita(prey: float, predators: float) -> tuple[float, float]:
        danger, room = risk(attack, prey), 1 - prey / (capacity or math.inf)
        return (
            growth_rate * room - danger * predators,
            conversion * danger * prey - enemy_death_rate,
        )

    time, pulses = 0.0, 0
    rows = [(time, pests, enemies, False)]
    while True:
        while control and pests >= threshold:
            pests, enemies = pulse(control, pests, enemies)
            rows.append((time, pests, enemies, True))
            pulses += 1
            if pulses > _MOST_PULSES:
                problem = f"needs over {_MOST_PULSES:,} pulses; lower it, or shorten the duration"
                raise refuse(_NAME, "control.pest_survival", control.pest_survival, problem)
        with np.errstate(all="ignore"):
            stretch = _integrate(
                per_capita, np.array([pests, enemies]), (time, duration), threshold
            )
            first, last = np.searchsorted(grid, [time, stretch.end], "right")
            if first < last:
                times = grid[first:last]
                solved = zip(times, stretch.densities(times), strict=True)
                rows += [(when, prey, predators, False) for when, (prey, predators) in solved]
        if not stretch.at_threshold:
            break
        time, pests, enemies = stretch.end, threshold, stretch.densities(stretch.end)[1]
        rows.append((time, pests, enemies, False))
    # The solver stops short when a population outgrows floating point.
    rows += [(when, math.nan, math.nan, False) for when in grid[last:]]
    return pd.DataFrame(rows, columns=["time", "pests", "enemies", "pulse"])
