"""The one size of all plots, where no column has it as an area or a radius and the user gave none."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from carbonframe._inputs.sheets.derived import TITLE
from carbonframe._inputs.sheets.loose import tokens, unit_among
from carbonframe._inputs.sheets.roles import names_level
from carbonframe._inputs.sheets.units import factor, spelled
from carbonframe._inputs.survey.reading import Reading

_FIGURE = r"(?<![\d.,/])(\d+(?:[.,]\d{1,2}|\.\d{3,})?|0,\d+)"
_AREA = re.compile(rf"(?i){_FIGURE} ?(m2|m²|m\^2|ha|hectares?|acres?)(?!\w)")
_SIDES = re.compile(rf"(?i){_FIGURE} ?(?:m|ft)? ?(?:[x×*]|by) ?{_FIGURE} ?(m|ft)(?!\w)")
_RADIUS = re.compile(rf"(?i)\b(?:radius|rayon|radio|raio)\W+(?:of |de )?{_FIGURE} ?(m|ft)(?!\w)")
_SMALLEST_M2, _LARGEST_M2 = 10, 10_000


def find_stated_area(reading: Reading) -> None:
    """Only if all that the file says gives one size. Two may be nests."""
    if reading.has_plot_sizes or reading.facts.plot_area_m2 or reading.nests:
        return
    found = [*_in_texts(reading), *_by_diameter(reading), *_by_basal_area(reading)]
    if found and all(math.isclose(own, found[0][0], rel_tol=0.01) for own, _ in found):
        area_m2, source = found[0]
        if _SMALLEST_M2 <= area_m2 <= _LARGEST_M2:
            reading.constants["plot_area_m2"] = float(f"{area_m2:.5g}")
            reading.doubt(f'Going by "{source[:80]}", each plot has {area_m2:,.5g} m².')


def _in_texts(reading: Reading) -> Iterator[tuple[float, str]]:
    """In titles, or in the header of the plots. The notes of other sheets may be about other plots."""
    plot = reading.cells("plot")
    of_plots = [] if plot is None else list(plot.values) if plot.header == TITLE else [plot.header]
    for text in (*reading.page.held.sheet.above, *of_plots):
        if names_level(text, "plot") or names_level(text, "subplot"):
            sizes = [_value(m[1]) * factor(spelled(m[2], "m2") or "m2", "m2") for m in _AREA.finditer(text)]
            sizes += (_value(m[1]) * _value(m[2]) * _metres(m[3]) ** 2 for m in _SIDES.finditer(text))
            sizes += (math.pi * (_value(m[1]) * _metres(m[2])) ** 2 for m in _RADIUS.finditer(text))
            is_whole = not names_level(text, "subplot")
            yield from ((size if is_whole else math.nan, text) for size in sizes)


def _value(figure: str) -> float:
    return float(figure.replace(",", "."))


def _metres(unit: str) -> float:
    return factor(unit.lower(), "m")


def _by_diameter(reading: Reading) -> Iterator[tuple[float, str]]:
    for cells in (c for c in reading.free if c.distinct == 1 and c.median and c.says("diameter diam")):
        if names_level(cells.header, "plot") and (unit := unit_among(tokens(cells.header), "m")):
            yield math.pi / 4 * (cells.median * _metres(unit)) ** 2, cells.header


def _by_basal_area(reading: Reading) -> Iterator[tuple[float, str]]:
    """Each tree's basal area per hectare is its own over the plot's area."""
    size = reading.diameter
    for cells in (c for c in reading.free if c.is_numeric and c.says("ba basal ab g") and c.says("ha")):
        if size and cells.distinct > 10:
            area = f"1e4 * pi() * ({size.dbh_cm} / 200) ^ 2 / {cells.number}"
            both = f"WHERE {cells.number} > 0 AND {size.dbh_cm} > 0"
            spread = reading.page.one(f"quantile_cont({area}, [0.05, 0.5, 0.95])", both)[0]
            if spread and spread[2] < 1.03 * spread[0]:
                yield float(f"{spread[1]:.3g}"), cells.header
