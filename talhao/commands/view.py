"""talhao view"""

from typing import Annotated

from typer import Argument, Option

from talhao.commands import _options as options
from talhao.viewer import FIRST_PRESET


def command(
    scenario: Annotated[
        str, Argument(metavar="[SCENARIO]", help="A preset, or a TOML file.")
    ] = FIRST_PRESET,
    port: Annotated[
        int | None, Option(metavar="N", help="Default: 8765, or the next that is free.")
    ] = None,
    host: Annotated[
        str, Option(metavar="ADDRESS", help="0.0.0.0 lets other machines in, by a secret link.")
    ] = "127.0.0.1",
    no_open: Annotated[bool, Option("--no-open", help="Do not open a browser.")] = False,
    engine: options.Engine = None,
    days: options.Days = None,
    start: options.Start = None,
    seed: options.Seed = None,
    threads: options.Threads = None,
    weather: options.WeatherFiles = None,
    policy: options.PolicyName = None,
    settings: options.Changes = None,
) -> None:
    """Watch a scenario in the browser."""
    loaded = options.load_with_options(
        scenario, settings, weather=weather, days=days, start=start, seed=seed, policy=policy
    )

    from talhao.viewer.server import listen, serve
    from talhao.viewer.session import Choice, checked

    choice = checked(Choice(loaded, engine, threads=threads))
    with listen(host, port) as listener:
        serve(choice, listener, open_browser=not no_open)
