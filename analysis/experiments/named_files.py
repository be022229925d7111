"""The files that a scenario names, and taking them to another machine."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from talhao.abm.scenario import Scenario
from talhao.abm.scenario_files import change_scenario
from talhao.abm.stock import FILE_NAME

Packed = dict[str, tuple[str, bytes]]  # a file's name and contents, by the key that names it


def named_files(scenario: Scenario) -> dict[str, Path]:
    """Each file that a run reads, by its dotted key."""
    files = {
        f"weather.files.{index}": Path(name) for index, name in enumerate(scenario.weather.files)
    }
    if scenario.landscape.map:
        files["landscape.map.file"] = Path(scenario.landscape.map.file)
    releases = [release for name in scenario.policies for release in scenario.releases_of(name)]
    for key, arrival in [*scenario.arrivals(), *releases]:
        if arrival.from_run:
            files[f"{key}.from_run"] = Path(arrival.from_run, FILE_NAME)
    return files


def pack_files(scenario: Scenario) -> Packed:
    return {key: (path.name, path.read_bytes()) for key, path in named_files(scenario).items()}


@contextmanager
def unpacked(scenario: Scenario, files: Packed) -> Iterator[Scenario]:
    """The scenario, naming copies of its files that last as long as the block."""
    with tempfile.TemporaryDirectory(prefix="talhao-") as folder:
        places = {}
        for key, (name, contents) in files.items():
            path = Path(folder, key, name)
            path.parent.mkdir()
            path.write_bytes(contents)
            places[key] = path.parent if key.endswith(".from_run") else path
        yield change_scenario(scenario, places) if places else scenario
