"""The `talhao` command. Each subcommand imports what it needs, so that help comes at once."""

import io
import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from talhao.analysis.studies import STUDIES, find_study
from talhao.inputs.errors import InputError, offer
from talhao.inputs.overrides import parse_override
from talhao.presets import bundled_presets
from talhao.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Threads = Annotated[int | None, Option(metavar="N", help="Most cores to use. Default: all.")]
ScenarioName = Annotated[str, Argument(metavar="SCENARIO", help="A preset, or a TOML file.")]
Changes = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change a setting, as landscape.rows=8."),
]
AsJson = Annotated[bool, Option("--json", help="Print only JSON.")]


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A console that lacks a character should not end a run.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="talhao")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"talhao {__version__}")
        raise typer.Exit


@app.callback()
def _talhao(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Simulate crop pests insect by insect. Begin with: talhao run coffee-field"""


@app.command("list")
def list_all() -> None:
    """List the presets, species, attacks and studies."""
    from talhao.api import load
    from talhao.species.attacks import bundled_attacks, read_attack
    from talhao.species.species import bundled_species, read_species

    sections = {
        "Presets (talhao run NAME)": {name: load(name).description for name in bundled_presets()},
        "Species (talhao new NAME FILE)": {
            name: read_species(path).description for name, path in bundled_species().items()
        },
        "Attacks (talhao new NAME FILE)": {
            name: read_attack(path).description for name, path in bundled_attacks().items()
        },
        "Studies (talhao reproduce NAME)": STUDIES,
    }
    for title, entries in sections.items():
        print(title, *(f"  {name:30}{text}" for name, text in entries.items()), "", sep="\n")


@app.command()
def new(
    preset: Annotated[
        str, Argument(metavar="PRESET", help="A preset, or a bundled species or attack.")
    ],
    file: Annotated[Path, Argument(metavar="FILE", help="The TOML file to write.")],
) -> None:
    """Write a commented scenario, species or attack file to edit."""
    from talhao.species.attacks import bundled_attacks
    from talhao.species.species import bundled_species

    bundled = bundled_presets() | bundled_species() | bundled_attacks()
    if preset not in bundled:
        raise InputError(f"there is no preset or species '{preset}'. {offer(preset, bundled)}")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with file.open("xb") as output:
            output.write(bundled[preset].read_bytes())
    except OSError as error:
        reason = "it already exists; choose another name" if file.exists() else error.strerror
        raise InputError(f"{file}: not written: {reason}") from None
    use = "talhao run" if preset in bundled_presets() else "in a scenario, set based_on to"
    print(f"Wrote {file}. Edit it, and then: {use} {file}")


@app.command()
def run(
    scenario: ScenarioName,
    engine: Annotated[
        str | None,
        Option(metavar="NAME", help="density, compiled or agents. Default: the fastest."),
    ] = None,
    days: Annotated[int | None, Option(metavar="N", help="Days to run.")] = None,
    start: Annotated[str | None, Option(metavar="DATE", help="First day, as 2013-09-01.")] = None,
    seed: Annotated[int | None, Option(metavar="N", help="The same seed, the same run.")] = None,
    threads: Threads = None,
    weather: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Daily weather: CSV or NASA POWER. Repeat to join files."),
    ] = None,
    settings: Changes = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Default: a new folder under results/.")
    ] = None,
) -> None:
    """Run a scenario, and write its tables and report."""
    from talhao.api import load

    options = {"days": days, "start": start, "seed": seed, "weather.files": weather or None}
    overrides = {key: value for key, value in options.items() if value is not None}
    loaded = load(scenario, overrides | dict(map(parse_override, settings or [])))

    from talhao.abm.engines import build_model
    from talhao.console import watching
    from talhao.report.wording import headline
    from talhao.result import Result
    from talhao.storage import check_folder, unused_folder

    check_folder(out or Path("results", "new"))
    with watching() as watch:
        model = build_model(loaded, engine, threads)
        print(
            f"Running {loaded.name} for {loaded.days:,} days on the {model.engine} engine, "
            f"seed {loaded.seed}, {model.threads} thread(s).",
            flush=True,
        )
        watch(model, loaded.name)
        result = Result(model)
    folder = result.save(out or unused_folder(loaded.name))
    for warning in result.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    for species in loaded.species:
        print(headline(result, species))
    print(f"Results are in {folder}. Open {folder / 'report.html'}")


@app.command()
def equilibria(
    scenario: ScenarioName,
    settings: Changes = None,
    unclamped: Annotated[
        bool, Option("--unclamped", help="Let logistic births go negative above capacity.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Find the thresholds and equilibria of one plant, and whether they are stable."""
    from talhao.api import load

    loaded = load(scenario, dict(map(parse_override, settings or [])))

    from talhao.analysis.equilibria import find_equilibria
    from talhao.report.stability import as_data, as_text

    found = find_equilibria(loaded, clamped=not unclamped)
    print(json.dumps(as_data(found), indent=2) if as_json else as_text(found))


@app.command()
def reproduce(
    study: Annotated[str | None, Argument(metavar="[STUDY]", help="Default: every study.")] = None,
    case: Annotated[
        str | None,
        Option("--case", metavar="CASE", help='One case, as "temperature=24;lattice=8".'),
    ] = None,
    full: Annotated[
        bool, Option("--full", help="Use the published protocol, which takes minutes.")
    ] = False,
    seed: Annotated[int, Option(metavar="N", help="The seed of every run.")] = 1,
    threads: Threads = None,
    as_json: AsJson = False,
) -> None:
    """Run a published study again, and compare. Exits with 1 if a value misses its target."""
    if case is not None and study is None:
        raise InputError(f"--case needs a study. {offer('', STUDIES)}")
    studies = [find_study(name) for name in ([study] if study else STUDIES)]

    from talhao.analysis.studies.study import Bench
    from talhao.console import watching
    from talhao.report.comparison import print_comparison

    with watching() as watch:
        bench = Bench(full, seed, threads, watch)
        coming = (row for one in studies for row in one.reproduce(bench, case))
        rows: list[dict[str, Any]] = list(coming if as_json else print_comparison(coming))
    if as_json:
        print(json.dumps(rows, indent=2))
    if any(row["status"] == "failed" for row in rows):
        raise typer.Exit(1)
