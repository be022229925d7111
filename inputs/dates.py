"""A table's column of dates. Day and month are told apart by the data, never guessed."""

import re
from datetime import date

from talhao.inputs.tables import Table, simplify

_TIME_OF_DAY = re.compile(r"[T\s]+\d{1,2}:\d\d.*$")
_ENGLISH = "jan feb mar apr may jun jul aug sep oct nov dec"
_PORTUGUESE = "jan fev mar abr mai jun jul ago set out nov dez"
_MONTHS = {
    name: number
    for language in (_ENGLISH, _PORTUGUESE)
    for number, name in enumerate(language.split(), start=1)
}
_ADVICE = "Write dates as year-month-day, as in 2013-09-30"


def read_dates(table: Table, column: int) -> list[date]:
    """Read a whole column, with one order of day and month for all its rows."""
    readings = [_read_column(table, column, day_first) for day_first in (True, False)]
    complete = [dates for dates in readings if len(dates) == len(table.rows)]
    if not complete:
        raise table.refuse(max(map(len, readings)), column, f"is not a date. {_ADVICE}")
    for row, (one, other) in enumerate(zip(complete[0], complete[-1], strict=True)):
        if one != other:
            raise table.refuse(row, column, f"could be {one} or {other}. {_ADVICE}")
    return complete[0]


def _read_column(table: Table, column: int, day_first: bool) -> list[date]:
    """The dates up to the first cell that is not one."""
    dates = []
    for cells in table.rows:
        try:
            dates.append(_read_date(cells[column], day_first))
        except (ValueError, OverflowError):
            break
    return dates


def _read_date(text: str, day_first: bool) -> date:
    text = _TIME_OF_DAY.sub("", text)
    if re.fullmatch(r"\d{8}", text):
        return date.fromisoformat(text)
    first, second, third = (part for part in simplify(text).split("_") if part != "de")
    if len(first) == 4 and first.isdigit():
        year, month, day = first, second, third
    elif second.isalpha() or (day_first and first.isdigit()):
        day, month, year = first, second, third
    else:
        month, day, year = first, second, third
    if len(year) != 4:
        raise ValueError("a year of two digits has no century")
    return date(int(year), _MONTHS.get(month[:3]) or int(month), int(day))


def names_months(table: Table, column: int) -> bool:
    """Whether a column holds months, as 10/1997 or 1997-10, to judge by its first cell."""
    parts = simplify(table.rows[0][column]).split("_")
    return len(parts) == 2


def read_months(table: Table, column: int) -> list[date]:
    """The first day of each row's month."""
    firsts = []
    for row, cells in enumerate(table.rows):
        try:
            year, month = sorted(simplify(cells[column]).split("_"), key=_is_not_a_year)
            firsts.append(_read_date(f"1-{month}-{year}", day_first=True))
        except (ValueError, OverflowError):
            raise table.refuse(row, column, "is not a month such as 10/1997") from None
    return firsts


def _is_not_a_year(part: str) -> bool:
    return not (len(part) == 4 and part.isdigit())
