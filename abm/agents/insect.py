"""One insect. A species file's `day` lists which of these methods it goes through, in order."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar, Self
from weakref import WeakKeyDictionary

from mesa.discrete_space import CellAgent

from talhao.abm.rules import genetics, layout, life
from talhao.abm.rules.genetics import Genome

if TYPE_CHECKING:
    from talhao.abm.agents.model import AgentModel
    from talhao.abm.agents.plant import Plant
    from talhao.abm.agents.population import Population

CLEAN: Genome = (0, 0, 0, 0)


class _IdsByModel(WeakKeyDictionary[Any, Iterator[int]]):
    def __getitem__(self, model: Any) -> Iterator[int]:
        return self.setdefault(model, itertools.count(1))


class Insect(CellAgent):
    """Subclass it, override a step, and pass the class to `talhao.build` or `talhao.run`."""

    # Before 3.4.2 Mesa's own table of ids keeps every model alive for ever.
    _ids: ClassVar[_IdsByModel] = _IdsByModel()
    cell: Plant

    def __init__(self, model: AgentModel, population: Population, cell: Plant, key: int) -> None:
        super().__init__(model)
        self.population = population
        self.cell = cell
        self.key = key
        self.alive = True
        self.age = 0
        self.stage_index = 0
        self.generation = 0
        self.female = True
        self.winged = False
        self.genome = CLEAN
        self.lethal_age = genetics.POSITIONS
        self.sperm: Genome | None = None
        self.first_laying_age = 0
        self.eggs_left = 0.0
        self.mummy_age: int | None = None

    @property
    def species(self) -> str:
        return self.population.name

    @property
    def stage(self) -> str:
        return self.population.stage_names[self.stage_index]

    @property
    def mated(self) -> bool:
        return self.sperm is not None

    @property
    def parasitised(self) -> bool:
        return self.mummy_age is not None

    def is_in(self, stages: int) -> bool:
        return life.among(self.stage_index, stages)

    def mate(self) -> None:
        """An unmated female takes one of her plant's males and stores his genome."""
        today = self.population.today
        if not self.female or self.mated or not self.is_in(today.breeding_stages):
            return
        if males := self.population.males_on(self.cell):
            self.sperm = males[life.mate_rank(self.key, today.luck, len(males))].genome
            self.first_laying_age = self.age + today.days_before_laying
            self.eggs_left = life.egg_budget(
                self.key, today.luck, today.fertile_share, today.lifetime_eggs
            )

    def lay(self) -> list[Self]:
        """Lay today's clutch, if any, and return it. The young sit out the rest of the day."""
        today = self.population.today
        if not (self.female and today.clutch and self.is_in(today.breeding_stages)):
            return []
        if self.winged and not life.lays_though_winged(
            self.key, today.luck, today.winged_laying_chance
        ):
            return []
        if today.sexual:
            if not self.mated or not life.in_laying_period(
                self.age, self.first_laying_age, self.eggs_left, today.eggs_per_day
            ):
                return []
            self.eggs_left -= today.eggs_per_day
        return [self._bear(index) for index in range(today.clutch)]

    def _bear(self, index: int) -> Self:
        population, today = self.population, self.population.today
        key, luck = life.egg_key(self.key, today.luck, index), today.luck
        child = type(self)(self.model, population, self.cell, key)
        child.generation = self.generation + 1
        if self.sperm is None:
            child.genome = genetics.clone(self.genome, key, luck, today.mutations_per_birth)
        else:
            child.genome = genetics.zygote(
                self.genome, self.sperm, key, luck, today.mutations_per_birth
            )
            child.female = life.born_female(key, luck, today.female_share)
        child.lethal_age = genetics.lethal_age(
            child.genome, today.dominant_low, today.dominant_high, today.lethal_mutations
        )
        if today.wings:
            crowd = population.crowd_yesterday[self.cell.number]
            child.winged = life.born_winged(key, luck, self.winged, crowd, today.capacity)
        population.add_newborn(child)
        return child

    def move(self) -> None:
        """Try one neighbouring plant. A mated female may think better of it."""
        today = self.population.today
        if not self.is_in(today.moving_stages) or not life.takes_off(
            self.key, today.luck, today.moving_chance, self.winged, today.only_winged_move
        ):
            return
        ways = self.cell.destinations
        there = ways[life.direction(self.key, today.luck, len(ways))]
        avoided = self.population.avoided
        choosy = self.mated and today.avoided_stages != 0
        if life.settles(choosy, avoided[self.cell.number], avoided[there.number] if there else 0):
            if there:
                self.cell = there
            else:
                self._leave(layout.EDGE)

    def grow_older(self) -> None:
        self.age += 1
        while life.has_reached(self.age, self.population.today.leaving_age[self.stage_index]):
            self.stage_index += 1

    def face_mutations(self) -> None:
        if life.has_reached(self.age, self.lethal_age):
            self._leave(layout.MUTATIONS)

    def face_crowding(self) -> None:
        today = self.population.today
        crowd = self.population.crowd[self.cell.number]
        if self.is_in(today.crowded_stages) and life.crowded_out(
            self.key, today.luck, crowd, today.capacity
        ):
            self._leave(layout.CROWDING)

    def face_rain(self) -> None:
        today = self.population.today
        if self.is_in(today.rained_on_stages) and life.washed_off(
            self.key, today.luck, today.rain_death_chance
        ):
            self._leave(layout.RAIN)

    def face_parasitism(self) -> None:
        today = self.population.today
        if self.parasitised or not self.is_in(today.host_stages):
            return
        if life.stung(
            self.key, today.luck, today.parasitism_chance, self.winged, today.spares_winged
        ):
            self.mummy_age = self.age + today.days_to_mummify

    def face_mummification(self) -> None:
        if self.mummy_age is not None and life.has_reached(self.age, self.mummy_age):
            self._leave(layout.PARASITISM)

    def step(self) -> None:
        """Called after the species' own steps, on each insect that lived through them."""

    def remove(self) -> None:
        """Die, of a cause that the records call `other`."""
        self._leave(layout.OTHER)

    def _leave(self, cause: int) -> None:
        if self.alive:
            self.alive = False
            self.population.drop(self, cause)
            super().remove()
