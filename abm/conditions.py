"""Each day's traits of each species, worked out from its file and the weather."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from talhao.abm.rules.chance import luck_of
from talhao.abm.rules.genetics import POSITIONS
from talhao.abm.rules.insects import Array
from talhao.abm.rules.layout import AGES, NEVER, TODAY
from talhao.abm.scenario import Scenario
from talhao.landscapes.weather import Weather
from talhao.species.development import leaving_ages
from talhao.species.responses import MOST_EGGS, MOST_EGGS_A_DAY, Response, evaluate, whole_days
from talhao.species.species import Species

BLOCK_DAYS = 1024


class Conditions:
    """Made in fixed blocks of days, so that how a run is stepped cannot change a rounding."""

    def __init__(self, scenario: Scenario, weather: Weather) -> None:
        self._scenario = scenario
        self._weather = weather
        self._first_day = -1
        self._block = np.zeros((0, 0), TODAY)

    def from_day(self, day: int) -> Array:
        """`TODAY` records by day and species, from `day` to the end of its block."""
        first = day - day % BLOCK_DAYS
        if first != self._first_day:
            self._first_day, self._block = first, self._make_block(first)
        return self._block[day - first :]

    def _make_block(self, first: int) -> Array:
        scenario = self._scenario
        # Development looks back a lifetime. Days before the run count as its first day.
        earliest = max(first - AGES, 0)
        temperature, rain = (
            # Days that the files lack are refused before they are run.
            np.nan_to_num(np.pad(values, (AGES - first + earliest, 0), mode="edge"))
            for values in self._weather.between(earliest, first + BLOCK_DAYS)
        )
        days = np.arange(first - AGES, first + BLOCK_DAYS)
        block = np.zeros((len(days), len(scenario.species)), TODAY)
        block["luck"] = [[luck_of(scenario.seed, day)] for day in days.tolist()]
        block["capacity"] = scenario.landscape.capacity
        for index, species in enumerate(scenario.species.values()):
            _fill(block[:, index], species, days, temperature, rain, self._weather.constant)
        return block[AGES:]


def _fill(
    today: Any, species: Species, days: Array, temperature: Array, rain: Array, constant: bool
) -> None:
    def amount(response: Response, highest: float) -> Array:
        return evaluate(response, temperature, highest, constant=constant)

    def stages(names: Iterable[str] | None) -> int:
        chosen = species.stage_names if names is None else set(names)
        return sum(1 << species.stage_names.index(name) for name in chosen)

    today["leaving_age"] = NEVER
    today["leaving_age"][:, : len(species.stages)] = leaving_ages(
        species.stages, temperature, constant=constant, never=NEVER
    )
    genome = species.genome
    today["mutations_per_birth"] = genome.mutations_per_birth
    today["lethal_mutations"] = genome.lethal_mutations
    today["dominant_low"], today["dominant_high"] = _as_words(genome.dominant_positions)
    today["breeding_stages"] = stages(species.reproduction.stages)
    today["eggs_per_day"] = amount(species.reproduction.eggs_per_day, MOST_EGGS_A_DAY)
    today["clutch"] = np.floor(today["eggs_per_day"] + 0.5)
    today["female_share"] = 1
    if mating := species.mating:
        today["sexual"] = True
        today["female_share"] = mating.female_share
        today["fertile_share"] = amount(mating.fertile_share, 1)
        today["days_before_laying"] = whole_days(
            mating.days_before_laying, temperature, constant=constant
        )
        today["lifetime_eggs"] = (
            np.inf if mating.lifetime_eggs is None else amount(mating.lifetime_eggs, MOST_EGGS)
        )
    if species.wings:
        today["wings"] = species.wings.enabled
        today["winged_laying_chance"] = amount(species.wings.laying_chance, 1)
    if movement := species.movement:
        today["moving_stages"] = stages(movement.stages)
        today["moving_chance"] = amount(movement.daily_chance, 1)
        today["only_winged_move"] = movement.winged_only
        today["avoided_stages"] = stages(movement.mated_females_avoid)
    if species.crowding:
        today["crowded_stages"] = stages(species.crowding.stages)
    if species.rain:
        today["rained_on_stages"] = stages(species.rain.stages)
        today["rain_death_chance"] = evaluate(species.rain.death_chance, rain, 1)
    if parasitism := species.parasitism:
        present = days >= parasitism.from_day
        today["host_stages"] = stages(parasitism.stages)
        today["parasitism_chance"] = amount(parasitism.daily_chance, 1) * present
        today["spares_winged"] = parasitism.spares_winged
        today["days_to_mummify"] = whole_days(
            parasitism.days_to_mummify, temperature, constant=constant
        )


def _as_words(positions: list[int] | str) -> Array:
    chosen = np.zeros(POSITIONS, bool)
    chosen[slice(None) if isinstance(positions, str) else positions] = True
    return np.packbits(chosen, bitorder="little").view("<i8")
