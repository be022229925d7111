"""Lima (2010), part B: the citrus psyllid and Tamarixia on one untreated tree."""

from typing import Any, Literal, Self

from pydantic import model_validator

from talhao.analysis.equilibria import find_equilibria
from talhao.analysis.statistics.series import Estimate
from talhao.analysis.studies.cases import Case
from talhao.analysis.studies.study import Bench, Quantities, Study
from talhao.analysis.studies.targets import Target
from talhao.inputs.settings import refusal

_DAYS = 5475
_SETTLING_DAYS = 2000
_SPECIES = {"psyllid": "diaphorina-citri", "wasp": "tamarixia-radiata"}
_STAGES = {
    "psyllid": ("egg", "small nymph", "large nymph", "female"),
    "wasp": ("immature", "female"),
}


class PsyllidCase(Case):
    setting: Literal["thresholds", "tree", "orchard"] = "thresholds"
    control: Literal["none"] = "none"
    capacity: int = 7500  # eggs on the tree
    nc: float | None = None  # the action threshold
    tau: float | None = None  # wasps released
    every: int | None = None  # days between treatments

    @model_validator(mode="after")
    def _refuse_control(self) -> Self:
        asked = [key for key in ("nc", "tau", "every") if getattr(self, key) is not None]
        if asked or self.setting == "orchard":
            raise refusal(
                asked[0] if asked else "setting",
                "this case needs spraying and releases, which Talhão cannot simulate yet. "
                "Choose setting=thresholds or setting=tree;control=none",
            )
        return self


def _tree(case: PsyllidCase) -> dict[str, Any]:
    return {
        "days": _DAYS,
        "landscape": {"capacity": case.capacity},
        "weather": {"temperature": 20},
        "species": {name: {"based_on": file} for name, file in _SPECIES.items()},
        "attacks": {
            name: {"based_on": f"tamarixia-{name}", "attacker": "wasp", "victim": "psyllid"}
            for name in ("feeding", "parasitism")
        },
        "infestation": [
            {"species": name, "stage": stage, "per_plant": 10}
            for name, stages in _STAGES.items()
            for stage in stages
        ],
    }


def _measure(case: PsyllidCase, bench: Bench, _: object) -> Quantities:
    model = bench.build(str(case), _tree(case))
    found = find_equilibria(model.scenario)
    if case.setting == "thresholds":
        thresholds = {"Rc1": Estimate(found.reproduction_numbers["psyllid"])}
        for alone in found.of("psyllid"):
            thresholds["Rc2"] = Estimate(alone.invasion_numbers["wasp"])
        return thresholds
    bench.finish(model)
    pests = model.records.counts("psyllid").sum(axis=1)[_SETTLING_DAYS:]
    quantities = {"cycle_peak_pests": Estimate(pests.max())}
    for together in found.of("psyllid", "wasp"):
        quantities["coexistence_point_stable"] = Estimate(together.stable)
    return quantities


def _is_untreated(target: Target) -> bool:
    return "nc=" not in target.case


STUDY = Study("psyllid", PsyllidCase, _measure, lambda targets: targets, _is_untreated)
