"""What a person sees while waiting for many runs: how many have ended, and the time left."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from talhao.console import SECONDS_BETWEEN_LOG_LINES, telling_of_compilation


class Count:
    """A bar in a terminal or a notebook, and a line now and then in a log."""

    def __init__(self, label: str, runs: int, to_make: int, console: Console) -> None:
        self._label, self._runs, self._to_make, self._console = label, runs, to_make, console
        self._made, self._times, self._last_said = 0, [time.monotonic()], -float("inf")
        columns = (BarColumn(), TextColumn("{task.description}", markup=False))
        self.bar = Progress(*columns, console=console, transient=True, redirect_stdout=False)
        self.is_drawn = console.is_terminal or console.is_jupyter
        self._task = self.bar.add_task(self._status(), total=runs, completed=runs - to_make)

    def say(self, text: str) -> None:
        self._console.print(text, markup=False, highlight=False, emoji=False, soft_wrap=True)

    def start(self) -> None:
        """Time spent compiling before this says nothing of the time left."""
        self._times = [time.monotonic()]

    def advance(self) -> None:
        self._made += 1
        self._times.append(time.monotonic())
        self.bar.update(self._task, advance=1, description=self._status())
        is_due = time.monotonic() - self._last_said > SECONDS_BETWEEN_LOG_LINES
        if not self.is_drawn and (is_due or self._made == self._to_make):
            self._last_said = time.monotonic()
            self.say(self._status())

    def _status(self) -> str:
        left = self._to_make - self._made
        status = f"{self._label}: {self._runs - left:,} of {self._runs:,} runs"
        if not (self._made and left):
            return status
        recent = self._times[self._made // 4 :]  # the first runs also waited for workers to start
        seconds = (recent[-1] - recent[0]) / (len(recent) - 1) * left
        return f"{status}, about {_duration(seconds)} left"


@contextmanager
def counting(label: str, runs: int, to_make: int, *, enabled: bool) -> Iterator[Count]:
    count = Count(label, runs, to_make, Console(stderr=True, quiet=not enabled))
    with ExitStack() as stack:
        if enabled:
            stack.enter_context(telling_of_compilation())
            if count.is_drawn:
                stack.enter_context(count.bar)
        yield count


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
