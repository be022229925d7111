"""The policies of a comparison as a table for the terminal, cheapest first."""

import textwrap

from talhao.analysis.experiments.findings import Findings
from talhao.report.phrases import aligned
from talhao.report.quantities import at_a_glance

_HEADING_WIDTH = 12


def policy_table(findings: Findings) -> list[str]:
    """Lines, between blank ones."""
    if not (arms := findings.cheapest_first(list(findings.paired))):
        return []
    shown = at_a_glance(findings)
    titles = ["Policy", *(one.title for one in shown)]
    headings = [textwrap.wrap(title, _HEADING_WIDTH, break_long_words=False) for title in titles]
    depth = max(map(len, headings))
    rows = [*zip(*([""] * (depth - len(lines)) + lines for lines in headings), strict=True)]
    for arm in arms:
        rows.append((arm.label, *(one.number(findings.mean(arm, one.key).mean) for one in shown)))
    return ["", *aligned(rows), ""]
