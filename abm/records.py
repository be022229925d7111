"""What a run remembers: a few dozen counts a day, whatever the number of insects."""

import numpy as np

from talhao.abm.rules import layout
from talhao.abm.rules.insects import Array
from talhao.abm.scenario import Scenario
from talhao.inputs.errors import InputError, offer


class Records:
    """Row d holds the counts at the dawn of day d, and the gains and losses that led to it."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        species = len(scenario.species)
        self._chunks: list[Array] = []
        self._days = 0
        self._arrived = np.zeros((species, layout.TALLY_COLUMNS), np.int64)
        self._by_age = np.zeros((species, layout.AGES), np.int64)
        self.alive = 0
        self.maps: dict[int, dict[str, Array]] = {}
        # By species and age, summed over the days from `ages_from_day` on.
        self.at_dawn_by_age = np.zeros_like(self._by_age)
        self.at_dusk_by_age = np.zeros_like(self._by_age)

    def index_of(self, species: str | None) -> int:
        """A species' place in the records. The name may be left out when there is only one."""
        names = list(self._scenario.species)
        if species is None and len(names) == 1:
            return 0
        if species not in names:
            raise InputError(f"species = {species!r} is unknown. {offer(species or '', names)}")
        return names.index(species)

    def add_arrivals(self, species: int, tally: Array) -> None:
        count = int(tally[layout.STAGE_COLUMNS].sum())
        self._arrived[species] += tally
        self._arrived[species, layout.ARRIVALS] += count
        self._by_age[species] += tally[layout.AGE_COLUMNS]
        self.alive += count

    def begin(self, on_plants: list[Array]) -> None:
        """Make those who have arrived so far, the founders, into row 0."""
        founders = self._arrived.copy()
        founders[:, layout.ARRIVALS] = 0
        for tally, counts in zip(founders, on_plants, strict=True):
            tally[layout.SQUARE_COLUMNS][: counts.shape[1]] = np.square(counts, dtype=int).sum(0)
        self._chunks.append(founders[None, :, : layout.BY_AGE])
        self._arrived[:] = 0

    def add_days(self, tallies: Array) -> None:
        tallies[0, :, layout.ARRIVALS] += self._arrived[:, layout.ARRIVALS]
        self._arrived[:] = 0
        self._chunks.append(tallies[:, :, : layout.BY_AGE].copy())

        at_dusk = tallies[:, :, layout.AGE_COLUMNS]
        at_dawn = np.concatenate([self._by_age[None], at_dusk[:-1]])
        skipped = max(self._scenario.records.ages_from_day - self._days, 0)
        self.at_dawn_by_age += at_dawn[skipped:].sum(axis=0)
        self.at_dusk_by_age += at_dusk[skipped:].sum(axis=0)
        self._by_age = at_dusk[-1].copy()
        self._days += len(tallies)
        self.alive = int(self._by_age.sum())

    def counts(self, species: str | None = None) -> Array:
        """Insects by day and stage."""
        return self._by_stage(species, layout.STAGE_COLUMNS)

    def squares(self, species: str | None = None) -> Array:
        """By day and stage, the sum over plants of the count squared."""
        return self._by_stage(species, layout.SQUARE_COLUMNS)

    def traits(self, species: str | None = None) -> Array:
        """Insects by day and by `TRAIT_NAMES`."""
        return self._rows(species)[:, layout.BY_TRAIT : layout.BY_STAGE].copy()

    def flows(self, species: str | None = None) -> Array:
        """Gains and losses by day lived and by `FLOW_NAMES`."""
        return self._rows(species)[1:, : layout.BY_TRAIT].copy()

    def _by_stage(self, species: str | None, columns: slice) -> Array:
        stages = list(self._scenario.species.values())[self.index_of(species)].stages
        return self._rows(species)[:, columns][:, : len(stages)].copy()

    def _rows(self, species: str | None) -> Array:
        if len(self._chunks) > 1:
            self._chunks = [np.concatenate(self._chunks)]
        return self._chunks[0][:, self.index_of(species)]
