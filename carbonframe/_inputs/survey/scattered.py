"""Columns that were taken to name plots, and turn out to say where each tree stands within one."""

from __future__ import annotations

from carbonframe._inputs.sheets.headers import mapping_value
from carbonframe._inputs.survey.areas import basal_area_m2_ha
from carbonframe._inputs.survey.levels import in_blocks_of_rows
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading, Use
from carbonframe._inputs.survey.repeats import REPEATS, share_repeated, stem_key

_USUAL_M2_HA = (10, 50)
_FEWEST_ROWS = 30
_QUARTERS = 5


def drop_scattered_levels(reading: Reading) -> None:
    """Such a column changes on most rows. Without it, the rows lie in blocks that give a usual forest."""
    plot, page = reading.get("plot"), reading.page
    if (
        plot is None
        or plot.is_settled
        or page.rows < _FEWEST_ROWS
        or page.runs(reading.visit) < page.rows / 4
    ):
        return
    written = plot.cells[:]
    for cells in (cells for cells in written if "plot" not in cells.roles):
        others = [own for own in written if own is not cells] or _in_its_place(reading, cells)
        if others and _fit(reading, plot, others):
            reading.forget_doubts(cells)
            if "subplot" in cells.roles and not reading.get("subplot"):
                reading.read("subplot", cells)
            else:
                reading.leave_unread(cells)
            reading.doubt(
                f'"{cells.header}" changes from tree to tree, and was not taken to tell plots apart. If it'
                f" does, write plot = {mapping_value(*(own.header for own in written))}."
            )
            return
        plot.cells = written[:]
    if page.groups(reading.visit) > 0.9 * page.rows:
        reading.doubt(
            "Nearly every plot has one row, which counts as one tree. Is this a list of trees, and does"
            f' "{written[-1].header}" name their plots?'
        )


def _in_its_place(reading: Reading, cells: Cells) -> list[Cells]:
    """The quadrats of one large plot are scattered too, where its trees are listed by tag."""
    is_odd = cells.distinct <= _QUARTERS or cells.distinct > 0.9 * reading.page.rows
    return in_blocks_of_rows(reading)[:1] if is_odd else []


def _fit(reading: Reading, plot: Use, columns: list[Cells]) -> bool:
    page, before = reading.page, reading.page.runs(reading.visit)
    plot.cells = columns
    if (runs := page.runs(reading.visit)) > min(1.2 * page.groups(reading.visit), before / 4):
        return False
    is_tagged_twice = reading.get("tree") and share_repeated(reading, stem_key(reading)) > REPEATS
    return (
        runs > 1
        and not is_tagged_twice
        and _USUAL_M2_HA[0] < (basal_area_m2_ha(reading) or 0) < _USUAL_M2_HA[1]
    )
