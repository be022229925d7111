"""A run's result in a sentence, for the report and the command line."""

import numpy as np

from talhao.abm.outcome import Outcome


def headline(outcome: Outcome, species: str) -> str:
    totals = outcome.summary["species"][species]

    def when(day: int) -> str:
        return f"day {day:,} ({np.datetime64(outcome.summary['start']) + day})"

    if not totals["peak"]:
        return f"{species} was never alive at a dawn count."
    ending = (
        f"died out on {when(totals['extinction_day'])}"
        if totals["extinct"]
        else f"ended with {totals['final']:,}"
    )
    return (
        f"{species} began with {totals['initial']:,} insects, peaked at {totals['peak']:,} "
        f"on {when(totals['peak_day'])} and {ending}."
    )
