"""What other columns show of the diameters: their unit, or that they are girths."""

from __future__ import annotations

import math
from collections.abc import Iterator

from carbonframe._base.core.findings import Finding
from carbonframe._base.core.text import listed
from carbonframe._inputs.sheets.units import factor, spelled
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading, Use


def find_unit_in_a_column(reading: Reading, diameter: Use) -> None:
    """A column of units, beside the diameters or headed as theirs."""
    size = diameter.cells[-1]
    for cells in (c for c in reading.free if not diameter.unit and c.says("unit units unidad unidade unite")):
        if cells.index != size.index + 1 and diameter.name not in cells.roles:
            continue
        written = reading.page.query(f"SELECT DISTINCT {cells.sql} FROM rows WHERE {size.number} > 0")
        units = sorted({spelled(text, "cm") or "" for (text,) in written if text})
        if len(units) == 1 and units[0]:
            diameter.unit = units[0]
            reading.leave_unread(cells)
        elif units and all(units):
            message = (
                f'gives the sizes under "{size.header}" in {listed(units)}, and a column can have only one'
                " unit. Convert them to one, and start again."
            )
            reading.questions.append(Finding("error", "unit_conflict", message, field=cells.header))
            reading.doubt(f'All of "{size.header}" is read in one unit, whatever its "{cells.header}".')


def _basal_ratios(reading: Reading, size: Cells) -> Iterator[tuple[Cells, list[float]]]:
    """For each column of basal areas: the quartiles of its ratio to a circle of the diameter as written."""
    for cells in (c for c in reading.free if c.is_numeric and c.says("ba basal ab g")):
        ratio = f"{cells.number} / (pi() / 4 * {size.number} ^ 2)"
        both = f"WHERE {cells.number} > 0 AND {size.number} > 0"
        if not cells.says("ha acre ac"):
            yield cells, reading.page.one(f"quantile_cont({ratio}, [0.25, 0.75])", both)[0] or [0]


def _are_all(ratios: list[float], expected: float) -> bool:
    return all(math.isclose(own, expected, rel_tol=0.02) for own in ratios)


def by_basal_area(reading: Reading, diameter: Use) -> tuple[str, str] | None:
    """The unit that the sheet's own basal areas show, and their header."""
    for cells, ratios in _basal_ratios(reading, diameter.cells[0]) if diameter.name == "dbh_cm" else ():
        for unit, area in (("cm", "m2"), ("in", "ft2"), ("in", "m2"), ("mm", "m2"), ("mm", "cm2")):
            if _are_all(ratios, factor(unit, "m") ** 2 / factor(area, "m2")):
                return unit, cells.header
    return None


def girths_shown_by(reading: Reading, size: Cells) -> Cells | None:
    """The column of basal areas, in cm² or m², that was worked out from girths in cm."""
    ratios = _basal_ratios(reading, size)
    return next(
        (c for c, own in ratios if any(_are_all(own, scale / math.pi**2) for scale in (1, 1e-4))), None
    )
