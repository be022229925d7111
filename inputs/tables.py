"""Tables as people save them: text or .xlsx, with titles above, empty rows and notes below."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, chain, zip_longest
from pathlib import Path

from talhao.inputs.errors import InputError, offer
from talhao.inputs.margins import end_of_data, is_decoration, is_units
from talhao.inputs.numbers import decimal_marks, doubtful_mark, read_number
from talhao.inputs.rows import SEPARATORS, Row, header_at, rows_from
from talhao.inputs.text import as_text, read_bytes
from talhao.inputs.workbooks import is_workbook, read_sheets

IsHeader = Callable[[Sequence[str]], bool]

_LINES_SEARCHED_FOR_HEADER = 200
_MOST_COLUMNS = 2000


@dataclass(frozen=True)
class Table:
    """The cells under a header, as text. `lines` holds each row's line number in the file.

    `path` ends in `#sheet` for a workbook of several sheets. `titles` are the lines above the
    header, `units` the row under it if there is one, and `notes` say which rows were left out.
    """

    path: Path
    header: list[str]
    rows: list[list[str]]
    lines: list[int]
    titles: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    separator: str = ""
    _decimal_marks: dict[int, set[str]] = field(default_factory=dict, repr=False, compare=False)

    def refuse(self, row: int, column: int, problem: str) -> InputError:
        cell = f"{self.header[column]} = '{self.rows[row][column][:40]}'"
        return InputError(f"{self.path}, line {self.lines[row]}: {cell} {problem}")

    def number(self, row: int, column: int) -> float:
        """A cell's number, with a decimal point or comma. NaN if the cell is blank."""
        text = self.rows[row][column]
        mark = doubtful_mark(text)
        value = read_number(text, mark if mark and self._is_thousands(mark, row, column) else "")
        if value is None:
            unsaved = ", but a formula with no value saved" if text.startswith("=") else ""
            raise self.refuse(row, column, f"is not a number{unsaved}")
        return value

    def numbers(self, column: int) -> list[float]:
        known: dict[str, float] = {}
        for row, cells in enumerate(self.rows):
            if cells[column] not in known:
                known[cells[column]] = self.number(row, column)
        return [known[cells[column]] for cells in self.rows]

    def _is_thousands(self, mark: str, row: int, column: int) -> bool:
        """Judge 1.234 by its column's other numbers, then the table's, then the separator."""
        if column not in self._decimal_marks:
            shown = decimal_marks(cells[column] for cells in self.rows)
            self._decimal_marks[column] = shown or decimal_marks(chain(*self.rows))
        if marks := self._decimal_marks[column]:
            return mark not in marks
        if mark == ("," if self.separator == ";" else "."):
            return False
        text = self.rows[row][column]
        whole, decimal = text.replace(mark, ""), f"{text}0"
        raise self.refuse(row, column, f"could be thousands or not. Write {whole} or {decimal}")


def simplify(label: str) -> str:
    """A label without case, accents or punctuation: `Temp. Média` becomes `temp_media`."""
    letters = unicodedata.normalize("NFKD", label.replace("º", " ").lower())
    return "_".join(re.findall(r"[a-z0-9]+", letters.encode("ascii", "ignore").decode()))


def read_table(path: Path, is_header: IsHeader, needs: str) -> Table:
    """Read the table under the first line that `is_header` accepts; `needs` describes one."""
    first, *others = read_tables(path, is_header, needs)
    if others:
        names = " or ".join(f'"{table.path.name}"' for table in (first, *others))
        raise InputError(f"{path}: several sheets hold such a table. Name one, as {names}")
    return first


