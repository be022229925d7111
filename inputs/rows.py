"""Cutting lines of text into cells: at a separator, at spaces, or by position under the header."""

import csv
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from talhao.inputs.errors import InputError

Row = tuple[int, list[str]]  # a line's number, from 1, and its cells

WIDE_GAPS, GAPS = "  ", " "
SEPARATORS = ("\t", ";", ",", "|", WIDE_GAPS, GAPS)

_CELLS = {WIDE_GAPS: re.compile(r"\S+(?: \S+)*"), GAPS: re.compile(r'"[^"]*"|\S+')}
_MOST_LINES_IN_A_CELL = 10
_ROWS_SAMPLED = 50


def header_at(lines: Sequence[str], index: int, separator: str) -> Row:
    """The labels that begin on a line, and the number of the line on which they end."""
    if separator in _CELLS:
        labels = [label[0].strip('"') for label in _labels(lines[index], separator)]
        below = lines[index + 1 : index + _ROWS_SAMPLED]
        words = len(_labels(lines[index], GAPS))
        if separator == WIDE_GAPS and any(len(line.split()) == words for line in below):
            labels = []  # each word is a column
        return index + 1, labels
    cells, used = _delimited(lines, index, separator)
    return index + used, cells


def rows_from(path: Path, lines: Sequence[str], first: int, separator: str) -> Iterator[Row]:
    """The rows after line `first`, on which the header ends."""
    if separator in _CELLS:
        yield from _aligned(lines, first, separator)
        return
    index = first
    while index < len(lines):
        cells, used = _delimited(lines, index, separator)
        if index == len(lines) - 1 and lines[index].startswith('"') and lines[index].count('"') % 2:
            raise InputError(f"{path}, line {index + 1}: the file is cut short, inside quotes")
        yield index + 1, cells
        index += used


def _delimited(lines: Sequence[str], index: int, separator: str) -> tuple[list[str], int]:
    """A row's cells and how many lines they take. A stray quote cannot swallow the file."""
    if '"' in lines[index]:
        nearby = [f"{line}\n" for line in lines[index : index + _MOST_LINES_IN_A_CELL]]
        for strict, source in ((True, nearby), (False, nearby[:1])):
            reader = csv.reader(source, delimiter=separator, skipinitialspace=True, strict=strict)
            try:
                return [" ".join(cell.split()) for cell in next(reader)], reader.line_num
            except csv.Error:
                continue
    return [cell.strip() for cell in lines[index].split(separator)], 1


def _labels(line: str, separator: str) -> list[re.Match[str]]:
    # Crop models and gnuplot mark the header with a sign that belongs to no column.
    return list(_CELLS[separator].finditer(re.sub(r"^[@#]", " ", line)))


def _aligned(lines: Sequence[str], first: int, separator: str) -> Iterator[Row]:
    labels = _labels(lines[first - 1], separator)
    filled_before = len(labels)
    for number, line in enumerate(lines[first:], start=first + 1):
        found = list(_CELLS[separator].finditer(line))
        cells = [cell[0].strip('"') for cell in found]
        cut_short = number == len(lines) and len(found) < filled_before
        if len(found) < len(labels) and not cut_short:
            cells = _by_position(found, labels) or cells
        filled_before = len(found)
        yield number, cells


def _by_position(found: list[re.Match[str]], labels: list[re.Match[str]]) -> list[str] | None:
    """A row with blank columns, if each cell lines up with an edge of its own label."""
    cells = [""] * len(labels)
    for cell in found:
        misses = [min(abs(cell.end() - at.end()), abs(cell.start() - at.start())) for at in labels]
        column = misses.index(min(misses))
        if misses[column] > 1 or cells[column]:
            return None
        cells[column] = cell[0]
    return cells
