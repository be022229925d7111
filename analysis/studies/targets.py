"""Published results, and whether a value of ours meets them."""

import csv
from dataclasses import dataclass, replace
from pathlib import Path


@dataclass(frozen=True)
class Target:
    """A value is held to each figure that has a tolerance.

    `reference` is what the plain C reading of the model gave. A figure that no faithful
    reading reaches `differs`, and is held to the reference alone.
    """

    case: str
    quantity: str
    published: float | None
    published_tolerance: float | None = None
    reference: float | None = None
    reference_tolerance: float | None = None
    differs: bool = False

    def with_tolerance(self, tolerance: float) -> "Target":
        """The same figure, with the allowance that a shorter run needs."""
        if self.differs:
            return replace(self, reference_tolerance=tolerance)
        return replace(self, published_tolerance=tolerance)

    def status(self, value: float) -> str:
        limits = [
            (figure, tolerance)
            for figure, tolerance in (
                (self.published, self.published_tolerance),
                (self.reference, self.reference_tolerance),
            )
            if figure is not None and tolerance is not None
        ]
        if not limits:
            return "no_target"
        if not all(abs(value - figure) <= tolerance for figure, tolerance in limits):
            return "failed"
        return "differs" if self.differs else "reproduced"


def read_rows(study: str) -> list[dict[str, str]]:
    with (Path(__file__).parent / f"{study}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def read_targets(study: str) -> list[Target]:
    """The targets of the full protocol, less those whose inputs were never published."""
    return [_target(row) for row in read_rows(study) if row["status"] != "not_run"]


def _target(row: dict[str, str]) -> Target:
    differs, tolerance = row["status"] == "differs", float(row["tolerance"])
    return Target(
        row["case"],
        row["quantity"],
        published=float(row["published"]),
        published_tolerance=None if differs else tolerance,
        reference=float(row["baseline"]),
        reference_tolerance=tolerance if differs else None,
        differs=differs,
    )
