"""Writing a table as CSV that is safe to open in a spreadsheet."""

import re
from pathlib import Path

import pandas as pd

# Where a cell begins as a formula would. With decimal commas, a cell also begins after a `;`.
_FORMULA = re.compile(r"""(?:^|(?<=;))(?=[\s"]*[=+\-@])""")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Text that a spreadsheet would take for a formula gets an apostrophe before it."""
    table = table.copy(deep=False)
    for name, column in table.items():
        if column.dtype.kind == "O":
            table[name] = _guarded(column)
    table.columns = pd.Index([_as_text(name) for name in table.columns])
    table.to_csv(path, index=False, lineterminator="\n", encoding="utf-8", errors="replace")


def _guarded(column: "pd.Series[str]") -> "pd.Series[str]":
    """A long column repeats a few labels, so each is looked at once."""
    texts = {cell for cell in column.to_numpy() if isinstance(cell, str)}
    if not any(map(_FORMULA.search, texts)):
        return column
    guarded = {text: _as_text(text) for text in texts}
    return column.map(lambda cell: guarded[cell] if isinstance(cell, str) else cell)


def _as_text(cell: object) -> object:
    return _FORMULA.sub("'", cell) if isinstance(cell, str) else cell
