"""The model that holds bands of insects and hands their days to the kernels."""

from collections.abc import Iterator

import numpy as np

from talhao.abm.compiled import days
from talhao.abm.compiled.band import COUNTS_BY_PLANT, CROWD_AT_DAWN, NOT_COUNTED
from talhao.abm.conditions import Days
from talhao.abm.individuals import IndividualModel
from talhao.abm.rules.exposure import Exposure
from talhao.abm.rules.insects import Array, Insects
from talhao.abm.scenario import Scenario
from talhao.abm.threads import borrow_threads, usable_threads
from talhao.landscapes.grid import Landscape

_ROWS_PER_BAND = 4  # small enough to stay in cache, large enough that most moves stay inside


class CompiledModel(IndividualModel):
    engine = "compiled"
    most_insects = 100_000_000
    _work_at_a_time = 30_000_000

    def __init__(self, scenario: Scenario, threads: int | None, policy: object) -> None:
        super().__init__(scenario, policy)
        landscape = scenario.landscape
        self.threads = min(usable_threads(threads), landscape.rows)
        self._bounds = _band_bounds(landscape, self.threads)
        self._places = len(self._bounds) - 1
        self._bands = days.no_bands()
        self._on_plant, self._crowds_at_dawn = [], []
        for species in scenario.species.values():
            on_plant = np.zeros((landscape.plants, len(species.stages)), np.int32)
            counts = np.zeros((COUNTS_BY_PLANT, landscape.plants), np.int32)
            days.add_bands(
                self._bands, self._bounds, self.routes, on_plant, counts, species.has("mating")
            )
            self._on_plant.append(on_plant)
            self._crowds_at_dawn.append(counts[CROWD_AT_DAWN])
            counts[CROWD_AT_DAWN] = NOT_COUNTED
        self._program = days.make_program(self.order_of_day(), len(scenario.species))

    def _live_days(self, conditions: Days) -> tuple[Array, Array]:
        tallies, by_plot = self.records.blank_days(len(conditions.species))
        # A population that grows fast comes back early, so that Ctrl-C is still seen.
        stop_above = int(min(4 * self.records.alive + 100_000, self.most_insects))
        with borrow_threads(self.threads) as in_parallel:
            lived = days.live_days(
                self._bands,
                self._program,
                1 / self.parts_of_day,
                (conditions.species, conditions.attacks),
                (tallies, by_plot),
                in_parallel,
                stop_above,
            )
        return tallies[:lived], by_plot[:lived]

    def _take_stock(self) -> tuple[Array, Array]:
        tallies, by_plot = self.records.blank_days(1)
        days.take_stock(self._bands, self.today(), tallies[0], by_plot[0])
        return tallies, by_plot

    def expose(self, species: int, exposure: Exposure) -> float:
        first = species * self._places
        return days.expose(self._bands, first, first + self._places, exposure)

    def _crowd_at_dawn(self, species: int) -> Array:
        return self._crowds_at_dawn[species]

    def _recall_crowd(self, species: int, crowd: Array) -> None:
        self._crowds_at_dawn[species][:] = crowd

    def _admit(self, species: int, insects: Insects) -> None:
        ends = np.searchsorted(self._bounds, [insects.plant.min(), insects.plant.max()], "right")
        first, stop = (ends + species * self._places).tolist()
        days.admit(self._bands, first - 1, stop, insects)

    def _count_on_plants(self, species: int) -> Array:
        return self._on_plant[species]

    def living(self, species: int) -> Iterator[Insects]:
        for place in range(self._places):
            yield days.copy_living(self._bands, species * self._places + place)


def _band_bounds(landscape: Landscape, threads: int) -> Array:
    """The first plant of each band, then the number of plants. Each thread gets as many bands."""
    bands = max(landscape.rows // _ROWS_PER_BAND // threads, 1) * threads
    return np.searchsorted(landscape.positions()[0], np.arange(bands + 1) * landscape.rows // bands)
