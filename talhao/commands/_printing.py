"""What several commands say in the same words."""

import sys
from collections.abc import Iterable
from pathlib import Path


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def print_folder(folder: Path) -> None:
    print(f"Results are in {folder}. Open {folder / 'report.html'}")
