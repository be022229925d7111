"""Our values beside the published ones, as text."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

_MEANINGS = {
    "reproduced": "within tolerance",
    "differs": "no faithful reading gives the published figure; ours matches the C reference",
    "no_target": "no tolerance is set for this case and protocol",
    "failed": "outside tolerance",
}


def print_comparison(rows: Iterable[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """Print each row as it comes and pass it on; then print the totals."""
    statuses: Counter[str] = Counter()
    heading = None
    for row in rows:
        if heading is None:
            print(_line("", "ours", "published", "C reference", "status"))
        if heading != (heading := f"{row['study']}: {row['case']}"):
            print(heading)
        ours, published, reference = (
            _figure(row[name], row.get(f"{name}_tolerance"))
            for name in ("value", "published", "reference")
        )
        print(_line(row["quantity"], ours, published, reference, row["status"]), flush=True)
        statuses[row["status"]] += 1
        yield row
    print("\nThe figure after +/- is the tolerance.")
    for status, count in statuses.items():
        print(f"{count} {status}: {_MEANINGS[status]}")


def _line(quantity: str, ours: str, published: str, reference: str, status: str) -> str:
    return f"  {quantity:34}{ours:>9}  {published:>18}  {reference:>18}  {status}"


def _figure(value: float | None, tolerance: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:.6g}" if tolerance is None else f"{value:.6g} +/- {tolerance:.3g}"
