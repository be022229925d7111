"""Stages, and the age at which each ends when development is summed under changing weather."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from talhao.inputs.settings import Name, Settings, refusal
from talhao.species.responses import Days, Values, whole_days

ENDINGS = ("days", "through_age", "until_age")
_TOLERANCE = 1e-9


class Stage(Settings):
    """A stage lasts `days` more than the one before, or `through_age`, or `until_age`."""

    name: Name
    days: Days | None = None
    through_age: Days | None = None
    until_age: Days | None = None

    @property
    def endings(self) -> list[str]:
        return [key for key in ENDINGS if getattr(self, key) is not None]

    @model_validator(mode="after")
    def _check_one_ending(self) -> Self:
        if len(self.endings) > 1:
            raise refusal(self.endings[1], f"give only one of {', '.join(ENDINGS)}")
        return self


def stage_limits(
    stages: Sequence[Stage], temperatures: Values, *, constant: bool
) -> list[tuple[Values, bool]]:
    """For each stage but the last: its limiting age at each temperature, and whether
    an insect of exactly that age is still in the stage."""
    limits = []
    age, included = np.zeros(len(temperatures)), False
    for stage in stages[:-1]:
        (ending,) = stage.endings
        value = whole_days(getattr(stage, ending), temperatures, constant=constant)
        if ending == "days":
            age = age + value
        else:
            age, included = value, ending == "through_age"
        limits.append((age, included))
    return limits


def leaving_ages(
    stages: Sequence[Stage], temperatures: Values, *, constant: bool, never: int
) -> NDArray[np.int64]:
    """The least age that has outgrown each stage (columns) once each day (rows) is lived.

    Each day lived adds 1/limit at that day's temperature, and the stage ends when the sum
    passes 1. All plants share the weather, so the sum depends only on the day and the age.
    The result is `never` where the days given so far do not add up to 1.
    """
    ages = np.full((len(temperatures), len(stages)), never)
    days_so_far = np.arange(1, len(temperatures) + 1)
    for index, (limit, included) in enumerate(
        stage_limits(stages, temperatures, constant=constant)
    ):
        # A limit of 0 is passed in the first day.
        sums = np.concatenate([[0], np.cumsum(1 / np.maximum(limit, 0.5))])
        needed = 1 + _TOLERANCE if included else 1 - _TOLERANCE
        latest_start = np.searchsorted(sums, sums[1:] - needed, side="right") - 1
        ages[:, index] = np.where(latest_start < 0, never, days_so_far - latest_start)
    return ages
