"""What every engine shares: the weather, the arrivals, the records and the passing of days."""

import hashlib
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from talhao.abm.census import insect_frame, tally_insects
from talhao.abm.clock import ClockedModel, Priority
from talhao.abm.conditions import Conditions
from talhao.abm.records import Records
from talhao.abm.rules.arrivals import arrive
from talhao.abm.rules.insects import MATED, WINGED, Array, Insects
from talhao.abm.scenario import Arrival, Immigration, Scenario
from talhao.inputs.errors import InputError
from talhao.landscapes.weather import Weather

_MAPS_BY_DEFAULT = 12
_ARRIVALS_AT_A_TIME = 1_000_000


class PestModel(ClockedModel):
    """A run of a scenario. An engine holds the insects and takes them through their days."""

    engine: str
    most_insects: int
    _insect_days_at_a_time: int  # about a fifth of a second: how soon Ctrl-C is seen

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario.seed)
        self.weather = _weather_of(scenario)
        self.scenario: Scenario = scenario.model_copy(update={"start": self.weather.start})
        self.threads = 1
        self.records = Records(self.scenario)
        self._conditions = Conditions(scenario, self.weather)
        self._days_with_weather = 0
        self._require_weather(scenario.days)
        self._check_size()
        self._report_progress: Callable[[int], object] = lambda day: None

    def _populate(self) -> None:
        """Bring in the founders and queue the events, once the engine can hold insects."""
        for index, arrival in enumerate(self.scenario.infestation):
            self._bring(arrival, f"infestation {index}")
        species = range(len(self.scenario.species))
        self.records.begin([self._count_on_plants(index) for index in species])
        for index, immigration in enumerate(self.scenario.immigration):
            self._schedule_immigration(immigration, f"immigration {index}", immigration.from_day)
        days = self.scenario.records.map_days
        if days is None:
            days = np.linspace(0, self.scenario.days, _MAPS_BY_DEFAULT).round().astype(int).tolist()
        for day in set(days):
            self.schedule_event(self._take_map, at=day, priority=Priority.HIGH)
        self.run_until(0)

    def run_model(self, on_progress: Callable[[int], object] | None = None) -> None:
        """Run to the scenario's last day. `on_progress` is told the day now and then."""
        self._report_progress = on_progress or self._report_progress
        self.run_until(max(self.scenario.days, self.time))

    def plant_counts(self, species: str | None = None) -> Array:
        """The insects now alive, by row, column and stage."""
        landscape = self.scenario.landscape
        counts = self._count_on_plants(self.records.index_of(species))
        return counts.reshape(landscape.rows, landscape.columns, -1)

    def insects(self, species: str | None = None) -> pd.DataFrame:
        """A row for each insect now alive, in the order of their keys."""
        index = self.records.index_of(species)
        stages = list(self.scenario.species.values())[index].stage_names
        return insect_frame(list(self.living(index)), stages, self.scenario.landscape.columns)

    @property
    def exploded(self) -> bool:
        return self.records.alive > self.most_insects

    def today(self) -> Array:
        """The conditions of the day about to be lived, by species."""
        return self._conditions.from_day(self.day)[0]

    def _live(self, most_days: int) -> int:
        days = min(most_days, 1 + self._insect_days_at_a_time // self._work_in_a_day())
        conditions = self._conditions.from_day(self.day)[:days]
        self._require_weather(self.day + len(conditions))
        tallies = self._live_days(conditions)
        self.records.add_days(tallies)
        if self.exploded:
            self.running = False
        self._report_progress(self.day + len(tallies))
        return len(tallies)

    def _work_in_a_day(self) -> int:
        return self.records.alive + self.scenario.landscape.plants

    def _require_weather(self, days: int) -> None:
        if days > self._days_with_weather:
            rain_kills = any(species.has("rain") for species in self.scenario.species.values())
            self.weather.require(self._days_with_weather, days, rain=rain_kills)
            self._days_with_weather = days

    def _check_size(self) -> None:
        scenario = self.scenario
        arriving = sum(
            len(scenario.landscape.plants_in(arrival.where))
            * arrival.mean_per_plant(scenario.landscape.capacity)
            for arrival in [*scenario.infestation, *scenario.immigration]
        )
        if arriving > self.most_insects:
            raise InputError(
                f"{scenario.name}: {arriving:,.0f} insects would arrive at once, and the "
                f"{self.engine} engine holds {self.most_insects:,}. Use fewer plants or insects"
            )

    def _schedule_immigration(self, immigration: Immigration, source: str, day: int) -> None:
        def immigrate() -> None:
            self._require_weather(day + 1)
            self._bring(immigration, source)
            self._schedule_immigration(immigration, source, day + immigration.every_days)

        if day <= immigration.through_day:
            # Just after dawn: a model stopped at dawn then holds what its records say.
            self.schedule_event(immigrate, at=day + 0.5)

    def _bring(self, arrival: Arrival, source: str) -> None:
        name = self.scenario.species_of(arrival)
        index = self.records.index_of(name)
        stages = self.scenario.species[name].stage_names
        stage = stages.index(arrival.stage or stages[0])
        flags = MATED * arrival.mated | WINGED * arrival.winged
        source_key = int.from_bytes(
            hashlib.sha256(f"{name}/{source}".encode()).digest()[:8], "little", signed=True
        )
        plants = self.scenario.landscape.plants_in(arrival.where)
        mean = float(arrival.mean_per_plant(self.scenario.landscape.capacity))
        at_a_time = 1 + int(_ARRIVALS_AT_A_TIME / (mean + 1))
        for first in range(0, len(plants), at_a_time):
            some = plants[first : first + at_a_time]
            insects = arrive(source_key, some, mean, stage, flags, self.today()[index])
            if len(insects.key):
                self.records.add_arrivals(index, tally_insects(insects))
                self._admit(index, insects)

    def _take_map(self) -> None:
        self.records.maps[self.day] = {
            name: self.plant_counts(name) for name in self.scenario.species
        }

    def _live_days(self, conditions: Array) -> Array:
        """Live at least the first of these days, and return tallies by day and species."""
        raise NotImplementedError

    def _admit(self, species: int, insects: Insects) -> None:
        raise NotImplementedError

    def _count_on_plants(self, species: int) -> Array:
        """A fresh array of counts by plant and stage."""
        raise NotImplementedError

    def living(self, species: int) -> Iterator[Insects]:
        """Copies of the living insects, in one batch or more and in no set order."""
        raise NotImplementedError


def _weather_of(scenario: Scenario) -> Weather:
    if isinstance(scenario.start, str):
        month, day = scenario.start.split("-")
        return Weather(scenario.weather, (int(month), int(day)))
    return Weather(scenario.weather, scenario.start)
