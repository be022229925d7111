"""Choosing an engine for a scenario."""

from typing import TYPE_CHECKING

from talhao.abm.model import PestModel
from talhao.abm.scenario import Scenario
from talhao.inputs.errors import InputError, offer

if TYPE_CHECKING:
    from talhao.abm.agents.insect import Insect

ENGINES = ("compiled", "agents")


def build_model(
    scenario: Scenario,
    engine: str | None = None,
    threads: int | None = None,
    insect_class: "type[Insect] | None" = None,
) -> PestModel:
    """With no `engine`, the fastest that can run the scenario."""
    if engine is None:
        engine = "compiled" if insect_class is None else "agents"
    if engine not in ENGINES:
        raise InputError(f"engine = {engine!r} is unknown. {offer(str(engine), ENGINES)}")
    if threads is not None and (type(threads) is not int or threads < 1):
        raise InputError(f"threads = {threads!r}: should be a whole number, 1 or more")
    if engine == "compiled":
        if insect_class is not None:
            raise InputError("the compiled engine cannot run an insect_class; use engine='agents'")
        from talhao.abm.compiled.model import CompiledModel

        return CompiledModel(scenario, threads)

    from talhao.abm.agents.insect import Insect
    from talhao.abm.agents.model import AgentModel

    insect_class = insect_class or Insect
    if not (isinstance(insect_class, type) and issubclass(insect_class, Insect)):
        raise InputError(f"insect_class = {insect_class!r}: should be a subclass of talhao.Insect")
    return AgentModel(scenario, insect_class)
