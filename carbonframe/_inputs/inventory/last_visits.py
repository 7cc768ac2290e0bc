"""`[sheets] visits`: one campaign from the last visit to each plot."""

from __future__ import annotations

from dataclasses import replace

from carbonframe._base.core.config import PROJECT_FILE
from carbonframe._base.core.sql import literal
from carbonframe._base.core.text import listed, plural
from carbonframe._inputs.inventory.campaigns import stated_day
from carbonframe._inputs.inventory.staged import Staged, fold, same_labels
from carbonframe._inputs.inventory.visit_names import place_in_time

_SETTING = {"file": PROJECT_FILE, "field": "sheets.visits"}


def keep_last_visits(staged: Staged, *, is_credited: bool) -> None:
    """Visits are in the order that their names give, and then of their dates."""
    trees = staged.sheets.get("trees")
    if not (staged.settings.reads_last_visits and trees and trees.is_complete and "campaign" in trees.filled):
        return
    if others := [
        own.file for own in staged.sheets.values() if own is not trees and "campaign" in own.filled
    ]:
        message = f"is for trees alone, but campaigns are also named in {listed(others)}. Delete this line."
        staged.findings.error("bad_setting", message, **_SETTING)
        return
    db, visits, view = staged.db, f"{trees.relation}_visits", f"{trees.relation}_last"
    name = fold("campaign")
    written = db.execute(
        f"SELECT DISTINCT campaign FROM {trees.relation} WHERE campaign IS NOT NULL"
    ).fetchall()
    places = " ".join(f"WHEN {literal(own)} THEN {literal(place_in_time(own))}" for (own,) in written)
    db.execute(
        f"""CREATE TEMP TABLE {visits} AS
            SELECT stand, plot, campaign, n, campaign IS NULL OR {name} = first({name})
                   OVER (PARTITION BY {fold("stand")}, {fold("plot")}
                         ORDER BY CASE campaign {places} END DESC,
                                  coalesce(day, {stated_day(staged)}) DESC, campaign DESC) AS is_last
            FROM (SELECT stand, plot, campaign, count(*) AS n, max(date) - DATE '1970-01-01' AS day
                  FROM {trees.relation} GROUP BY ALL)"""
    )
    names, rows = db.execute(
        f"""SELECT list(DISTINCT campaign) FILTER (is_last AND campaign IS NOT NULL),
                   sum(n) FILTER (NOT is_last) FROM {visits}"""
    ).fetchall()[0]
    name = "campaign" if len(names) == 1 else "CASE WHEN campaign IS NOT NULL THEN 'last' END"
    db.execute(
        f"""CREATE TEMP VIEW {view} AS SELECT * REPLACE ({name} AS campaign)
            FROM {trees.relation} AS t SEMI JOIN (FROM {visits} WHERE is_last) AS v
            ON {same_labels(trees, "t", "v")}"""
    )
    staged.sheets["trees"] = replace(trees, relation=view, rows=trees.rows - (rows or 0))
    if staged.settings.sheets.visits == "last":
        advice = "A loss on a plot since then is not seen. For change and credits, delete this setting."
    else:
        advice = (
            "The visits have no dates. For the change and for credits, date each under [campaigns], such as"
            ' "1" = 2015-06-15.'
        )
    message = f"the stock is of each plot's last visit, without {plural(rows or 0, 'earlier row')}. {advice}"
    staged.findings.add("error" if is_credited else "warning", "last_visits_only", message, **_SETTING)
    _flag_part_visits(staged, visits)


def _flag_part_visits(staged: Staged, visits: str) -> None:
    found = staged.db.execute(
        f"""SELECT coalesce(min(plot), '') FROM {visits} GROUP BY {fold("stand")}, {fold("plot")}
            HAVING 3 * sum(n) FILTER (is_last) < max(n) ORDER BY 1"""
    ).fetchall()
    if found:
        message = (
            f"the last visit has under a third of the rows of an earlier one on {plural(len(found), 'plot')}:"
            f" {listed([plot for (plot,) in found])}. If only some trees were measured, the stock is too low."
            " List that visit under [sheets] leave_out."
        )
        staged.findings.warning("last_visits_only", message, **_SETTING)
