"""Doubts that arise only once the settings have been tried."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from carbonframe._base.core.findings import Finding
from carbonframe._base.core.text import listed
from carbonframe._inputs.survey.reading import is_a_sample

_FEWEST_ON_A_PLOT = 6


def about_minor_sheets(sheets: list[str], with_them: Sequence[Finding]) -> str:
    """Faults among the saplings or snags need not hold up a first report on the trees."""
    error = next(own for own in with_them if own.severity == "error")
    return (
        f"The stock lacks the trees on {listed(sheets)}, which could not be read with the rest: {error}"
        " To read them, give each sheet a [[source]], and take it out of unread_sheets."
    )


def about_likely_names(likely: Mapping[str, str], basis: str, trees: Mapping[str, int]) -> str:
    read = [f'"{name}" as {likely[name]}' for name in sorted(likely, key=lambda own: (-trees[own], own))]
    return f"Going by {basis}, species.csv reads {listed(read, 12)}."


def about_the_last_visit(campaigns: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """No later visit shows whether its missing trees were cut, or only not measured."""
    if len(campaigns) < 2:
        return
    before, last = ((own["live_trees"] + own["dead_trees"]) / max(own["plots"], 1) for own in campaigns[-2:])
    if before >= _FEWEST_ON_A_PLOT and is_a_sample(last, before):
        yield (
            f"Campaign {campaigns[-1]['campaign']} has {last:.3g} trees to a plot, and the one before has"
            f" {before:.3g}. The others count as lost. If only a sample was measured, leave that visit out."
        )