def read_tables(path: Path, is_header: IsHeader, needs: str) -> list[Table]:
    """The table of a text file, or of each sheet that has one. `book.xlsx#name` is one sheet."""
    named = re.fullmatch(r"(.+\.xls[xm])#(.+)", path.name, re.IGNORECASE)
    file = path.with_name(named[1]) if named else path
    data = read_bytes(file)
    if is_workbook(data):
        sheets = read_sheets(file, data)
        if named and named[2] not in sheets:
            raise InputError(f"{file}: no sheet '{named[2]}'. {offer(named[2], sheets)}")
        found = [
            _from_sheet(Path(f"{file}#{name}") if len(sheets) > 1 else file, rows, is_header)
            for name, rows in sheets.items()
            if not named or name == named[2]
        ]
        line, cells = (sheets[named[2]] if named else next(iter(sheets.values())))[0]
        opening = ", ".join(cells)
    else:
        lines = as_text(file, data).split("\n")
        found = [_from_text(file, lines, is_header)]
        line, opening = next((n, text) for n, text in enumerate(lines, start=1) if text.strip())
    if tables := [table for table in found if table]:
        return tables
    raise InputError(
        f"{path}: no header line found (line {line} is '{opening[:80]}'). It needs {needs}"
    )


def _from_text(path: Path, lines: list[str], is_header: IsHeader) -> Table | None:
    for two_rows in (False, True):
        for index in range(two_rows, min(len(lines), _LINES_SEARCHED_FOR_HEADER)):
            for separator in SEPARATORS[:-2] if two_rows else SEPARATORS:
                line, header = header_at(lines, index, separator)
                if two_rows:
                    header = _under_groups(header_at(lines, index - 1, separator)[1], header)
                if _accepts(is_header, header):
                    rows = rows_from(path, lines, line, separator)
                    return _table(path, (line, header), rows, lines[:index], separator)
    return None


def _from_sheet(path: Path, rows: list[Row], is_header: IsHeader) -> Table | None:
    for two_rows in (False, True):
        for index in range(two_rows, min(len(rows), _LINES_SEARCHED_FOR_HEADER)):
            line, header = rows[index]
            header = _under_groups(rows[index - 1][1], header) if two_rows else header
            if _accepts(is_header, header):
                # Cells to the right of the header are remarks: a sheet's columns cannot slip.
                width = _width(header)
                below = ((n, (cells + [""] * width)[:width]) for n, cells in rows[index + 1 :])
                titles = [" ".join(cells) for _, cells in rows[:index]]
                return _table(path, (line, header), below, titles, "")
    return None


def _accepts(is_header: IsHeader, header: list[str]) -> bool:
    return any(header) and _width(header) <= _MOST_COLUMNS and is_header(header)


def _width(header: list[str]) -> int:
    return max(index for index, label in enumerate(header) if label) + 1


def _under_groups(groups: list[str], labels: list[str]) -> list[str]:
    """A header of two rows, as `Temperature` over `Max` and `Min`."""
    if any(read_number(label) is not None and label[:1].isdigit() for label in labels):
        return []
    spread: Iterable[str] = accumulate(groups, lambda left, group: group or left)
    return [" ".join(pair).strip() for pair in zip_longest(spread, labels, fillvalue="")]


def _table(path: Path, head: Row, below: Iterable[Row], titles: list[str], separator: str) -> Table:
    first, header = head
    width = _width(header)
    rows = [(line, cells) for line, cells in below if cells != header and not is_decoration(cells)]
    units = rows.pop(0)[1] if len(rows) > 1 and is_units(rows[0][1], rows[1][1]) else []
    if not rows:
        raise InputError(f"{path}: no rows under the header on line {first}")
    end = end_of_data([cells for _, cells in rows])
    table = Table(path, header[:width], [], [], titles, units, [], separator)
    for line, cells in rows[:end]:
        if len(cells) < width or any(cells[width:]):
            raise InputError(
                f"{path}, line {line}: {len(cells)} cell(s) where the header has {width}: "
                f"{separator.join(cells)[:60]}"
            )
        table.rows.append(cells)
        table.lines.append(line)
    for line, cells in rows[end:]:
        words = " ".join(filter(None, cells))[:40]
        table.notes.append(f"{path.name}, line {line}: '{words}' is left out, as a note or total.")
    return table
