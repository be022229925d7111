"""What could overturn the verdict of an experiment: failed runs, prices, and the year."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from talhao.abm.rules.insects import Array
from talhao.analysis.experiments.design import Arm
from talhao.analysis.experiments.findings import Findings
from talhao.report.phrases import readable, some
from talhao.report.premises import loss_prices, price_text
from talhao.species.mechanisms import YEAR_DAYS

_TRACE_ROUNDING = 1e-6  # traces are saved in single precision


def warnings_of_experiment(findings: Findings) -> list[str]:
    return [*_on_failures(findings), *_on_free_loss(findings), *findings.warnings()]


def on_break_even(findings: Findings, best: Arm, others: list[Arm]) -> Iterator[str]:
    """For each price of crop loss, how far it can move before another policy is cheaper."""
    scenario = best.scenario
    for key, price in (loss_prices(scenario) or {"per_pest_day": 0}).items():
        below, above = findings.break_even(best, others, key)
        turns = [
            f"{side} {price_text(scenario, turn.price)}, '{turn.rival.label}' is cheaper on average"
            for side, turn in (("below", below), ("above", above))
            if turn
        ]
        yield (
            f"Break-even for {key}, now {price_text(scenario, price)}: "
            f"{'; '.join(turns) or 'no other policy is cheaper at any price'}."
        )


def on_years(findings: Findings, best: Arm, others: list[Arm]) -> Iterator[str]:
    """One total over several years hides how unlike they were."""
    scenario = best.scenario
    years = scenario.days // YEAR_DAYS
    if years < 2:
        return
    totals = _by_year(findings, best, "pests") * scenario.landscape.plants
    ends = sorted({int(totals.argmin()), int(totals.argmax())})
    apart = " and ".join(f"{readable(totals[end])} pest-days in year {end + 1}" for end in ends)
    advice = f"To judge the first alone, add --days {YEAR_DAYS}"
    if scenario.weather.files and best.first_date:
        first = pd.Timestamp(best.first_date)
        starts = (str((first + pd.DateOffset(years=year)).date()) for year in range(years))
        advice = (
            f"To judge each alone, use talhao sweep with --days {YEAR_DAYS} "
            f"--vary start={','.join(starts)}"
        )
    winners = _cheapest_by_year(findings, [best, *others])
    doubt = "and one alone may have another winner"
    if winners.keys() - {best}:
        each = [f"'{arm.label}' in {_name_years(won)}" for arm, won in winners.items()]
        doubt = f"but on average the cheapest was {'; '.join(each)}"
    yield (
        f"This adds up {years} years, {doubt}. Under '{best.label}' there were {apart}. {advice}"
    )


def _by_year(findings: Findings, arm: Arm, trace: str) -> Array:
    """The mean total of each whole year."""
    days = findings.traces[arm][trace].mean
    return days[: len(days) // YEAR_DAYS * YEAR_DAYS].reshape(-1, YEAR_DAYS).sum(axis=1)


def _cheapest_by_year(findings: Findings, arms: list[Arm]) -> dict[Arm, list[int]]:
    """The years that each won; a tie goes to the first. Empty if saved runs lack daily costs."""
    winners: dict[Arm, list[int]] = {}
    if all("net_cost" in findings.traces[arm] for arm in arms):
        costs = np.array([_by_year(findings, arm, "net_cost") for arm in arms])
        cheapest = costs <= costs.min(axis=0) * (1 + _TRACE_ROUNDING)
        for year, index in enumerate(cheapest.argmax(axis=0), start=1):
            winners.setdefault(arms[index], []).append(year)
    return winners


def _name_years(years: list[int]) -> str:
    return f"year{'s' * (len(years) > 1)} {some(list(map(str, years)))}"


def _on_free_loss(findings: Findings) -> Iterator[str]:
    contests = findings.contests()
    if contests and not any(loss_prices(arms[0].scenario) for arms in contests):
        yield (
            "Crop loss has no price, so the cheapest policy is whichever does least, however much "
            "the pest eats. Set management.costs.per_pest_day."
        )


def _on_failures(findings: Findings) -> Iterator[str]:
    if not findings.failed:
        return
    task, problem = next(iter(findings.failed.items()))
    yield (
        f"{len(findings.failed):,} of {findings.design.runs:,} runs failed, and the table of "
        f"failures lists them. The first was {task}: {problem}"
    )
    absent = [str(arm) for arm in findings.design.arms if not findings.finished(arm)]
    if absent and len(findings.runs):
        yield f"Left out, for want of a finished run: {some(absent, '; ')}."
    fewest = min(map(findings.shared, findings.paired), default=findings.design.replicates)
    if fewest < findings.design.replicates:
        yield (
            f"Means and differences use only the replicates that every policy finished: {fewest} "
            f"of {findings.design.replicates}{' at the fewest' * bool(findings.design.vary)}. "
            "If runs failed because the pest got out of hand, those that remain are the mild ones."
        )
