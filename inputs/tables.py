"""Delimited tables as people save them: any separator, titles above the header, empty rows."""

import csv
import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from talhao.inputs.errors import InputError
from talhao.inputs.text import read_text

_SEPARATORS = ("\t", ";", ",", "|", " ")
_LINES_SEARCHED_FOR_HEADER = 200
_BLANKS = {"", "-", "--", "na", "n/a", "#n/a", "#n/d", "nan", "null", "none"}
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?")


@dataclass(frozen=True)
class Table:
    """The cells under a header, as text. `lines` holds each row's line number in the file."""

    path: Path
    header: list[str]
    rows: list[list[str]]
    lines: list[int]

    def refuse(self, row: int, column: int, problem: str) -> InputError:
        cell = f"{self.header[column]} = '{self.rows[row][column][:40]}'"
        return InputError(f"{self.path}, line {self.lines[row]}: {cell} {problem}")

    def number(self, row: int, column: int) -> float:
        """A cell's number, with a decimal point or comma. NaN if the cell is blank."""
        text = self.rows[row][column].lower().replace("\N{MINUS SIGN}", "-")
        if text in _BLANKS:
            return math.nan
        if not _NUMBER.fullmatch(text):
            raise self.refuse(row, column, "is not a number")
        return float(text.replace(",", "."))


def simplify(label: str) -> str:
    """A label without case, accents or punctuation: `Temp. Média` becomes `temp_media`."""
    letters = unicodedata.normalize("NFKD", label.replace("º", " ").lower())
    return "_".join(re.findall(r"[a-z0-9]+", letters.encode("ascii", "ignore").decode()))


def read_table(path: Path, is_header: Callable[[Sequence[str]], bool], needs: str) -> Table:
    """Read the table under the first line that `is_header` accepts; `needs` describes one."""
    lines = read_text(path).split("\n")
    try:
        for index, line in enumerate(lines[:_LINES_SEARCHED_FOR_HEADER]):
            for separator in _SEPARATORS:
                header = next(_split([line], separator))
                if is_header(header):
                    return _read_rows(path, header, lines, index + 1, separator)
    except csv.Error as error:
        raise InputError(f"{path}: not a table: {error}") from None
    raise InputError(f"{path}: no header line found. It needs {needs}")


def _split(lines: Sequence[str], separator: str) -> Iterator[list[str]]:
    # One line at a time, so that a stray quote cannot swallow the rest of the file.
    for line in lines:
        text = line.strip() if separator == " " else line
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        yield [cell.strip() for cell in cells]


def _read_rows(
    path: Path, header: list[str], lines: list[str], first: int, separator: str
) -> Table:
    width = max(index for index, label in enumerate(header) if label) + 1
    table = Table(path, header[:width], [], [])
    for line, cells in enumerate(_split(lines[first:], separator), start=first + 1):
        if not any(cells) or cells == header or cells[0].startswith("#"):
            continue
        if len(cells) < width or any(cells[width:]):
            raise InputError(
                f"{path}, line {line}: {len(cells)} cell(s) where the header has {width}: "
                f"{lines[line - 1][:60]}"
            )
        table.rows.append(cells)
        table.lines.append(line)
    if not table.rows:
        raise InputError(f"{path}: no rows under the header on line {first}")
    return table
