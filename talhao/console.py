"""What a person sees while waiting: a progress bar, and word of the first compilation."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING, Any

from numba.core import event
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

if TYPE_CHECKING:
    from talhao.abm.model import PestModel

SECONDS_BETWEEN_LOG_LINES = 5


class _CompilationNotice(event.Listener):
    def __init__(self) -> None:
        self._said = False

    def on_start(self, started: Any) -> None:
        if not self._said:
            self._said = True
            print(
                "Compiling, which can take a minute. Later runs reuse the result.", file=sys.stderr
            )

    def on_end(self, ended: Any) -> None:
        pass


def telling_of_compilation() -> AbstractContextManager[object]:
    return event.install_listener("numba:compile", _CompilationNotice())


@contextmanager
def watching(*, enabled: bool = True) -> Iterator[Callable[[PestModel, str], None]]:
    """Yield a function that runs a model to its end under a label, on standard error."""
    if not enabled:
        yield lambda model, label: model.run_model()
        return
    console = Console(stderr=True)
    show = _run_with_bar if console.is_terminal or console.is_jupyter else _run_with_log
    with telling_of_compilation():
        yield lambda model, label: show(model, label, console)


def _run_with_bar(model: PestModel, label: str, console: Console) -> None:
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TextColumn("day {task.completed:,} of {task.total:,}"),
        TimeRemainingColumn(),
    )
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=model.scenario.days)
        model.run_model(lambda day: bar.update(task, completed=day))


def _run_with_log(model: PestModel, label: str, console: Console) -> None:
    last_said = time.monotonic()

    def say(day: int) -> None:
        nonlocal last_said
        if time.monotonic() - last_said > SECONDS_BETWEEN_LOG_LINES:
            last_said = time.monotonic()
            print(f"{label}: day {day:,} of {model.scenario.days:,}", file=console.file)

    model.run_model(say)
