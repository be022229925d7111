"""The tables of a species file, one for each mechanism."""

from typing import Annotated, Literal

from pydantic import Field

from talhao.inputs.settings import Name, Settings, chosen_by, variant
from talhao.species.responses import Chance, DailyEggs, Days, Eggs

GENOME_POSITIONS = 128
Stages = Annotated[list[Name], Field(min_length=1)]
Share = Annotated[float, Field(ge=0, le=1)]
Position = Annotated[int, Field(ge=0, lt=GENOME_POSITIONS)]


class Genome(Settings):
    """A Penna genome: a mutation at position n starts to harm at age n."""

    inheritance: Literal["clonal", "diploid"]
    mutations_per_birth: Annotated[int, Field(ge=0, le=GENOME_POSITIONS)]
    lethal_mutations: Annotated[int, Field(ge=1, le=GENOME_POSITIONS)]
    dominant_positions: Annotated[
        Annotated[list[Position], variant("list")] | Annotated[Literal["all"], variant("str")],
        chosen_by(lambda value: type(value).__name__, 'should be a list of positions, or "all"'),
    ] = []


class Reproduction(Settings):
    stages: Stages
    eggs_per_day: DailyEggs


class Mating(Settings):
    """A female mates once. That day's weather fixes her wait, her fertility and her eggs."""

    female_share: Share = 0.5
    fertile_share: Chance = 1.0
    days_before_laying: Days = 0.0
    lifetime_eggs: Eggs | None = None


class Switchable(Settings):
    """A mechanism that a scenario can switch off without deleting its figures."""

    enabled: bool = True


class Staged(Switchable):
    """A mechanism that acts on some stages; on all of them if none is named."""

    stages: Stages | None = None


class Crowding(Staged):
    """Death with chance (insects on the plant) / capacity: the Verhulst factor."""


class Rain(Staged):
    death_chance: Chance  # a response to mm of rain in the day, not to temperature


class Movement(Staged):
    daily_chance: Chance = 1.0
    winged_only: bool = False
    mated_females_avoid: list[Name] = []


class Wings(Switchable):
    """A wingless mother's young are winged with chance (yesterday's crowd) / capacity."""

    laying_chance: Chance = 1.0


class Parasitism(Staged):
    """A steady pressure from a parasitoid that has no population of its own."""

    daily_chance: Chance
    days_to_mummify: Days
    spares_winged: bool = False
    from_day: Annotated[int, Field(ge=0)] = 0
