"""A policy at work: its visits and its treatments, as events in the model's queue."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from talhao.abm.arrival_settings import Arrival
from talhao.abm.management.decisions import Always, Rule, TrueDensity, with_threshold
from talhao.abm.management.manager import Manager
from talhao.abm.management.parts import Area, PolicyParts
from talhao.abm.management.policy import Policy, schedule_of
from talhao.abm.management.settings import Management
from talhao.abm.management.units import Unit
from talhao.abm.management.visit import Visit
from talhao.abm.rules import chance
from talhao.abm.rules.insects import Array
from talhao.abm.rules.sampling import count_seen
from talhao.abm.saved import Saved, State, as_array

if TYPE_CHECKING:
    from talhao.abm.model import PestModel

# Times of day. Both come after the arrivals, and before the day is lived.
_SCOUTING, _TREATING = 0.6, 0.7


class Rounds:
    def __init__(
        self, model: PestModel, management: Management, name: str, policy: PolicyParts | Policy
    ) -> None:
        self.model, self.name = model, name
        self._policy = policy
        self.description = policy.description
        in_python = isinstance(policy, Policy)
        when, self.where = (
            schedule_of(policy) if isinstance(policy, Policy) else (policy.when, policy.where)
        )
        # A policy in Python is held to the action level, as a calendar is.
        rule = Always() if in_python else policy.decide  # type: ignore[union-attr]
        self._rule: Rule = with_threshold(rule, management.action_level)
        self.manager = Manager(model, management, self.where)
        self.treatments: Counter[str] = Counter()  # by unit
        self._stages = self.where.stages or management.stages
        self._units = self.manager.ground.units()
        self._last_treated = np.full(len(self.manager.ground.names), -math.inf)
        self._rested = np.ones(len(self._last_treated), bool)
        self._treated_now = False
        self._pending: dict[int, list[tuple[int, dict[str, Any]]]] = {}
        self._delay, self._interval = (
            (when.delay_days, when.least_interval_days) if when else (0, 0)
        )
        visits = when.visits(model.weather.start) if when else ()
        self._days = itertools.dropwhile(model.day.__gt__, visits)
        self._schedule_round()

    def look(
        self, unit: Unit, count: int, turn: int, species: str | None, stages: list[str]
    ) -> tuple[Array, Array]:
        """A sample's plants and what is seen on them. `turn` tells one visit's samples apart."""
        model, detection, pest = self.model, self.where.detection, self.manager.management.pest
        key = chance.draw(unit.key, 0, chance.SCOUTING, turn)
        plants = unit.sample(min(count, len(unit.plants)), key, model.luck)
        usual = self._stages if species in (None, pest) else []
        present = model.count(species or pest, stages or usual, plants)
        if detection == 1:
            return plants, present
        if present.dtype.kind == "f":
            return plants, present * detection
        return plants, count_seen(present, plants, float(detection), key, model.luck)

    def spray(self, unit: Unit, doses: dict[str, float], area: Area) -> None:
        beside = self.manager.ground.neighbours if area == "neighbours" else None
        plots = {*unit.plots, *(near for plot in unit.plots if beside for near in beside[plot])}
        for product, dose in doses.items():
            self._treat(
                sorted(plots), {"product": product, "dose": dose, "border": area == "border"}
            )

    def release(self, unit: Unit, arrival: Arrival) -> None:
        self._treat(unit.plots, {"arrival": arrival})

    def state(self) -> State:
        yield from self.manager.state()
        yield "last_treated", self._last_treated
        pending = [
            (day, plot, {"arrival": dict(order["arrival"])} if "arrival" in order else order)
            for day, orders in self._pending.items()
            for plot, order in orders
        ]
        yield "rounds", as_array([self.treatments, pending])

    def restore(self, saved: Saved) -> None:
        self.manager.restore(saved)
        saved.fill("last_treated", self._last_treated)
        treatments, pending = saved.data("rounds")
        self.treatments.update(treatments)
        for day, plot, order in pending:
            if "arrival" in order:
                order = {"arrival": Arrival.model_construct(**order["arrival"])}
            self._queue(day, plot, order)

    def _treat(self, plots: list[int], order: dict[str, Any]) -> None:
        self._treated_now, day = True, self.model.day + self._delay
        for plot in plots:
            if self._rested[plot]:
                self._last_treated[plot] = day
                self._queue(day, plot, order)

    def _queue(self, day: int, plot: int, order: dict[str, Any]) -> None:
        """Orders wait as data, so that a checkpoint can hold them."""
        if day not in self._pending:
            self.model.schedule_event(partial(self._hand_over, day), at=day + _TREATING)
        self._pending.setdefault(day, []).append((plot, order))

    def _hand_over(self, day: int) -> None:
        for plot, order in self._pending.pop(day):
            place = self.manager.order_release if "arrival" in order else self.manager.order_spray
            place(plot, **order)

    def _schedule_round(self) -> None:
        if (day := next(self._days, None)) is not None:
            self.model.schedule_event(self._make_round, at=day + _SCOUTING)

    def _make_round(self) -> None:
        self._schedule_round()
        # Settled before the first visit, so that the order of the plots cannot matter.
        self._rested = self.model.day + self._delay - self._last_treated >= self._interval
        everywhere = self.model.count(self.manager.management.pest, self._stages)
        today = self.manager.ledger.today
        for unit in self._units:
            if not self._rested[unit.plots].all():
                continue
            truth, self._treated_now = everywhere[unit.plants], False
            if isinstance(self._policy, Policy):
                self._policy.visit(Visit(self, unit))
            else:
                self._follow(self._policy, unit, truth)
            self.treatments[unit.name] += self._treated_now
            today["decisions"] += 1
            if (
                math.isfinite(self._rule.level)
                and self._rule.is_exceeded(truth) != self._treated_now
            ):
                today["needless_treatments" if self._treated_now else "missed_treatments"] += 1

    def _follow(self, parts: PolicyParts, unit: Unit, truth: Array) -> None:
        rule, act = self._rule, parts.act
        if isinstance(rule, Always | TrueDensity):
            counts, treat = truth, rule.judge(truth).treat
        else:
            plants, counts = self.look(unit, rule.sample_size, 0, None, [])
            treat, examined = rule.judge(counts)
            counts = counts[:examined]
            self.manager.note_sample(plants[:examined])
        if not (treat and act):
            return
        if turns := act.turns:
            products = self.model.scenario.products
            doses = {
                name: rule.proportional_dose(counts) if isinstance(dose, str) else dose
                for name in turns[self.treatments[unit.name] % len(turns)]
                for dose in [products[name].dose]
            }
            self.spray(unit, doses, act.area)
        if act.release:
            self.release(unit, act.release.arrival(float(counts.mean())))
