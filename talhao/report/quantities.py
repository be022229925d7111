"""What an experiment measures, in words and units for reading."""

import math
from typing import NamedTuple

from talhao.analysis.experiments.design import Arm
from talhao.analysis.experiments.findings import Findings
from talhao.analysis.experiments.intervals import Interval
from talhao.analysis.experiments.runs import RESISTANCE

_MONEY = {
    "net_cost": "Net cost",
    "scouting_cost": "Scouting",
    "product_cost": "Spraying",
    "release_cost": "Releases",
    "crop_loss": "Crop loss",
}
_COUNTS = {
    "pest_days": "Pest-days",
    "sprays": "Plot sprays",
    "treated_plants": "Plants sprayed",
    "samples": "Plants examined",
    "enemies_released": "Enemies released",
    "enemies_killed": "Enemies killed",
    "decisions": "Decisions",
    "needless_treatments": "Needless treatments",
    "missed_treatments": "Missed treatments",
}
_OF_SPECIES = {"mean": "Mean", "peak": "Peak", "final": "Final"}


class Quantity(NamedTuple):
    """`unit` is a currency, "%" for a share, or nothing."""

    key: str
    name: str
    unit: str = ""

    @property
    def scale(self) -> float:
        return 100 if self.unit == "%" else 1

    @property
    def title(self) -> str:
        return f"{self.name}, {self.unit}" if self.unit else self.name

    def number(self, value: float, *, signed: bool = False) -> str:
        sign = "\N{MINUS SIGN}" if value < 0 else "+" * (signed and value > 0)
        if self.key in _MONEY and 0.1 <= abs(value) < 100:
            return f"{sign}{abs(value):.2f}"
        return "n/a" if math.isnan(value) else sign + readable(abs(value) * self.scale)

    def amount(self, value: float) -> str:
        parts = (self.number(value), "%") if self.unit == "%" else (self.unit, self.number(value))
        return " ".join(filter(None, parts))

    def bounds(self, interval: Interval, *, signed: bool = False) -> str:
        """Empty where there is no interval, or no spread."""
        if not interval.low < interval.high:
            return ""
        ends = [interval.low, interval.high]
        if not signed:  # Student's interval knows nothing of what is possible
            ends = [max(interval.low, 0), min(interval.high, 1 if self.unit == "%" else math.inf)]
        return " to ".join(self.number(end, signed=signed) for end in ends)


def readable(value: float) -> str:
    """Whole from 100 to a million, and otherwise three figures. Never as a power of ten."""
    if abs(value) >= 1e6:
        size, word = (1e9, "billion") if abs(value) >= 1e9 else (1e6, "million")
        return f"{readable(value / size)} {word}"
    if value == 0 or abs(value) >= 99.95:
        return f"{value:,.0f}"
    decimals = min(2 - math.floor(math.log10(abs(value))), 8)
    return f"{value:.{decimals}f}".rstrip("0").rstrip(".")


def quantities(arm: Arm) -> dict[str, Quantity]:
    """By key, in the order of a report."""
    scenario, listed = arm.scenario, []
    if management := scenario.management:
        money = [Quantity(key, name, management.costs.currency) for key, name in _MONEY.items()]
        listed += [money[0], Quantity("injured_share", "Time above the injury level", "%")]
        listed += [Quantity(key, name) for key, name in _COUNTS.items()]
        listed += [
            Quantity(RESISTANCE + gene, f"Final resistance to {gene}", "%")
            for gene in scenario.resistance
        ]
        listed += money[1:]
    for species in scenario.species:
        listed += [
            Quantity(f"{species}.{key}", f"{word} number of {species}")
            for key, word in _OF_SPECIES.items()
        ]
        listed.append(Quantity(f"{species}.extinct", f"Runs that ended without {species}", "%"))
    return {quantity.key: quantity for quantity in listed}


def that_occur(findings: Findings) -> dict[str, Quantity]:
    """Those that are not nothing in every run, as releases are where no policy makes any."""
    return {
        key: quantity
        for arm in findings.paired
        for key, quantity in quantities(arm).items()
        if findings.paired[arm][key].any()
    }
