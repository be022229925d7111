"""A scenario: which species, on what plants, in what weather, and for how long."""

import re
from datetime import date, datetime
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from talhao.inputs.errors import offer
from talhao.inputs.settings import Name, Settings, refusal
from talhao.landscapes.grid import Landscape, Place
from talhao.landscapes.weather import WeatherSettings
from talhao.species.species import Species

MOST_DAYS = 1_000_000
Day = Annotated[int, Field(ge=0, le=MOST_DAYS)]


def _read_start(value: Any) -> Any:
    if isinstance(value, datetime):
        value = value.date()
    try:
        if isinstance(value, str) and re.fullmatch(r"\d\d-\d\d", value):
            date.fromisoformat(f"2001-{value}")
            return value
        start = value if isinstance(value, date) else date.fromisoformat(value)
    except (TypeError, ValueError):
        raise ValueError(
            'should be a date such as 2013-09-01, or a month and day of every year such as "09-01"'
        ) from None
    if start.year > 7000:
        raise ValueError("should be no later than the year 7000")
    return start


class Arrival(Settings):
    """Insects that come from outside the model, with clean genomes."""

    species: str | None = None
    stage: str | None = None
    where: Place = "everywhere"
    per_plant: Annotated[float, Field(ge=0, le=1e9)] | None = None
    share_of_capacity: Annotated[float, Field(ge=0, le=10)] | None = None
    mated: bool = False
    winged: bool = False

    @model_validator(mode="after")
    def _check_one_amount(self) -> Self:
        if (self.per_plant is None) == (self.share_of_capacity is None):
            raise refusal("per_plant", "give either this or share_of_capacity, and not both")
        return self

    def mean_per_plant(self, capacity: int) -> float:
        return self.per_plant or (self.share_of_capacity or 0) * capacity


class Immigration(Arrival):
    from_day: Day = 0
    through_day: Day = MOST_DAYS
    every_days: Annotated[int, Field(ge=1, le=MOST_DAYS)] = 1

    @model_validator(mode="after")
    def _check_days(self) -> Self:
        if self.through_day < self.from_day:
            raise refusal("through_day", f"{self.through_day} is before from_day, {self.from_day}")
        return self


class RecordSettings(Settings):
    map_days: list[Day] | None = None
    ages_from_day: Day = 0


class Scenario(Settings):
    """Everything that decides a run's result. Make one with `talhao.load`."""

    name: str = "scenario"
    description: str = ""
    days: Annotated[int, Field(ge=1, le=MOST_DAYS)]
    start: Annotated[date | str, BeforeValidator(_read_start)] | None = None
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    landscape: Landscape
    weather: WeatherSettings
    species: Annotated[dict[Name, Species], Field(min_length=1)]
    infestation: list[Arrival] = Field(default_factory=list)
    immigration: list[Immigration] = Field(default_factory=list)
    records: RecordSettings = Field(default_factory=RecordSettings)

    def species_of(self, arrival: Arrival) -> str:
        return arrival.species or next(iter(self.species))

    @model_validator(mode="after")
    def _check_arrivals(self) -> Self:
        if not (self.infestation or self.immigration):
            raise refusal("infestation", "there are no insects: add this or [[immigration]]")
        for table in ("infestation", "immigration"):
            for index, arrival in enumerate(getattr(self, table)):
                self._check_insects(arrival, f"{table}.{index}")
                self._check_place(arrival.where, f"{table}.{index}.where")
        return self

    def _check_insects(self, arrival: Arrival, key: str) -> None:
        if arrival.species is None and len(self.species) > 1:
            raise refusal(f"{key}.species", f"say which. {offer('', self.species)}")
        name = self.species_of(arrival)
        if name not in self.species:
            raise refusal(f"{key}.species", f"there is no '{name}'. {offer(name, self.species)}")
        species = self.species[name]
        stage = species.stage_names[0] if arrival.stage is None else arrival.stage
        if stage not in species.stage_names:
            choices = offer(stage, species.stage_names)
            raise refusal(f"{key}.stage", f"{name} has no stage '{stage}'. {choices}")
        if arrival.mated and not (species.has("mating") and stage in species.reproduction.stages):
            raise refusal(f"{key}.mated", f"{name} does not mate as {stage}")
        if arrival.winged and not species.has("wings"):
            raise refusal(f"{key}.winged", f"{name} has no winged morph in this scenario")

    def _check_place(self, place: Place, key: str) -> None:
        rows, columns = self.landscape.rows, self.landscape.columns
        for row, column in place if isinstance(place, list) else []:
            if row >= rows or column >= columns:
                corner = f"[{rows - 1}, {columns - 1}]"
                raise refusal(key, f"[{row}, {column}] is off the grid, [0, 0] to {corner}")
