"""The insects of one species, and the day that they go through together."""

from operator import attrgetter
from types import SimpleNamespace

import numpy as np

from talhao.abm.agents.insect import Insect
from talhao.abm.agents.plant import Plant
from talhao.abm.rules import layout
from talhao.abm.rules.insects import Array
from talhao.abm.rules.layout import Today
from talhao.species.species import Species


class Population:
    def __init__(self, name: str, species: Species, plants: int) -> None:
        self.name = name
        self.stage_names = species.stage_names
        self.today: Today = None
        self.insects: dict[Insect, None] = {}
        # By plant, as last counted.
        self.crowd: list[int] = []
        self.avoided: list[int] = []
        self.crowd_yesterday: list[int] = []
        self._crowd_at_dawn: list[int] = []
        self._steps = species.steps
        self._plants = plants
        self._newborn: dict[Insect, None] = {}
        self._males: dict[Plant, list[Insect]] = {}
        self._flows = [0] * len(layout.FLOW_NAMES)

    def set_conditions(self, today: Today) -> None:
        """Keep the day's record as plain numbers, which Python reads far faster."""
        self.today = SimpleNamespace(**{name: today[name].tolist() for name in today.dtype.names})

    def live_day(self) -> None:
        """Each step is finished by every insect before the next begins."""
        self.recount()
        self.crowd_yesterday = self._crowd_at_dawn or self.crowd
        self._crowd_at_dawn = self.crowd
        self._males = {}
        for step in [*self._steps, "step"]:
            if step == "recount":
                self.recount()
                continue
            for insect in list(self.insects):
                if insect.alive:
                    getattr(insect, step)()
        self.insects |= self._newborn
        self._newborn = {}

    def recount(self) -> None:
        counts = self.count_on_plants()
        avoided = [
            stage for stage in range(counts.shape[1]) if self.today.avoided_stages >> stage & 1
        ]
        self.crowd = counts.sum(axis=1).tolist()
        self.avoided = counts[:, avoided].sum(axis=1).tolist()

    def count_on_plants(self) -> Array:
        stages = len(self.stage_names)
        places = [insect.cell.number * stages + insect.stage_index for insect in self.insects]
        counts = np.bincount(np.array(places, int), minlength=self._plants * stages)
        return counts.reshape(-1, stages).astype(np.int32)

    def males_on(self, plant: Plant) -> list[Insect]:
        """The males that can mate on a plant, in the order of their keys."""
        if plant not in self._males:
            males = [
                insect
                for insect in plant.agents
                if not insect.female
                and insect in self.insects
                and insect.is_in(self.today.breeding_stages)
            ]
            self._males[plant] = sorted(males, key=attrgetter("key"))
        return self._males[plant]

    def add_newborn(self, insect: Insect) -> None:
        self._newborn[insect] = None
        self._flows[layout.BIRTHS] += 1

    def drop(self, insect: Insect, cause: int) -> None:
        del (self.insects if insect in self.insects else self._newborn)[insect]
        self._flows[cause] += 1

    def tally(self) -> Array:
        """Those alive now, and the gains and losses since the last tally."""
        tally = np.zeros(layout.TALLY_COLUMNS, np.int64)
        tally[: layout.BY_TRAIT], self._flows = self._flows, [0] * len(layout.FLOW_NAMES)
        tally[layout.BY_TRAIT : layout.BY_STAGE] = [
            sum(map(attrgetter(trait), self.insects))
            for trait in ("female", "mated", "winged", "parasitised")
        ]
        counts = self.count_on_plants().astype(np.int64)
        tally[layout.STAGE_COLUMNS][: counts.shape[1]] = counts.sum(axis=0)
        tally[layout.SQUARE_COLUMNS][: counts.shape[1]] = np.square(counts).sum(axis=0)
        ages = np.array([insect.age for insect in self.insects], int)
        tally[layout.AGE_COLUMNS] = np.bincount(ages, minlength=layout.AGES)
        return tally
