"""Years and dates that are not those of visits, but of a tree's birth or first sighting, or of a planting."""

from __future__ import annotations

from carbonframe._inputs.survey.columns import holds_years
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading

# With fewer trees to each year of a plot, its years are no visits.
_FEWEST_AT_A_VISIT = 2


def pass_over_dates_of_trees(reading: Reading) -> None:
    for cells in [c for c in reading.free if c.roles.keys() & {"date", "year", "campaign", "visit"}]:
        if _is_a_first_sighting(reading, cells):
            reading.leave_unread(cells)
        elif _is_each_trees_own(reading, cells):
            reading.leave_unread(cells)
            reading.doubt(f'"{cells.header}" changes from tree to tree, and was not read as their visit.')


def _is_a_first_sighting(reading: Reading, cells: Cells) -> bool:
    """Where a row has all its tree's diameters, the trees of the later dates lack the first."""
    if not (reading.earlier_sizes and reading.diameter):
        return False
    first, last = reading.earlier_sizes[0].sql, reading.diameter.cells[0].sql
    groups = f"""SELECT count({first}) / count(*) AS old FROM rows WHERE {last} IS NOT NULL
                 GROUP BY {cells.sql} HAVING count(*) >= 10"""
    return bool(reading.page.query(f"SELECT min(old) < 0.05 AND max(old) > 0.5 FROM ({groups})")[0][0])


def _is_each_trees_own(reading: Reading, cells: Cells) -> bool:
    """As the year of a core's innermost ring is. It does not rise as one tree's visits would."""
    page, plot = reading.page, reading.key("stand", "plot")
    if cells.distinct < 8 or not holds_years(cells):
        return False
    if page.groups([*plot, cells.sql]) * _FEWEST_AT_A_VISIT < page.rows * cells.filled:
        return False
    if reading.get("tree"):
        is_own = page.varies_within(cells, [*plot, *reading.key("subplot", "tree")]) < 0.05
        return is_own and page.varies_within(cells, plot) > 0.5
    window = f"PARTITION BY {', '.join(plot) or '1'} ORDER BY place"
    steps = f"SELECT {cells.number} - lag({cells.number}) OVER ({window}) AS step FROM rows"
    return bool(0.25 < (page.query(f"SELECT avg((step < 0)::INTEGER) FROM ({steps})")[0][0] or 0) < 0.75)


def drop_fixed_dates(reading: Reading) -> None:
    """A year that is the same at all visits to a plot is of something else, such as its planting."""
    page, day, plot = reading.page, reading.cells("date"), reading.key("stand", "plot")
    campaign = reading.cells("campaign")
    if day is None or campaign is None or day is campaign or "date" in reading.facts.columns:
        return
    if page.varies_within(campaign, plot) > 0.5 and not page.varies_within(day, plot):
        reading.drop("date")
        reading.forget_doubts(day)
        reading.doubt(f'"{day.header}" is the same at every visit, and was not read as their date.')
