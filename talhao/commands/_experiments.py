"""What `compare` and `sweep` share."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

if TYPE_CHECKING:
    from talhao.experiment_results import Experiment

Policies = Annotated[
    list[str] | None,
    Option("--policy", metavar="NAME", help="A policy to run. Repeat for more. Default: all."),
]
Replicates = Annotated[
    int | None, Option(metavar="N", help="Runs of each policy. Default: the scenario's.")
]
Workers = Annotated[int | None, Option(metavar="N", help="Runs at a time. Default: one a core.")]
Threads = Annotated[
    int | None, Option(metavar="N", help="Cores for each run. Default: those the workers leave.")
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on a Dask cluster, as tcp://HOST:8786.")
]
Resume = Annotated[
    bool, Option("--resume", help="Make only the runs that --out, or the latest folder, lacks.")
]


def announce(result: Experiment) -> None:
    """Give the verdict, and exit with 1 if any run failed."""
    assert result.folder
    for warning in result.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    print(result.verdict)
    print(f"Results are in {result.folder}. Open {result.folder / 'report.html'}")
    if len(result.failures):
        raise typer.Exit(1)
