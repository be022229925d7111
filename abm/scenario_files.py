"""Scenario files: reading them, changing their settings, and writing them out resolved."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from talhao.abm.scenario import Scenario
from talhao.inputs.errors import InputError, offer
from talhao.inputs.overrides import dotted, set_key
from talhao.inputs.settings import validate
from talhao.inputs.toml_files import find_file, read_toml
from talhao.species.development import ENDINGS
from talhao.species.species import bundled_species, read_species
from talhao.version import __version__

FORMAT = 1

# Setting one of these keys withdraws the others, which say the same thing another way.
_REPLACES = {
    "files": ("temperature", "monthly_rain_mm"),
    "temperature": ("files",),
    "per_plant": ("share_of_capacity",),
    "share_of_capacity": ("per_plant",),
}


def read_scenario(path: Path, overrides: Mapping[str, Any], source: object) -> Scenario:
    """Read a file. Paths in it are relative to its folder, and paths in `overrides` to ours."""
    data = read_toml(path, "scenario", FORMAT)
    data.pop("talhao_version", None)
    data.setdefault("name", path.stem)
    if "genome" in data and "landscape" not in data:
        raise InputError(f"{source}: this is a species file. Name it in a scenario, as `based_on`")
    _anchor_paths(data, path.parent)
    return make_scenario(data, overrides, source)


def change_scenario(scenario: Scenario, overrides: Mapping[str, Any]) -> Scenario:
    return make_scenario(scenario.model_dump(exclude_none=True), overrides, scenario.name)


def make_scenario(data: dict[str, Any], overrides: Mapping[str, Any], source: object) -> Scenario:
    """Apply `overrides` to the tables of a scenario, bring in its species, and check it all."""
    known_species = list(_table(data, "species"))
    _apply(data, overrides)
    _anchor_paths(data, Path())
    for name, entry in _table(data, "species").items():
        if isinstance(entry, dict) and isinstance(entry.get("based_on"), str):
            species = read_species(Path(entry.pop("based_on")))
            data["species"][name] = species.model_dump(exclude_none=True)
            _apply(data["species"][name], entry)
        elif isinstance(entry, dict) and "stages" not in entry:
            choices = offer(name, known_species)
            raise InputError(
                f"{source}: species.{name} needs `based_on`, naming a bundled species or a file"
                if name in known_species or not known_species
                else f"{source}: there is no species '{name}'. {choices}"
            )
    return validate(Scenario, data, source)


def scenario_text(scenario: Scenario) -> str:
    """A file that needs no preset or species file to give the same run again."""
    header = {"format": FORMAT, "talhao_version": __version__}
    return tomli_w.dumps(header | scenario.model_dump(exclude_none=True))


def _apply(data: dict[str, Any], overrides: Mapping[str, Any]) -> None:
    changes = dict(dotted(overrides))
    for key, value in changes.items():
        table = set_key(data, key, value)
        prefix, dot, last = key.rpartition(".")
        is_ending = last in ENDINGS and "stages" in prefix.split(".")[-2:]
        for rival in ENDINGS if is_ending else _REPLACES.get(last, ()):
            if isinstance(table, dict) and prefix + dot + rival not in changes:
                table.pop(rival, None)


def _anchor_paths(data: dict[str, Any], folder: Path) -> None:
    weather = _table(data, "weather")
    if isinstance(weather.get("files"), str):
        weather["files"] = [weather["files"]]
    if isinstance(weather.get("files"), list):
        weather["files"] = [
            str((folder / name).resolve()) if isinstance(name, str) else name
            for name in weather["files"]
        ]
    for entry in _table(data, "species").values():
        if isinstance(entry, dict) and isinstance(entry.get("based_on"), str):
            path = find_file(entry["based_on"], bundled_species(), folder, "bundled species")
            entry["based_on"] = str(path.resolve())


def _table(data: dict[str, Any], key: str) -> dict[str, Any]:
    """A table that validation has not seen yet, so it may be absent or not a table."""
    table = data.get(key)
    return table if isinstance(table, dict) else {}
