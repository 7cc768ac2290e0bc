"""Stands, plots, subplots, trees and stems: which columns name them."""

from __future__ import annotations

from carbonframe._inputs.sheets.cells import emptied
from carbonframe._inputs.sheets.derived import PLAIN, plain_of
from carbonframe._inputs.sheets.held import SHEET_NAME
from carbonframe._inputs.sheets.loose import tokens
from carbonframe._inputs.sheets.units import spelled
from carbonframe._inputs.survey.columns import OUTRIGHT, candidates, is_own_slope, score
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading

_FLAGS = "in inside out outside"
_OF_LABELS = "id no nr num number numero code codigo"
_OF_WOOD = "wood wd wsg rho madera madeira bois holzdichte basic basica kg"
_MOST_LEVELS = 1500


def is_label(cells: Cells) -> bool:
    """Not a measurement. Labels such as 3.1 and 3.2 are few."""
    return cells.is_whole or not cells.is_numeric or cells.share(lambda text: len(text) <= 5) > 0.9


def find_labels(reading: Reading) -> None:
    def labels(role: str, least: float = 0.5, filled: float = 0.9) -> list[Cells]:
        found = candidates(reading, role, least)
        return [
            c
            for c in found
            if score(c, role) == OUTRIGHT or (is_label(c) and (c.filled >= filled or score(c, role) > 1))
        ]

    def finest(role: str, found: list[Cells]) -> Cells:
        return max(
            found, key=lambda c: (score(c, role) == OUTRIGHT, c.distinct * c.filled**4, score(c, role))
        )

    for role in ("stand", "plot", "subplot", "tree", "stem"):
        found = labels(role, filled=0.3 if role in ("tree", "stem") else 0.9)
        if found and not reading.get(role) and role not in reading.constants:
            reading.read(role, finest(role, found) if role != "stand" else found[0])
    tags = (c for c in labels("tree", 0.3, 0.3) if "tag" in tokens(c.header) and c.filled > 0.9)
    if not reading.get("tree") and (tag := next(tags, None)):
        reading.read("tree", tag)
    if (stem := reading.cells("stem")) and not reading.is_settled("stem"):
        if not reading.get("tree") and stem.distinct > 30 and stem.share("1".__eq__) < 0.2:
            reading.drop("stem")
            reading.read("tree", stem)
        elif not reading.get("tree"):
            reading.drop("stem")
    if reading.get("plot") or "plot" in reading.constants:
        return
    page = reading.page
    grouping = [
        c
        for c in (*labels("plot", 0.3), *labels("weak_plot", 0.3))
        if c.distinct * 2 <= page.rows * c.filled - 2 and not c.says(_FLAGS)
        if not c.share(lambda text: len(text) > 1 and spelled(text, "cm"))
    ]
    if subplot := reading.cells("subplot"):
        reading.drop("subplot")
        reading.read("plot", subplot)
    elif found := grouping or in_blocks_of_rows(reading) or sorted(labels("site"), key=lambda c: -c.distinct):
        reading.read("plot", found[0])
        if found[0].distinct > 1:
            reading.doubt(f'No header says plot. "{found[0].header}" was taken to name the plots.')


def join_spellings(reading: Reading) -> None:
    """P1 and "P 1" are one plot if their rows lie in one block."""
    page, plot = reading.page, reading.get("plot")
    if plot is None or plot.is_settled or (cells := plot.cells[-1]).is_added or page.find(SHEET_NAME):
        return
    spellings = f"SELECT DISTINCT lower({cells.sql}) AS own FROM rows"
    merged = page.query(f"SELECT count(own) - count(DISTINCT {plain_of('own')}) FROM ({spellings})")[0][0]
    if merged and page.runs([f"lower({cells.sql})"]) - page.runs([plain_of(cells.sql)]) > merged:
        plot.cells[-1] = page.derive(cells.header + PLAIN)
        reading.leave_unread(cells)
        reading.doubt(
            f'Names under "{cells.header}" that differ only in spaces, dashes or zeros are one plot.'
        )


