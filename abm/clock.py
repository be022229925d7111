"""A Mesa model whose clock leaps from event to event, the same on every Mesa 3.

Time t is the dawn of day t. An event at t, or between t and t + 1, happens before day t is lived.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import mesa

try:
    from mesa.time import Event, EventList, Priority
except ImportError:  # before Mesa 3.5
    from mesa.experimental.devs.eventlist import EventList, Priority
    from mesa.experimental.devs.eventlist import SimulationEvent as Event

__all__ = ["ClockedModel", "Priority"]


class ClockedModel(mesa.Model):
    # Mesa 3.5 has a `scenario` property of its own, which this name hides.
    scenario: Any = None

    def __init__(self, seed: int) -> None:
        super().__init__(rng=seed)
        # Mesa wraps `step` and, from 3.5 on, queues it daily. Both would interrupt long leaps.
        del self.step
        self._event_list = EventList()
        self.time: float = 0.0
        self.day = 0
        # Called now and then at dawn, when no day is half lived.
        self.at_rest: Callable[[], object] = lambda: None

    def step(self) -> None:
        """Live one day."""
        self.run_for(1)

    def run_for(self, duration: float) -> None:
        """Live this many days."""
        self.run_until(self.time + duration)

    def run_until(self, end_time: float) -> None:
        """Live up to this time, and carry out the events due by then."""
        self._check_time(end_time)
        while self.running and (event := self._pop_event(end_time)):
            try:
                self._leap_to(event.time)
            finally:
                # An event stays queued if the days before it were cut short.
                if self.time < event.time:
                    self._event_list.add_event(event)
            if self.time == event.time:
                event.execute()
        if self.running:
            self._leap_to(end_time)

    def schedule_event(
        self,
        function: Callable[[], object],
        *,
        at: float | None = None,
        after: float | None = None,
        priority: Priority = Priority.DEFAULT,
    ) -> Event:
        """Call `function` at a time, or some days from now. The event can be `cancel`led."""
        if (at is None) == (after is None):
            raise ValueError("give either `at` or `after`, and not both")
        time = self.time + after if after is not None else at
        self._check_time(time)  # type: ignore[arg-type]
        # Mesa holds a callback weakly, and would lose a lambda.
        callback = partial(function)
        event = Event(time, callback, priority=priority)
        event.kept_alive = callback
        self._event_list.add_event(event)
        return event

    def _check_time(self, time: float) -> None:
        if not self.time <= time < math.inf:
            raise ValueError(f"time {time} cannot be reached: it is now {self.time}")

    def _pop_event(self, latest: float) -> Event | None:
        try:
            event = self._event_list.pop_event()
        except IndexError:
            return None
        if event.time <= latest:
            return event
        self._event_list.add_event(event)
        return None

    def _leap_to(self, time: float) -> None:
        while self.running and self.day < math.floor(time):
            self.day += self._live(math.floor(time) - self.day)
            self.steps, self.time = self.day, float(self.day)
            if self.running:
                self.at_rest()
        if self.day == math.floor(time):
            self.time = float(time)

    def _live(self, most_days: int) -> int:
        """Live at least one day and at most `most_days`, and say how many."""
        raise NotImplementedError
