"""How enemies find pests: Holling's responses, and the share of hosts that escape."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from talhao.analysis.theory.arguments import Amount, Positive, check, refuse

# A number, or an array of sites or of runs.
Density = Any


@dataclass(frozen=True, kw_only=True)
class Attack:
    """An enemy's functional response.

    `handling_time` belongs to Holling's types 2 and 3, and `saturation` to type 3. The last two
    act only on discrete generations: `search_time` is the length of the search, and `dispersion`
    makes attacks negative binomial, the more clumped the smaller it is.
    """

    rate: Amount
    holling_type: Annotated[int, Field(ge=1, le=3)] = 1
    handling_time: Amount = 0
    saturation: Amount = 0
    search_time: Positive = 1
    dispersion: Positive | None = None

    def __post_init__(self) -> None:
        check(Attack, vars(self))
        if self.handling_time and self.holling_type == 1:
            raise refuse("Attack", "handling_time", self.handling_time, "needs holling_type 2 or 3")
        if self.saturation and self.holling_type != 3:
            raise refuse("Attack", "saturation", self.saturation, "needs holling_type 3")


def risk(attack: Attack, pests: Density) -> Density:
    """Attacks on one pest by one enemy in a unit of time."""
    rate = attack.rate
    if attack.holling_type == 3:
        rate = rate * pests / (1 + attack.saturation * pests)
    return rate / (1 + rate * attack.handling_time * pests)


def escaped_and_parasitised(
    attack: Attack, pests: Density, enemies: Density
) -> tuple[Density, Density]:
    """The two shares into which a generation of search divides the hosts."""
    hazard = risk(attack, pests) * attack.search_time * enemies
    if attack.dispersion is not None:
        hazard = attack.dispersion * np.log1p(hazard / attack.dispersion)
    # 1 - exp(-hazard) would round a rare parasitoid to zero, and the host would explode.
    return np.exp(-hazard), -np.expm1(-hazard)
