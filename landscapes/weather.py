"""The weather of each day of a run: constant, monthly normals, a formula, or from files."""

from datetime import date, timedelta
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from talhao.inputs.errors import InputError
from talhao.inputs.settings import Settings, chosen_by, refusal, variant
from talhao.landscapes.normals import SaoPauloSite
from talhao.landscapes.weather_files import COLDEST, HOTTEST, WeatherDay, read_weather_files

Values = NDArray[np.float64]
_YEAR_WITHOUT_FILES = 2001
_DAY, _MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")

_Celsius = Annotated[float, Field(ge=COLDEST, le=HOTTEST)]
_Millimetres = Annotated[float, Field(ge=0, le=10_000)]
_TWELVE = Field(min_length=12, max_length=12)


def _shape(value: Any) -> str:
    return "months" if isinstance(value, list) else "number"


_Number = TypeVar("_Number")
_OneOrTwelve = Annotated[
    Annotated[_Number, variant("number")] | Annotated[list[_Number], _TWELVE, variant("months")],
    chosen_by(_shape, "should be one number, or twelve from January to December"),
]


class WeatherSettings(Settings):
    temperature: _OneOrTwelve[_Celsius] | None = None
    monthly_rain_mm: _OneOrTwelve[_Millimetres] | None = None
    files: list[str] = Field(default_factory=list)
    sao_paulo: SaoPauloSite | None = None
    daily_range: Annotated[float, Field(ge=0, le=50)] | None = None
    thirty_day_months: bool = False

    @model_validator(mode="after")
    def _check_one_source(self) -> Self:
        if [self.temperature is not None, bool(self.files), bool(self.sao_paulo)].count(True) != 1:
            raise refusal("temperature", "give either this or weather.files or weather.sao_paulo")
        return self


class WeatherDays(NamedTuple):
    """°C and mm, with NaN where a value is unknown."""

    temperature: Values
    rain: Values
    minimum: Values
    maximum: Values


def next_date(month_and_day: str, earliest: date) -> date:
    """The first date from `earliest` on that falls on a day of the year written as "09-01"."""
    month, day = map(int, month_and_day.split("-"))
    passed = (month, day) < (earliest.month, earliest.day)
    return date(min(earliest.year + passed, date.max.year), month, day)


class Weather:
    """Day 0 is `start`: a date, a "month-day" to be found in the files, or their first day."""

    def __init__(self, settings: WeatherSettings, start: date | str | None) -> None:
        self._settings = settings
        self._record = read_weather_files([Path(name) for name in settings.files])
        self.constant = isinstance(settings.temperature, float | int)
        first = min(self._record, default=date(_YEAR_WITHOUT_FILES, 1, 1))
        self.start = next_date(start, first) if isinstance(start, str) else start or first

    def dates(self, first: int, stop: int) -> NDArray[np.datetime64]:
        return np.datetime64(self.start, "D") + np.arange(first, stop) * _DAY

    def _dates_to_read(self, first: int, stop: int) -> NDArray[np.datetime64]:
        """The date whose weather each day takes: its own, unless months have thirty days."""
        if not self._settings.thirty_day_months:
            return self.dates(first, stop)
        months, days = np.divmod(np.arange(first, stop) + min(self.start.day, 30) - 1, 30)
        month = np.datetime64(self.start, "M") + months * _MONTH
        return np.minimum(month.astype("datetime64[D]") + days * _DAY, month + _MONTH - _DAY)

    def between(self, first: int, stop: int) -> WeatherDays:
        """The days `first` to `stop` - 1."""
        settings, dates = self._settings, self._dates_to_read(first, stop)
        temperature, rain, minimum, maximum = self._from_files(dates)
        if not self._record:
            site = settings.sao_paulo
            temperature = _by_month(
                site.monthly_temperatures() if site else settings.temperature, dates
            )
        if settings.monthly_rain_mm is not None or not self._record:
            month = dates.astype("datetime64[M]")
            length = ((month + _MONTH).astype("datetime64[D]") - month).astype(int)
            normal = _by_month(settings.monthly_rain_mm or 0, dates) / length
            rain = np.where(np.isnan(rain), normal, rain)
        if settings.daily_range is not None:
            known = np.isfinite(minimum + maximum)
            minimum = np.where(known, minimum, temperature - settings.daily_range / 2)
            maximum = np.where(known, maximum, temperature + settings.daily_range / 2)
        return WeatherDays(temperature, rain, minimum, maximum)

    def _from_files(self, dates: NDArray[np.datetime64]) -> WeatherDays:
        if not self._record:
            return WeatherDays(*np.full((4, len(dates)), np.nan))
        unknown = WeatherDay(np.nan, np.nan)
        days = [self._record.get(day, unknown) for day in dates.tolist()]
        return WeatherDays(*np.array(days).reshape(-1, 4).T)

    def days_of_filled_rain(self, days: int) -> int:
        """How many days take their rain from the normals because the files lack it."""
        if not self._record or self._settings.monthly_rain_mm is None:
            return 0
        return int(np.isnan(self._from_files(self._dates_to_read(0, days)).rain).sum())

    def require(self, first: int, stop: int, *, rain: bool, extremes: bool) -> None:
        """Refuse a span of days that the files do not cover."""
        if not self._record:
            if extremes and self._settings.daily_range is None:
                raise InputError(
                    "single-sine degree-days need each day's extremes: give weather.daily_range, "
                    "or files with tmin and tmax"
                )
            return
        files = ", ".join(self._settings.files)
        earliest, latest = min(self._record), max(self._record)
        last = self._dates_to_read(stop - 1, stop)[0]
        if self.start < earliest or last > np.datetime64(latest):
            raise InputError(
                f"{files}: the weather covers {earliest} to {latest}, but the run needs "
                f"{self.start} to {last}. Change its start or its days"
            )
        temperatures, rains, minimum, maximum = self.between(first, stop)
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
        if extremes and np.isnan(minimum + maximum).any():
            raise InputError(
                f"{files}: no tmin and tmax {self._gaps(minimum + maximum, first)}, which "
                "single-sine degree-days need. Fill them in, or set weather.daily_range"
            )

    def _gaps(self, values: Values, first: int) -> str:
        missing = np.flatnonzero(np.isnan(values))
        gaps = np.split(missing, np.flatnonzero(np.diff(missing) > 1) + 1)
        spans = []
        for gap in gaps[:3]:
            begin, end = (self.start + timedelta(first + int(day)) for day in (gap[0], gap[-1]))
            spans.append(str(begin) if begin == end else f"{begin} to {end}")
        return f"on {len(missing)} day(s): {', '.join(spans)}{', ...' if len(gaps) > 3 else ''}"


def _by_month(normals: float | list[float] | None, dates: NDArray[np.datetime64]) -> Values:
    months = dates.astype("datetime64[M]").astype(int) % 12
    return np.broadcast_to(np.asarray(normals, float), 12)[months]
