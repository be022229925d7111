"""The weather of each day of a run: constant, monthly normals, or from files."""

from datetime import date, timedelta
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from talhao.inputs.errors import InputError
from talhao.inputs.settings import Settings, chosen_by, refusal, variant
from talhao.landscapes.weather_files import COLDEST, HOTTEST, read_weather_files

Values = NDArray[np.float64]
_YEAR_WITHOUT_FILES = 2001

_Celsius = Annotated[float, Field(ge=COLDEST, le=HOTTEST)]
_Millimetres = Annotated[float, Field(ge=0, le=10_000)]
_TWELVE = Field(min_length=12, max_length=12)


def _shape(value: Any) -> str:
    return "months" if isinstance(value, list) else "number"


_ONE_OR_TWELVE = chosen_by(_shape, "should be one number, or twelve from January to December")


class WeatherSettings(Settings):
    temperature: (
        Annotated[
            Annotated[_Celsius, variant("number")]
            | Annotated[list[_Celsius], _TWELVE, variant("months")],
            _ONE_OR_TWELVE,
        ]
        | None
    ) = None
    monthly_rain_mm: (
        Annotated[
            Annotated[_Millimetres, variant("number")]
            | Annotated[list[_Millimetres], _TWELVE, variant("months")],
            _ONE_OR_TWELVE,
        ]
        | None
    ) = None
    files: list[str] = Field(default_factory=list)

    @model_validator(mode="after")
    def _check_one_source(self) -> Self:
        if (self.temperature is None) == (not self.files):
            raise refusal("temperature", "give either this or weather.files, and not both")
        return self


class Weather:
    """Day 0 is `start`: a date, a (month, day) to be found in the files, or their first day."""

    def __init__(self, settings: WeatherSettings, start: date | tuple[int, int] | None) -> None:
        self._settings = settings
        self._record = read_weather_files([Path(name) for name in settings.files])
        self.constant = isinstance(settings.temperature, float | int)
        self.start = start if isinstance(start, date) else self._first_date_on(start)

    def _first_date_on(self, month_and_day: tuple[int, int] | None) -> date:
        first = min(self._record, default=date(_YEAR_WITHOUT_FILES, 1, 1))
        if month_and_day is None:
            return first
        passed = month_and_day < (first.month, first.day)
        return date(min(first.year + passed, date.max.year), *month_and_day)

    def dates(self, first: int, stop: int) -> NDArray[np.datetime64]:
        return np.datetime64(self.start, "D") + np.arange(first, stop)

    def between(self, first: int, stop: int) -> tuple[Values, Values]:
        """Temperature in °C and rain in mm on the days `first` to `stop` - 1; NaN if unknown."""
        dates = self.dates(first, stop)
        settings = self._settings
        if settings.temperature is not None:
            temperature, rain = _by_month(settings.temperature, dates), np.zeros(len(dates))
        else:
            temperature, rain = self._from_files(dates)
        if settings.monthly_rain_mm is not None:
            month = dates.astype("datetime64[M]")
            length = ((month + 1).astype("datetime64[D]") - month).astype(int)
            normal = _by_month(settings.monthly_rain_mm, dates) / length
            rain = np.where(np.isnan(rain), normal, rain) if self._record else normal
        return temperature, rain

    def _from_files(self, dates: NDArray[np.datetime64]) -> tuple[Values, Values]:
        days = [self._record.get(day, (np.nan, np.nan)) for day in dates.tolist()]
        temperature, rain = np.array(days).reshape(-1, 2).T
        return temperature, rain

    def days_of_filled_rain(self, days: int) -> int:
        """How many days take their rain from the normals because the files lack it."""
        if not self._record or self._settings.monthly_rain_mm is None:
            return 0
        return int(np.isnan(self._from_files(self.dates(0, days))[1]).sum())

    def require(self, first: int, stop: int, *, rain: bool) -> None:
        """Refuse a span of days that the files do not cover."""
        if not self._record:
            return
        files = ", ".join(self._settings.files)
        earliest, latest = min(self._record), max(self._record)
        if self.start < earliest or (latest - self.start).days < stop - 1:
            raise InputError(
                f"{files}: the weather covers {earliest} to {latest}, but the run needs "
                f"{self.start} to {self.dates(stop - 1, stop)[0]}. Change its start or its days"
            )
        temperatures, rains = self.between(first, stop)
        if np.isnan(temperatures).any():
            raise InputError(
                f"{files}: no temperature {self._gaps(temperatures, first)}. "
                "Fill in those days, or change the run's start or days"
            )
        if rain and np.isnan(rains).any():
            raise InputError(
                f"{files}: no rain value {self._gaps(rains, first)}, and rain kills in this "
                "scenario. Fill in those days, or set weather.monthly_rain_mm to stand in for them"
            )

    def _gaps(self, values: Values, first: int) -> str:
        missing = np.flatnonzero(np.isnan(values))
        gaps = np.split(missing, np.flatnonzero(np.diff(missing) > 1) + 1)
        spans = []
        for gap in gaps[:3]:
            begin, end = (self.start + timedelta(first + int(day)) for day in (gap[0], gap[-1]))
            spans.append(str(begin) if begin == end else f"{begin} to {end}")
        return f"on {len(missing)} day(s): {', '.join(spans)}{', ...' if len(gaps) > 3 else ''}"


def _by_month(normals: float | list[float], dates: NDArray[np.datetime64]) -> Values:
    months = dates.astype("datetime64[M]").astype(int) % 12
    return np.broadcast_to(np.asarray(normals, float), 12)[months]
