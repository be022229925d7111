"""talhao run"""

import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from talhao.commands import _options as options


def command(
    scenario: options.ScenarioName,
    engine: options.Engine = None,
    days: options.Days = None,
    start: options.Start = None,
    seed: options.Seed = None,
    threads: options.Threads = None,
    weather: options.WeatherFiles = None,
    policy: Annotated[
        str | None, Option(metavar="NAME", help="The policy to apply. Default: the first.")
    ] = None,
    settings: options.Changes = None,
    out: options.Out = None,
) -> None:
    """Run a scenario, and write its tables and report."""
    loaded = options.load_with_options(
        scenario, settings, weather=weather, days=days, start=start, seed=seed, policy=policy
    )

    from talhao.abm.engines import build_model
    from talhao.console import watching
    from talhao.report.wording import headline, policy_headline
    from talhao.result import Result
    from talhao.storage import check_folder, unused_folder

    check_folder(out or Path("results", "new"))
    with watching() as watch:
        model = build_model(loaded, engine, threads)
        under = f" under policy {model.policy_name}" if model.manager else ""
        print(
            f"Running {loaded.name}{under} for {loaded.days:,} days on the {model.engine} engine, "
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
    if model.manager:
        print(policy_headline(result))
    print(f"Results are in {folder}. Open {folder / 'report.html'}")
