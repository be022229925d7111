"""Weather files: plain tables by day or by month, and NASA POWER downloads."""

import math
import re
from calendar import isleap, monthrange
from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

from talhao.inputs.dates import names_months, read_dates, read_months
from talhao.inputs.errors import InputError
from talhao.inputs.tables import Table, read_table, simplify

COLDEST, HOTTEST = -60, 60
WETTEST_DAY = 2000

_MISSING_CODES = {-99, -99.9, -999, -999.9, -9999, 999, 999.9, 9999}
_LABELS = {
    "date": "date data time datetime yyyymmdd",
    "year": "year ano",
    "month": "mo month mes",
    "day": "dy day dia",
    "day_of_year": "doy",
    "mean": "t2m temperature temp tmean tavg tmed temp_mean temp_avg mean_temp mean_temperature "
    "temperature_mean temperatura temperatura_media temp_media",
    "maximum": "t2m_max tmax temp_max max_temp max_temperature temperature_max temperatura_maxima",
    "minimum": "t2m_min tmin temp_min min_temp min_temperature temperature_min temperatura_minima",
    "rain": "prectotcorr prectot rain rainfall precipitation precip prcp chuva precipitacao",
}
_MEANINGS = {
    label.replace("_", ""): meaning
    for meaning, labels in _LABELS.items()
    for label in labels.split()
}
_UNIT = re.compile(r"_(?:(?:deg_?)?c|celsius|mm|mm_day|mm_dia|(?P<foreign>f|k|in|inch|inches|cm))$")
_NEEDS = (
    "a `date` column and a `temperature` column (or `tmax` and `tmin`) in °C, "
    "with `rain` in mm if there is any; a daily NASA POWER file also does"
)


class WeatherDay(NamedTuple):
    """Temperatures in °C and rain in mm. NaN stands for a missing value."""

    temperature: float
    rain: float
    minimum: float = math.nan
    maximum: float = math.nan


def read_weather_files(paths: Sequence[Path]) -> dict[date, WeatherDay]:
    """Join files into one record. A date may come twice only if its values agree."""
    record: dict[date, WeatherDay] = {}
    for path in paths:
        table = read_table(path, _is_header, _NEEDS)
        columns = _find_columns(table)
        for row, days in enumerate(_spans(table, columns)):
            weather = _weather(table, columns, row, len(days))
            place = f"{path}, line {table.lines[row]}"
            for day in days:
                record[day] = (
                    _reconcile(record[day], weather, place, day) if day in record else weather
                )
    return record


def _reconcile(first: WeatherDay, second: WeatherDay, place: str, day: date) -> WeatherDay:
    pairs = list(zip(first, second, strict=True))
    if any(abs(one - other) > 0 for one, other in pairs):
        raise InputError(f"{place}: {day} was already given, with other values. Give one row a day")
    return WeatherDay(*(other if math.isnan(one) else one for one, other in pairs))


def _meaning(label: str) -> str | None:
    return _MEANINGS.get(_UNIT.sub("", simplify(label)).replace("_", ""))


def _is_header(cells: Sequence[str]) -> bool:
    found = set(map(_meaning, cells))
    dated = bool(found & {"date", "day", "month"}) or {"year", "day_of_year"} <= found
    return dated and ("mean" in found or {"maximum", "minimum"} <= found)


def _find_columns(table: Table) -> dict[str, int]:
    columns: dict[str, int] = {}
    for index, label in enumerate(table.header):
        meaning = _meaning(label)
        if meaning is None:
            continue
        if (unit := _UNIT.search(simplify(label))) and unit["foreign"]:
            raise InputError(f"{table.path}: convert the column '{label}' to °C or mm")
        if meaning in columns:
            twin = table.header[columns[meaning]]
            raise InputError(f"{table.path}: '{twin}' and '{label}' mean the same. Keep one")
        columns[meaning] = index
    return columns


def _spans(table: Table, columns: dict[str, int]) -> list[list[date]]:
    """The days that each row stands for: one, or a whole month."""
    if columns.keys() & {"day", "day_of_year"} or (
        "date" in columns and not names_months(table, columns["date"])
    ):
        return [[day] for day in _dates(table, columns)]
    if "date" in columns or "year" not in columns:
        firsts = read_months(table, columns["date" if "date" in columns else "month"])
    else:
        parts = [columns["year"], columns["month"]]
        firsts = [_date_from_parts(table, row, parts, day=1) for row in range(len(table.rows))]
    return [
        [first + timedelta(day) for day in range(monthrange(first.year, first.month)[1])]
        for first in firsts
    ]


def _dates(table: Table, columns: dict[str, int]) -> list[date]:
    if "date" not in columns:
        for parts in (("year", "month", "day"), ("year", "day_of_year")):
            if set(parts) <= set(columns):
                indexes = [columns[part] for part in parts]
                return [_date_from_parts(table, row, indexes) for row in range(len(table.rows))]
    return read_dates(table, columns["date" if "date" in columns else "day"])


def _date_from_parts(table: Table, row: int, columns: list[int], day: float = 0) -> date:
    numbers = [table.number(row, column) for column in columns] + [float(day)] * bool(day)
    try:
        if all(number.is_integer() for number in numbers):
            year, *rest = map(int, numbers)
            if len(rest) == 2:
                return date(year, *rest)
            if 1 <= rest[0] <= 365 + isleap(year):
                return date(year, 1, 1) + timedelta(rest[0] - 1)
    except (ValueError, OverflowError):
        pass
    cells = ", ".join(f"{table.header[column]} = '{table.rows[row][column]}'" for column in columns)
    raise InputError(f"{table.path}, line {table.lines[row]}: {cells} is not a date")


def _weather(table: Table, columns: dict[str, int], row: int, days: int) -> WeatherDay:
    def read(meaning: str, lowest: float, highest: float, unit: str) -> float:
        value = table.number(row, columns[meaning]) if meaning in columns else math.nan
        if value in _MISSING_CODES:
            return math.nan
        if value < lowest or value > highest:
            raise table.refuse(row, columns[meaning], f"should be {lowest} to {highest} {unit}")
        return value

    # The file's own mean is used throughout if it has one: the two kinds of mean differ.
    mean, minimum, maximum = (
        read(meaning, COLDEST, HOTTEST, "°C") for meaning in ("mean", "minimum", "maximum")
    )
    temperature = mean if "mean" in columns else (minimum + maximum) / 2
    rain = read("rain", 0, WETTEST_DAY * days, "mm") / days
    return WeatherDay(temperature, rain, minimum, maximum)
