"""talhao compare"""

from talhao.commands import _experiments as shared
from talhao.commands import _options as options


def command(
    scenario: options.ScenarioName,
    policies: shared.Policies = None,
    replicates: shared.Replicates = None,
    workers: shared.Workers = None,
    scheduler: shared.Scheduler = None,
    threads: shared.Threads = None,
    engine: options.Engine = None,
    days: options.Days = None,
    start: options.Start = None,
    seed: options.Seed = None,
    weather: options.WeatherFiles = None,
    settings: options.Changes = None,
    out: options.Out = None,
    resume: shared.Resume = False,
) -> None:
    """Run a scenario's control policies on the same seeds, and say which to use."""
    loaded = options.load_with_options(
        scenario, settings, weather=weather, days=days, start=start, seed=seed
    )

    from talhao.analysis.experiments.design import make_design

    design = make_design(loaded, None, policies or None, replicates, engine)
    shared.carry_out(
        design, workers=workers, threads=threads, scheduler=scheduler, out=out, resume=resume
    )