def in_blocks_of_rows(reading: Reading) -> list[Cells]:
    """With no header to go by: a label that stays the same over a block of trees, and then never returns."""
    page = reading.page
    if page.find("_parent_index", "PARENT_KEY", SHEET_NAME):
        return []
    labels = [
        cells
        for cells in possible_levels(reading)
        # In Darwin Core, an event is a visit to one plot.
        if cells.distinct * 4 <= page.rows and (cells.roles.keys() <= {"site"} or cells.header == "eventID")
    ]
    codes = [c for c in labels if not c.is_numeric or c.numbers[0] < 3 or c.roles or c.says(_OF_LABELS)]
    codes = [cells for cells in codes if not cells.holds_dates or cells.is_whole]
    found = [cells for cells in codes if page.runs([cells.sql]) <= 2.5 * cells.distinct]
    found = [cells for cells in found if cells.roles or cells.share(next(iter(cells.values)).__eq__) < 0.9]
    species = reading.key("species")
    return sorted(
        (c for c in found if not species or page.varies_within(c, species)), key=lambda c: -c.distinct
    )


def lies_within(reading: Reading, cells: Cells) -> bool:
    """Going by the order of the rows: it changes while the plot stays the same."""
    page, key = reading.page, reading.key("stand", "plot")
    return page.runs([*key, cells.sql]) > 1.5 * page.runs(key) and page.runs(key) < page.rows / 3


def is_in_blocks(reading: Reading, cells: Cells) -> bool:
    """It changes only where the plot does, and less often."""
    page, key = reading.page, reading.key("stand", "plot")
    plot_runs = page.runs(key)
    return (
        plot_runs < page.rows / 2
        and page.runs([cells.sql]) < plot_runs
        and page.runs([*key, cells.sql]) <= 1.1 * plot_runs + 1
    )


def possible_levels(reading: Reading) -> list[Cells]:
    most = min(_MOST_LEVELS, reading.page.rows / 2)
    free = (c for c in reading.free if 1 < c.distinct <= most and c.filled > 0.95)
    free = (cells for cells in free if cells.is_whole or not cells.is_numeric)
    about_trees = {"species", "common_name", "genus", "status", "dbh_cm", "girth_cm", "height_m", "life_form"}
    free = (cells for cells in free if not cells.says("family familia famille"))
    return sorted((c for c in free if not c.roles.keys() & about_trees), key=lambda cells: cells.distinct)


def leave_out_unplaced(reading: Reading) -> None:
    """A few rows that name no plot or campaign must not make one of their own, or hold up the rest."""
    page, size = reading.page, reading.diameter
    for cells in (
        c for name in ("stand", "plot", "campaign") if (use := reading.get(name)) for c in use.cells
    ):
        if not size or cells.is_added or not 0.95 <= cells.filled < 1:
            continue
        is_named = f"{names.sql} IS NOT NULL" if (names := reading.cells("species")) else "false"
        written = page.held.db.execute(
            f"""SELECT DISTINCT coalesce({cells.sql}, '') FROM {page.held.table} WHERE {emptied(cells.sql)}
                IS NULL
                AND ({cells.sql} IS NOT NULL OR {size.cells[0].number} > 0 OR {is_named}) ORDER BY 1"""
        ).fetchall()
        if written:
            reading.by_header("leave_out", cells, [text for (text,) in written])


def drop_density_of_plots(reading: Reading) -> None:
    """A bare density in the hundreds may be trees per hectare. Each plot then has one."""
    page, cells = reading.page, reading.cells("wood_density")
    if cells is None or cells.median < 100 or reading.is_settled("wood_density") or cells.says(_OF_WOOD):
        return
    is_by_species = reading.get("species") and not page.varies_within(cells, reading.key("species"))
    if not is_by_species and not page.varies_within(cells, reading.visit):
        reading.drop("wood_density")


def drop_what_varies(reading: Reading) -> None:
    """A plot has one slope."""
    page = reading.page
    for name in ("slope_deg", "min_dbh_cm", "ecodivision"):
        if (
            (cells := reading.cells(name))
            and (score(cells, name) < OUTRIGHT or (name == "slope_deg" and not is_own_slope(reading)))
            and page.varies_within(cells, reading.visit)
        ):
            reading.drop(name)
            reading.forget_doubts(cells)
            reading.doubt(f'"{cells.header}" was not read, since some plots have several values of it.')
