"""Whether saved runs belong to an experiment."""

import hashlib
import inspect
import re
from contextlib import suppress
from typing import Any

from talhao.abm.management.policy import Policy
from talhao.analysis.experiments.design import Design, value_text
from talhao.analysis.experiments.named_files import named_files
from talhao.inputs.overrides import dotted
from talhao.version import __version__


def identify(design: Design) -> dict[str, str]:
    """Everything that decides the runs, by key. A file counts by what it holds, not by where."""
    first = design.by_setting()[0]
    settings = design.scenario.model_dump(exclude_none=True, exclude={"replicates", "policy"})
    facts = {
        "the version of Talhão": __version__,
        "the varied values": design.vary,
        "the policies": [arm.label for arm in first],
        "the engine": ", ".join(sorted({arm.engine for arm in design.arms})),
        **dict(dotted(_by_position(settings))),
    }
    for arms in design.by_setting():
        for key, path in named_files(arms[0].scenario).items():
            facts.pop(key, None)
            digest = hashlib.sha256(path.read_bytes()).hexdigest()[:16]
            facts[f"the contents of {path.name} ({digest})"] = key
    for arm in first:
        if isinstance(arm.policy, Policy):
            facts[f"the code or attributes of policy '{arm.label}'"] = _digest_policy(arm.policy)
    return {key: value_text(value) for key, value in facts.items()}


def first_difference(saved: dict[str, str], now: dict[str, str]) -> str | None:
    for key in now | saved:
        if saved.get(key) != now.get(key):
            there, here = (facts.get(key, "not set")[:80] for facts in (saved, now))
            return f"It differs in {key}: {there} there, and {here} here"
    return None


def _by_position(value: Any) -> Any:
    """Lists of tables as tables, so that each setting has its dotted key."""
    if isinstance(value, list) and any(isinstance(item, dict | str) for item in value):
        value = dict(enumerate(value))
    if isinstance(value, dict):
        return {str(key): _by_position(item) for key, item in value.items()}
    return value


def _digest_policy(policy: Policy) -> str:
    def spell(value: Any) -> Any:
        if inspect.isroutine(value):
            with suppress(OSError, TypeError):
                return inspect.getsource(value)
        if hasattr(value, "tolist"):
            return value.tolist()
        # Neither a set's order nor an address is the same from one process to the next.
        if isinstance(value, set | frozenset):
            return sorted(map(repr, value))
        return re.sub(r" at 0x\w+", "", repr(value))

    own_classes = [kind for kind in type(policy).__mro__ if kind not in Policy.__mro__]
    members = [
        (name, spell(value))
        for holder in (policy, *own_classes)
        for name, value in sorted(vars(holder).items())
        if name == "__init__" or not name.startswith(("__", "_abc"))
    ]
    return hashlib.sha256(repr(members).encode()).hexdigest()[:16]
