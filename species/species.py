"""A species: its stages, its mechanisms and the order of its day."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from talhao.inputs.errors import offer
from talhao.inputs.settings import Settings, refusal, validate
from talhao.inputs.toml_files import bundled_files, read_toml
from talhao.species.development import ENDINGS, Stage
from talhao.species.mechanisms import (
    Crowding,
    Genome,
    Mating,
    Movement,
    Parasitism,
    Rain,
    Reproduction,
    Wings,
)

FORMAT = 1
MOST_STAGES = 12

Step = Literal[
    "recount",
    "mate",
    "lay",
    "move",
    "grow_older",
    "face_mutations",
    "face_crowding",
    "face_rain",
    "face_parasitism",
    "face_mummification",
]
_TABLE_OF_STEP: dict[Step, str] = {
    "mate": "mating",
    "lay": "reproduction",
    "move": "movement",
    "grow_older": "stages",
    "face_mutations": "genome",
    "face_crowding": "crowding",
    "face_rain": "rain",
    "face_parasitism": "parasitism",
    "face_mummification": "parasitism",
}


class Species(Settings):
    description: str = ""
    source: str = ""
    studied_temperatures: Annotated[list[float], Field(min_length=2, max_length=2)] | None = None
    day: list[Step]
    stages: Annotated[list[Stage], Field(min_length=1, max_length=MOST_STAGES)]
    genome: Genome
    reproduction: Reproduction
    mating: Mating | None = None
    crowding: Crowding | None = None
    rain: Rain | None = None
    movement: Movement | None = None
    wings: Wings | None = None
    parasitism: Parasitism | None = None

    @property
    def stage_names(self) -> list[str]:
        return [stage.name for stage in self.stages]

    @property
    def steps(self) -> list[Step]:
        """The day, less the steps whose mechanism is switched off."""
        return [step for step in self.day if step == "recount" or self.has(_TABLE_OF_STEP[step])]

    def has(self, mechanism: str) -> bool:
        table = getattr(self, mechanism)
        return table is not None and getattr(table, "enabled", True)

    @model_validator(mode="after")
    def _check_stages(self) -> Self:
        names = self.stage_names
        for stage in self.stages:
            key = f"stages.{stage.name}"
            if names.count(stage.name) > 1:
                raise refusal(key, "two stages have this name")
            if stage is self.stages[-1] and stage.endings:
                raise refusal(key, f"the last stage lasts until death: remove {stage.endings[0]}")
            if stage is not self.stages[-1] and not stage.endings:
                raise refusal(key, f"say what ends it, with one of {', '.join(ENDINGS)}")
        for key, name in self._stages_named():
            if name not in names:
                raise refusal(key, f"there is no stage '{name}'. {offer(name, names)}")
        return self

    def _stages_named(self) -> Iterator[tuple[str, str]]:
        for mechanism, table in self:
            for key in ("stages", "mated_females_avoid"):
                for name in getattr(table, key, None) or []:
                    yield f"{mechanism}.{key}", name

    @model_validator(mode="after")
    def _check_mechanisms(self) -> Self:
        if (self.genome.inheritance == "diploid") != self.has("mating"):
            raise refusal("mating", "a diploid species needs this table; a clonal one has none")
        if self.movement and self.movement.winged_only and self.wings is None:
            raise refusal("movement.winged_only", "none could move, as there is no [wings] table")
        if self.studied_temperatures and self.studied_temperatures != sorted(
            self.studied_temperatures
        ):
            raise refusal("studied_temperatures", "should be [lowest, highest]")
        return self

    @model_validator(mode="after")
    def _check_day(self) -> Self:
        for step, table in _TABLE_OF_STEP.items():
            times = self.day.count(step)
            if times > 1:
                raise refusal("day", f"'{step}' may come only once")
            if times and getattr(self, table) is None:
                raise refusal("day", f"'{step}' needs a [{table}] table")
            if not times and self.has(table):
                raise refusal("day", f"'{step}' is missing, so [{table}] would never act")
        return self


def bundled_species() -> dict[str, Path]:
    return bundled_files(Path(__file__).parent / "files")


def read_species(path: Path) -> Species:
    return validate(Species, read_toml(path, "species", FORMAT), path)
