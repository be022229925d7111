"""A result's folder. Nothing already in it is ever replaced."""

import itertools
import json
import re
import shutil
import tempfile
from pathlib import Path

from talhao.abm.outcome import Outcome
from talhao.abm.scenario import Scenario
from talhao.abm.scenario_files import FORMAT as SCENARIO_FORMAT
from talhao.abm.scenario_files import differences, scenario_text
from talhao.abm.stock import FILE_NAME, write_stocks
from talhao.inputs.errors import InputError
from talhao.inputs.toml_files import read_toml

FORMAT = 1
_TABLES = (
    *("daily", "budget", "traits", "plots", "plants", "ages", "weather"),
    *("management", "actions"),
)
# The summary comes last: a folder that has it is complete.
_FILES = (
    *(f"{table}.csv" for table in _TABLES),
    FILE_NAME,
    "scenario.toml",
    "report.html",
    "summary.json",
)


def unused_folder(name: str) -> Path:
    """Make `results/NAME`, or `results/NAME-2` and so on if that is taken."""
    stem = _stem(name)
    for attempt in itertools.count(1):
        folder = Path("results", stem if attempt == 1 else f"{stem}-{attempt}")
        try:
            folder.mkdir(parents=True)
        except OSError as error:
            if folder.exists():
                continue
            raise _unwritable(folder, error) from None
        break
    return folder


def folders_of(name: str) -> list[Path]:
    """Those that `unused_folder` has made for this name."""
    stem = _stem(name)
    ours = re.compile(rf"{re.escape(stem)}(-\d+)?")
    return [path for path in Path("results").glob(f"{stem}*") if ours.fullmatch(path.name)]


def _stem(name: str) -> str:
    return re.sub(r"[^\w-]+", "-", name).strip("-")[:60] or "scenario"


def holds_result_of(folder: Path, scenario: Scenario) -> None:
    """Refuse a finished folder whose run was of another scenario."""
    path = folder / "scenario.toml"
    if changed := differences(read_toml(path, "scenario", SCENARIO_FORMAT), scenario, path):
        raise InputError(f"{folder} holds the result of another run: {'; '.join(changed[:3])}")


def clear_unfinished(folder: Path) -> None:
    """Remove what a run left if it was killed while its results were being moved into place."""
    if not (folder / _FILES[-1]).exists():
        for staging in folder.glob(".writing-*"):
            if (staging / _FILES[-1]).exists():
                for name in _FILES:
                    if not (staging / name).exists():
                        (folder / name).unlink(missing_ok=True)
            shutil.rmtree(staging, ignore_errors=True)


def check_folder(folder: Path, files: tuple[str, ...] = _FILES) -> None:
    """Refuse a folder that holds a result or cannot be written, before a run is spent on it."""
    try:
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not nearest.is_dir():
            raise InputError(f"{folder}: cannot hold results, because {nearest} is a file")
        if taken := [name for name in files if (folder / name).exists()]:
            raise InputError(
                f"{folder} already holds {', '.join(taken)}. Nothing is overwritten: "
                "choose another folder, or move those files away"
            )
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise _unwritable(folder, error) from None


def save_outcome(outcome: Outcome, folder: Path) -> Path:
    from talhao.report.page import report_page

    check_folder(folder)
    summary = {"format": FORMAT, **outcome.summary}
    texts = {
        "scenario.toml": scenario_text(outcome.scenario),
        "report.html": report_page(outcome),
        "summary.json": json.dumps(summary, indent=2, ensure_ascii=False) + "\n",
    }
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Written aside first, so that a full disk leaves no half of a result.
        with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as staging:
            for table in _TABLES:
                path = Path(staging, f"{table}.csv")
                getattr(outcome, table).to_csv(path, index=False, lineterminator="\n")
            for name, text in texts.items():
                Path(staging, name).write_text(text, encoding="utf-8", newline="\n")
            if outcome.kept_insects:
                write_stocks(
                    Path(staging, FILE_NAME), outcome.kept_insects, outcome.scenario.species
                )
            check_folder(folder)
            for name in _FILES:
                if Path(staging, name).exists():
                    Path(staging, name).rename(folder / name)
    except OSError as error:
        raise _unwritable(folder, error) from None
    return folder


def _unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(f"{folder}: cannot write results there: {error.strerror}")
