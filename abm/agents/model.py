"""The model that holds Mesa agents, and turns them to and from arrays."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from talhao.abm.agents.insect import CLEAN, Insect
from talhao.abm.agents.plant import plant_grid
from talhao.abm.agents.population import Population
from talhao.abm.model import PestModel
from talhao.abm.rules.insects import (
    ACTIVE,
    FEMALE,
    MATED,
    PARASITISED,
    WINGED,
    Array,
    Insects,
    blank_insects,
)
from talhao.abm.scenario import Scenario


class AgentModel(PestModel):
    engine = "agents"
    most_insects = 2_000_000
    _insect_days_at_a_time = 0  # a day at a time

    def __init__(self, scenario: Scenario, insect_class: type[Insect] = Insect) -> None:
        super().__init__(scenario)
        self.grid, self._plants = plant_grid(scenario.landscape, self.random)
        self._insect_class = insect_class
        self._populations = [
            Population(name, species, scenario.landscape.plants)
            for name, species in scenario.species.items()
        ]
        self._set_conditions(self.today())
        self._populate()

    def _set_conditions(self, by_species: Array) -> None:
        for population, today in zip(self._populations, by_species, strict=True):
            population.set_conditions(today)

    def _live_days(self, conditions: Array) -> Array:
        self._set_conditions(conditions[0])
        for population in self._populations:
            population.live_day()
        return np.array([[population.tally() for population in self._populations]])

    def _count_on_plants(self, species: int) -> Array:
        return self._populations[species].count_on_plants()

    def _admit(self, species: int, insects: Insects) -> None:
        population = self._populations[species]
        row: Any
        for row in map(Insects._make, zip(*(field.tolist() for field in insects), strict=True)):
            insect = self._insect_class(self, population, self._plants[row.plant], row.key)
            insect.age, insect.stage_index, insect.generation = row.age, row.stage, row.generation
            insect.genome, insect.lethal_age = tuple(row.genome), row.lethal_age
            insect.female, insect.winged = bool(row.flags & FEMALE), bool(row.flags & WINGED)
            if row.flags & MATED:
                insect.sperm = tuple(row.sperm)
                insect.first_laying_age, insect.eggs_left = row.first_laying_age, row.eggs_left
            if row.flags & PARASITISED:
                insect.mummy_age = row.mummy_age
            population.insects[insect] = None

    def living(self, species: int) -> Iterator[Insects]:
        rows = [_as_row(insect) for insect in self._populations[species].insects]
        insects = blank_insects(len(rows))
        for field, values in zip(insects, zip(*rows, strict=True), strict=bool(rows)):
            field[:] = values
        yield insects


def _as_row(insect: Any) -> Insects:
    flags: Any = ACTIVE | FEMALE * insect.female | WINGED * insect.winged
    flags |= MATED * insect.mated | PARASITISED * insect.parasitised
    return Insects(
        key=insect.key,
        plant=insect.cell.number,
        age=insect.age,
        stage=insect.stage_index,
        flags=flags,
        generation=insect.generation,
        genome=insect.genome,
        lethal_age=insect.lethal_age,
        sperm=insect.sperm or CLEAN,  # type: ignore[arg-type]
        first_laying_age=insect.first_laying_age,
        eggs_left=insect.eggs_left,
        mummy_age=insect.mummy_age or 0,  # type: ignore[arg-type]
    )
