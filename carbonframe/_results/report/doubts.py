"""What could make the answer wrong: the alerts that stand beside it, and the doubts ranked by their size."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from carbonframe._base.core.findings import Finding
from carbonframe._base.core.sql import Db, records, script
from carbonframe._base.core.text import listed, plural
from carbonframe._carbon.checks.plausibility import IMPLAUSIBLE
from carbonframe._results.pages.numbers import fixed, percent, significant
from carbonframe._results.report.summary import Z_90, Row, Summary, half_width

_SET_ASIDE, _UNCONFIRMED = "row_set_aside", "unconfirmed"
_ALERTS = {
    **dict.fromkeys(IMPLAUSIBLE, "Hard to believe"),
    _UNCONFIRMED: "Not confirmed",
    "no_stand_areas": "No stand areas",
    "last_visits_only": "Last visits only",
}
_MOST_ALERTS_OF_A_KIND = 2


class Doubt(NamedTuple):
    title: str
    text: str
    anchor: str
    """The part of the report that says more."""
    tco2e: float = 0
    """How much of the stock is in doubt."""


def finding_groups(db: Db) -> list[Row]:
    groups = records(db, script(__file__, "findings"))
    for group in groups:
        group["anchor"] = f"finding-{group['severity']}-{group['code']}"
        for row in group["first"]:
            row["where"] = Finding(**{name: row[name] for name in row if name != "place"}).where
    return groups


def _said(finding: Row) -> str:
    text = str(finding["message"])
    return f"{finding['where']}: {text}" if finding["where"] else text[:1].upper() + text[1:]


def alerts(db: Db, groups: list[Row], models: list[Row]) -> Iterator[Doubt]:
    """Flawed equations, and signs that the sheets were misread. No interval covers these."""
    for study, text in sorted(
        {(model["study"], text) for model in models for text in model["grave_caveats"]}
    ):
        yield Doubt(f"Caveat of {study}", text, "equations")
    for group in groups:
        if group["code"] == _SET_ASIDE:
            yield _set_aside(db, group)
        elif title := _ALERTS.get(group["code"]):
            first = group["first"][: None if group["code"] == _UNCONFIRMED else _MOST_ALERTS_OF_A_KIND]
            texts = [row["message"] if group["code"] == _UNCONFIRMED else _said(row) for row in first]
            if more := group["times"] - sum(row["rows"] for row in first):
                texts[-1] += f" The findings have {fixed(more)} more like it."
            yield from (Doubt(title, text, group["anchor"]) for text in texts)


def _set_aside(db: Db, group: Row) -> Doubt:
    """The findings number the rows as the user's own sheets do."""
    (rows,) = records(db, "SELECT count(*) AS n, list(DISTINCT reason) AS reasons FROM input_set_aside")
    places: dict[str, list[str]] = {}
    for row in (row for row in group["first"] if row["source_row"]):
        places.setdefault(row["file"], []).append(str(row["source_row"]))
    where = "; ".join(f"{file} row{'s' * (len(own) > 1)} {', '.join(own)}" for file, own in places.items())
    more = rows["n"] - sum(map(len, places.values()))
    where += f", and {fixed(more)} more" * (more > 0)
    text = f"The stock lacks {plural(rows['n'], 'row')} ({listed(sorted(rows['reasons']))}): {where}."
    return Doubt("Set aside", text, group["anchor"])


def doubts(db: Db, summary: Summary, models: list[Row], groups: list[Row]) -> list[Doubt]:
    """The largest first."""
    (facts,) = records(db, script(__file__, "doubts"), {"campaign": summary.stock["campaign"]})
    found = [*_of_errors(summary, models), *_of_choices(summary.stock, facts), *_of_warnings(groups)]
    return sorted(found, key=lambda doubt: -doubt.tco2e)


def _tonnes(stock: Row, t_ha: float) -> float:
    return float(t_ha * stock["co2e_t"] / stock["carbon_t_ha"]) if stock["carbon_t_ha"] else 0


def _of_errors(summary: Summary, models: list[Row]) -> Iterator[Doubt]:
    stock = summary.stock
    if stock["se_t_ha"] is None:
        text = "A stand with a single plot gives no variance, so the sampling error is unknown."
        yield Doubt("Sampling", text, "uncertainty", math.inf)
    elif half := half_width(stock, "co2e_t"):
        text = f"Other plots would give another stock, within about ±{significant(half, 2)} t CO₂e."
        yield Doubt("Sampling", f"{text} More plots would narrow this.", "uncertainty", half)
    for row in (row for row in summary.budget if row["source"] == "transfer" and row["known_se_t_ha"]):
        half = _tonnes(stock, Z_90 * row["known_se_t_ha"])
        text = f"They may be off for the whole site, by about ±{significant(half, 2)} t CO₂e."
        yield Doubt("The equations", " ".join([text, *_felling(models)]), "transfer", half)
    unknown = [
        row["source"].replace("_", " ")
        for row in summary.budget
        if row["status"] != "known" and row["source"] not in ("sampling", "combined")
    ]
    if unknown:
        text = f"For some or all trees, these errors are unknown and in no interval: {listed(unknown)}."
        yield Doubt("Unpublished errors", text, "uncertainty")


def _felling(models: list[Row]) -> Iterator[str]:
    weighers = (model for model in models if model["transfer"] and model["share_pct"])
    if not (main := max(weighers, key=lambda model: model["share_pct"], default=None)):
        return
    advice = main["transfer"][0]
    if advice["more"]:
        trees = f"{fixed(advice['more'])}{' more' * bool(advice['felled_trees'])} trees"
        yield f"Felling and weighing about {trees} would halve that error for {main['model']}, if they agree."
    else:
        yield (
            f"The project's felled trees show a bias in {main['model']} that more of them would not halve. "
            "A local equation would remove it."
        )


def _of_choices(stock: Row, facts: Row) -> Iterator[Doubt]:
    if facts["tried"] and stock["carbon_t_ha"]:
        shifts = [facts[end] / stock["carbon_t_ha"] - 1 for end in ("lowest_t_ha", "highest_t_ha")]
        span = " to ".join(dict.fromkeys("+" * (shift > 0) + percent(100 * shift) for shift in shifts))
        text = (
            f"Under {plural(facts['tried'], 'other choice')} from the catalog, the stock changes by {span}."
        )
        yield Doubt(
            "The choice of equation", text, "other-equations", stock["co2e_t"] * max(map(abs, shifts))
        )
    outside, weighed = facts["outside_and_all_tco2e"]
    if outside and weighed:
        text = (
            f"Trees outside their model's range hold {percent(100 * outside / weighed)} of the tree carbon."
        )
        yield Doubt("Extrapolation", text, "equations", outside)
    if facts["assumed"]:
        text = f"Assumed, and not measured: {listed(facts['assumed'])}."
        yield Doubt("Assumptions", text, "design", facts["assumed_tco2e"] or 0)


def _of_warnings(groups: list[Row]) -> Iterator[Doubt]:
    for group in groups:
        if group["severity"] == "warning" and group["code"] not in (*_ALERTS, _SET_ASIDE, "out_of_range"):
            text = _said(group["first"][0])
            if group["times"] > 1:
                text += f" It occurs {fixed(group['times'])} times."
            if group["tonnes"]:
                text += f" {significant(group['tonnes'], 2)} t CO₂e are at stake."
            title = f"Warning: {group['code'].replace('_', ' ')}"
            yield Doubt(title, text, group["anchor"], group["tonnes"] or 0)
