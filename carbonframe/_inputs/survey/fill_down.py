"""Labels that are written once, for the rows under them too."""

from __future__ import annotations

from carbonframe._base.core.findings import Findings
from carbonframe._inputs.inventory.tree_rows import DITTO
from carbonframe._inputs.sheets.mend import mend
from carbonframe._inputs.sheets.options import Options
from carbonframe._inputs.survey.columns import candidates, score
from carbonframe._inputs.survey.flags import is_flag
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading

_OF_A_VISIT = {"stand", "site", "subplot", "campaign", "year", "date", "area", "genus", "status"}


def fill_down(reading: Reading) -> None:
    """Crews write a plot's name and facts on its first row only."""
    page = reading.page
    levels = ("stand", "site", "plot", "subplot", "weak_plot", "campaign", "year", "date")
    facts = (*levels, "area", "plot_radius_m", "length", "width", "lat", "lon")
    sparse = [c for c in page.columns if 0 < c.filled < 0.6 and any(score(c, role) >= 0.3 for role in facts)]
    sparse = [c for c in sparse if not is_flag(c) and not _only_mentions_a_year(c)]
    sparse = [c for c in sparse if page.one(f"arg_min_null({c.sql}, place)")[0] is not None]
    # On such a sheet, no label is repeated on the next row.
    repeats = (
        "SELECT avg((value = above)::INTEGER) FROM (SELECT {0} AS value, lag({0}) OVER (ORDER BY place)"
        " AS above FROM rows)"
    )
    heads = [c for c in sparse if (page.query(repeats.format(c.sql))[0][0] or 0) < 0.3]
    if not any(score(cells, role) >= 0.5 for cells in heads for role in levels):
        heads = []
    dittos = {c: own for c in page.columns if c.header and (own := [t for t in DITTO if t in c.values])}
    dittos = {c: own for c, own in dittos.items() if c.filled == 1 and c.roles.keys() & {*facts, "species"}}
    if heads := list(dict.fromkeys([*heads, *dittos, *_above_further_stems(reading)])):
        for cells, marks in dittos.items():
            reading.by_header("no_value", cells, marks)
        reading.sheets["fill_down"] = [cells.header for cells in heads]
        options = Options(fill_down=reading.sheets["fill_down"], no_value=reading.sheets.get("no_value", {}))
        mend(page.held.db, page.held.sheet, options, Findings())
        page.summarise(heads)


def _only_mentions_a_year(cells: Cells) -> bool:
    """As the measures under "mass, year 1" do."""
    return (
        cells.roles.keys() <= {"year", "date"}
        and cells.is_numeric
        and not (cells.is_whole or cells.holds_dates)
    )


def _above_further_stems(reading: Reading) -> list[Cells]:
    """A tree's other stems may follow it on rows that have only a size: no plot, and no species."""
    plot, names = (next(iter(candidates(reading, role)), None) for role in ("plot", "species"))
    size = next(iter([*candidates(reading, "dbh_cm"), *candidates(reading, "girth_cm")]), None)
    if not (plot and names and size and 0.3 < plot.filled < 0.98):
        return []
    is_stem = f"{plot.sql} IS NULL AND {names.sql} IS NULL AND {size.number} > 0"
    stems, gaps, first = reading.page.one(
        f"count(*) FILTER ({is_stem}), count(*) FILTER ({plot.sql} IS NULL OR {names.sql} IS NULL),"
        f" arg_min_null({plot.sql}, place)"
    )
    if stems < 3 or stems < gaps or first is None:
        return []
    reading.doubt("Rows with a size, and no plot or species, count as further stems of the tree above them.")
    beside = (c for c in reading.free if c.filled == plot.filled and c.roles.keys() & _OF_A_VISIT)
    return [plot, names, *beside]
