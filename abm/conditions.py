"""Each day's traits of each species and attack, worked out from their files and the weather."""

from typing import NamedTuple

import numpy as np

from talhao.abm.rules.chance import luck_of
from talhao.abm.rules.insects import Array
from talhao.abm.rules.layout import ATTACK, TODAY
from talhao.abm.scenario import Scenario
from talhao.abm.traits import Setting, fill_attack, fill_resistance, fill_species
from talhao.landscapes.weather import Weather
from talhao.species.responses import Temperatures

BLOCK_DAYS = 1024
LONGEST_STAGE_DAYS = 1024  # how far back development is summed


class Days(NamedTuple):
    """`TODAY` records by day and species, and `ATTACK` records by day and attack."""

    species: Array
    attacks: Array


class Conditions:
    """Made in fixed blocks of days, so that how a run is stepped cannot change a rounding."""

    def __init__(self, scenario: Scenario, weather: Weather) -> None:
        self._scenario = scenario
        self._weather = weather
        self._first_day = 0
        self._block = self._make_block(0)

    def from_day(self, day: int, most_days: int) -> Days:
        """Up to `most_days` days, or to the end of the block that `day` is in."""
        first = day - day % BLOCK_DAYS
        if first != self._first_day:
            self._first_day, self._block = first, self._make_block(first)
        return Days(*(table[day - first :][:most_days] for table in self._block))

    def _make_block(self, first: int) -> Days:
        scenario, setting = self._scenario, self._setting(first)
        species = np.zeros((len(setting.days), len(scenario.species)), TODAY)
        for index, name in enumerate(scenario.species):
            species["capacity"][:, index] = scenario.capacity_of(name)
            fill_species(species[:, index], scenario.species[name], setting)
            fill_resistance(species[:, index], scenario.genes_of(name).values())
        attacks = np.zeros((len(setting.days), len(scenario.attacks)), ATTACK)
        for index, attack in enumerate(scenario.attacks.values()):
            fill_attack(attacks[:, index], attack, scenario.species, setting)
        block = Days(species[LONGEST_STAGE_DAYS:], attacks[LONGEST_STAGE_DAYS:])
        days = range(first, first + BLOCK_DAYS)
        block.species["luck"] = [[luck_of(scenario.seed, day)] for day in days]
        return block

    def _setting(self, first: int) -> Setting:
        """The block's weather, after the days that development looks back over."""
        earliest, stop = first - LONGEST_STAGE_DAYS, first + BLOCK_DAYS
        mean, rain, minimum, maximum = (
            # Days before the run count as its first day. Days that the files lack are
            # refused before they are run.
            np.nan_to_num(np.pad(values, (max(-earliest, 0), 0), mode="edge"))
            for values in self._weather.between(max(earliest, 0), stop)
        )
        dates = self._weather.dates(earliest, stop)
        day_of_year = (dates - dates.astype("datetime64[Y]")).astype(float) + 1
        temperatures = Temperatures(mean, minimum, maximum, self._weather.constant)
        return Setting(np.arange(earliest, stop), day_of_year, temperatures, rain)
