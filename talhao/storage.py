"""A result's folder. Nothing already in it is ever replaced."""

import itertools
import json
import re
import tempfile
from pathlib import Path

from talhao.abm.outcome import Outcome
from talhao.abm.scenario_files import scenario_text
from talhao.abm.stock import FILE_NAME, write_stocks
from talhao.inputs.errors import InputError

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
    stem = re.sub(r"[^\w-]+", "-", name).strip("-")[:60] or "scenario"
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
