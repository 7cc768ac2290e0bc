"""Plots that no column names. Titles between the rows show them, and so do the trees' tags."""

from __future__ import annotations

from carbonframe._base.core.findings import Finding
from carbonframe._base.core.sql import scalar
from carbonframe._inputs.sheets.derived import (
    PREFIX,
    RESTARTS,
    TITLE,
    list_number,
    prefix_of,
    title_rows,
)
from carbonframe._inputs.sheets.held import SHEET_NAME
from carbonframe._inputs.survey.areas import basal_area_m2_ha
from carbonframe._inputs.survey.columns import candidates
from carbonframe._inputs.survey.levels import possible_levels
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading

_FEWEST_TREES = 4
_FACTS = (("lat", "lon"), ("elevation_m",), ("date",))
_OF_A_TREE = {"species", "common_name", "tree"}
# As one plot, the trees give more than the first. Each part gives at least the second, and at most the first.
_FULL_M2_HA, _BARE_M2_HA = 70, 3


def _is_open(reading: Reading) -> bool:
    return not (reading.get("plot") or "plot" in reading.constants or reading.page.find(SHEET_NAME))


def _read(reading: Reading, header: str) -> Cells:
    cells = reading.page.derive(header)
    reading.read("plot", cells).is_settled = True
    return cells


def find_titles(reading: Reading) -> None:
    page = reading.page
    if not _is_open(reading) or candidates(reading, "plot", 0.3) or page.rows > 100_000:
        return
    titles = scalar(page.held.db, f"SELECT count(*) FROM {page.held.table} WHERE {title_rows(page.held)[0]}")
    if 0 < titles * _FEWEST_TREES <= page.rows:
        example = next(iter(_read(reading, TITLE).values))
        reading.doubt(f'Rows such as "{example}" were taken to name the plot of the trees under them.')


def find_in_tags(reading: Reading) -> None:
    """Only where the trees are too many for one plot. A tag's first part may also name a quadrat."""
    page = reading.page
    if not _is_open(reading) or (basal := basal_area_m2_ha(reading) or 0) <= _FULL_M2_HA:
        return
    tags = (c for c in (reading.cells("tree"), *reading.free) if c and c.filled > 0.95 and c.distinct > 5)
    for cells in (c for c in tags if c.roles.keys() <= {"tree", "stem", "count"}):
        is_number = bool(cells.roles) or cells.says("no nr num number numero n id")
        if is_number and cells.is_whole and cells.numbers[0] == 1 and not reading.time:
            lists = list_number(cells.sql, page.held.table)
            parts = scalar(page.held.db, f"SELECT count(DISTINCT value) FROM ({lists})")
            if _fits(reading, basal, parts) and _counts_up(reading, cells):
                _read(reading, cells.header + RESTARTS)
                reading.doubt(f'Wherever "{cells.header}" starts again at 1, a new plot was taken to begin.')
                return
        elif not cells.is_numeric and not cells.holds_dates:
            prefix = prefix_of(cells.sql)
            parts, rows = page.one(f"count(DISTINCT {prefix}), count({prefix})")
            if rows > 0.95 * page.rows and _fits(reading, basal, parts):
                example = next(iter(_read(reading, cells.header + PREFIX).values))
                reading.doubt(
                    f'The first part of "{cells.header}", such as {example}, was taken for the plot.'
                )
                return


def find_in_blocks(reading: Reading) -> None:
    """A label, a position, an elevation or a day holds for a block of rows, and gives a usual forest."""
    page = reading.page
    if not _is_open(reading) or (basal := basal_area_m2_ha(reading) or 0) <= _FULL_M2_HA * 1.5:
        return
    labels = [[cells] for cells in reversed(possible_levels(reading)) if cells.roles.keys() <= {"area"}]
    facts = (names for names in _FACTS if not any(map(reading.is_settled, names)))
    read = (
        [cells for name in names if (cells := reading.cells(name)) and not cells.parts] for names in facts
    )
    for columns in filter(None, [] if reading.time else [*labels, *read]):
        key = [cells.sql for cells in columns]
        if _fits(reading, basal, parts := page.groups(key)) and page.runs(key) == parts:
            reading.uses = [use for use in reading.uses if use.cells[0] not in columns]
            reading.read("plot", *columns)
            headers = " and ".join(f'"{cells.header}"' for cells in columns)
            reading.doubt(f"No header says plot. Rows with the same {headers} count as one.")
            return


def _fits(reading: Reading, basal: float, parts: int) -> bool:
    return parts * _FEWEST_TREES <= reading.page.rows and _BARE_M2_HA <= basal / max(parts, 1) <= _FULL_M2_HA


def _counts_up(reading: Reading, cells: Cells) -> bool:
    """The stems of one tree may share a number."""
    steps = f"SELECT {cells.number} - lag({cells.number}) OVER (ORDER BY place) AS step FROM rows"
    up, same = reading.page.query(
        f"SELECT avg((step = 1)::INTEGER), avg((step = 0)::INTEGER) FROM ({steps})"
    )[0]
    return bool((up or 0) > 0.4 and up + same > 0.7)


def ask_about_lists_across(reading: Reading) -> None:
    """A second diameter with a species or a tag of its own is another tree, and no further stem."""
    columns, size = reading.page.columns, reading.diameter
    if size and size.is_settled:
        return
    across = [c for c in columns if c.is_doubled and c.filled and c.roles.keys() & {"dbh_cm", "girth_cm"}]
    between = columns[across[0].index : across[1].index] if len(across) > 1 else []
    if not any(c.is_doubled and c.filled and c.roles.keys() & _OF_A_TREE for c in between):
        across = [c for c in columns if not size and "plot" in c.roles and c.is_numeric and not c.is_whole]
    elif not reading.page.one(f"count(*) FILTER ({across[0].sql} != {across[1].sql})")[0]:
        return  # The table was joined to a copy of itself.
    if len(across) > 1:
        message = (
            "has several lists of trees side by side. Put them below each other, with a column that names"
            " each one's plot, and start again."
        )
        reading.sheets.pop("several_diameters", None)
        reading.doubt("Several lists of trees seem to stand side by side. They were not read as such.")
        reading.questions.append(Finding("error", "missing_column", message, field=across[1].header))
