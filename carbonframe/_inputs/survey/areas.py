"""The sizes of plots, subplots and stands, where the sheet has them."""

from __future__ import annotations

import math
import re

from carbonframe._inputs.inventory.sheet_settings import Nest
from carbonframe._inputs.inventory.subplots import is_whole_plots
from carbonframe._inputs.sheets.loose import tokens, unit_among
from carbonframe._inputs.sheets.roles import names_level
from carbonframe._inputs.sheets.units import factor, shown, squash
from carbonframe._inputs.survey.columns import OUTRIGHT, candidates, score, stated_unit, take
from carbonframe._inputs.survey.page import NUMBER, Cells
from carbonframe._inputs.survey.reading import Reading, Use

_SIDES = re.compile(r"(?i)[\d.,]+ ?(m|ft)? ?([x×*]|by) ?[\d.,]+ ?(m|ft)?")
_NESTS = 4


def find_areas(reading: Reading) -> None:
    for name in ("plot_area_m2", "plot_radius_m", "stand_area_ha"):
        if not reading.get(name) and (found := candidates(reading, name, OUTRIGHT)):
            take(reading, name, found[0])
    areas = [
        c
        for c in reading.free
        if c.roles.get("area", 0) >= 0.25 or max(score(c, "plot_area_m2"), score(c, "stand_area_ha"))
    ]
    areas.sort(
        key=lambda cells: (
            -_names_the_sheet(reading, cells),
            -_names_a_plot(cells),
            -cells.roles.get("area", 1),
        )
    )
    for cells in (cells for cells in areas if _is_size_of_plots(reading, cells)):
        whose = _whose(reading, cells)
        if whose and not reading.get(whose) and not (whose == "plot_area_m2" and _has_size(reading)):
            _take_area(reading, whose, cells)
    if not _has_size(reading):
        _radius_or_sides(reading)
    _prefer_the_measured_parts(reading, areas)


def _prefer_the_measured_parts(reading: Reading, areas: list[Cells]) -> None:
    """The sheet gives the sizes of both plots and subplots, and has only a few of each plot's subplots."""
    use = reading.get("plot_area_m2")
    if use is None or use.is_settled or len(use.cells) > 1 or not reading.get("subplot"):
        return
    whole = use.cells[0]
    for cells in (c for c in areas if c is not whole and c.median and names_level(c.header, "subplot")):
        parts = reading.subplots_to_a_plot
        is_alike = stated_unit(cells, use.name) == stated_unit(whole, use.name)
        if is_alike and parts * cells.median <= 0.5 * whole.median and _is_size_of_plots(reading, cells):
            use.cells, reading.sheets["areas_are"] = [cells], "subplots"
            reading.forget_doubts(whole)
            reading.leave_unread(whole)
            reading.doubt(
                f'The subplots with trees cover little of "{whole.header}", so only they count as measured.'
                f' "{cells.header}" was read in {shown(use.unit or "m2")}.'
            )
            return


def _has_size(reading: Reading) -> bool:
    return (
        bool(reading.get("plot_area_m2") or reading.get("plot_radius_m"))
        or "plot_area_m2" in reading.constants
    )


def _names_a_plot(cells: Cells) -> bool:
    words = set(tokens(cells.header))
    is_sample = bool(words & {"sampled", "sampling", "muestreo", "amostral", "nest"}) or score(
        cells, "plot_area_m2"
    )
    return bool(is_sample) or any(
        names_level(cells.header, level) for level in ("plot", "subplot", "weak_plot")
    )


def _names_the_sheet(reading: Reading, cells: Cells) -> bool:
    """As SAP_AREA does the sheet of the saplings."""
    title = squash(reading.page.file.sheet or "")
    return any(len(word) > 2 and title.startswith(word) for word in tokens(cells.header))


def _is_size_of_plots(reading: Reading, cells: Cells) -> bool:
    """Not a measure of each tree, such as its basal area, which has many values in a plot."""
    if cells.share(lambda text: NUMBER.match(text) or _SIDES.fullmatch(text)) < 0.95 or cells.filled < 0.3:
        return False
    key = ", ".join([*reading.visit, *reading.key("subplot")]) or "()"
    groups = f"SELECT count(DISTINCT {cells.sql}) AS sizes, count(*) AS n FROM rows GROUP BY {key}"
    sizes, rows = reading.page.query(f"SELECT avg(sizes), avg(n) FROM ({groups})")[0]
    return bool(sizes <= (_NESTS if _names_a_plot(cells) or rows > 4 * _NESTS else 1))


def _whose(reading: Reading, cells: Cells) -> str | None:
    if score(cells, "stand_area_ha") or (
        not _names_a_plot(cells) and any(names_level(cells.header, level) for level in ("stand", "site"))
    ):
        return "stand_area_ha"
    if _names_a_plot(cells) or _names_the_sheet(reading, cells) or cells.share(_SIDES.fullmatch):
        return "plot_area_m2"
    unit = unit_among(tokens(cells.header), "m2")
    if cells.roles.get("area", 0) < 0.5 or not cells.median:
        return None
    facts = reading.facts
    if not (unit or facts.plot_area_m2 or facts.nests) and facts.stand_area_ha and cells.numbers[-1] <= 60:
        return "plot_area_m2"  # The stand has its area, and the plots have no other.
    area_m2 = cells.median * factor(unit or ("ha" if cells.median <= 1 else "m2"), "m2")
    if area_m2 > 1e4:
        return "stand_area_ha" if unit else None
    # A bare number such as 40 may be a stand's hectares or a plot's square metres.
    return "plot_area_m2" if area_m2 >= (10 if unit or cells.median <= 1 else 100) else None


def _take_area(reading: Reading, name: str, cells: Cells) -> None:
    is_plain = _names_a_plot(cells) or _names_the_sheet(reading, cells)
    if name == "stand_area_ha" and reading.facts.stand_area_ha:
        return
    if name == "plot_area_m2" and reading.facts.plot_area_m2 and not is_plain:
        reading.passed_over.append(cells)
        return
    use = take(reading, name, cells)
    if cells.share(_SIDES.fullmatch):
        is_feet = "ft" in tokens(cells.header) or cells.share(lambda text: "ft" in text) > 0
        use.unit = "ft2" if is_feet else "m2" if unit_among(tokens(cells.header), "m") else use.unit
    elif name == "plot_area_m2" and use.unit is None and _is_too_small(reading, cells):
        use.unit = "ha"
        reading.doubt(
            f'"{cells.header}" names no unit. It was read in hectares, since it is too small for m².'
        )
    if name == "plot_area_m2" and not is_plain:
        reading.doubt(f'"{cells.header}" was taken for the area of each plot.')


def _is_too_small(reading: Reading, cells: Cells) -> bool:
    largest = cells.numbers[-1] if cells.median else math.inf
    return bool(largest < 5 or (largest <= 60 and (basal_area_m2_ha(reading) or 0) > 2000))


def _radius_or_sides(reading: Reading) -> None:
    def best(name: str) -> Cells | None:
        found = (c for c in candidates(reading, name, 0.3) if c.is_numeric and _is_size_of_plots(reading, c))
        return max(found, key=lambda cells: _names_the_sheet(reading, cells), default=None)

    if radius := best("plot_radius_m"):
        take(reading, "plot_radius_m", radius)
    elif (length := best("length")) and (width := best("width")):
        unit = stated_unit(length, "length_m")
        if unit == stated_unit(width, "width_m") and unit in (None, "m", "ft"):
            reading.read("plot_area_m2", length, width, unit=unit and f"{unit}2")


def _area_m2(reading: Reading) -> str | None:
    """SQL for the area on a row."""
    if use := reading.get("plot_area_m2"):
        return f"{' * '.join(cells.number for cells in use.cells)} * {factor(use.unit or 'm2', 'm2')}"
    if use := reading.get("plot_radius_m"):
        return f"pi() * ({use.cells[0].number} * {factor(use.unit or 'm', 'm')}) ^ 2"
    return None


def _per_ha(reading: Reading, dbh_m: str) -> str | None:
    """SQL for the trees per hectare that a row stands for."""
    if use := reading.get("expansion_per_ha"):
        return f"{use.cells[0].number} * {factor(use.unit or 'per_ha', 'per_ha')}"
    area = _area_m2(reading) or reading.facts.plot_area_m2 or reading.constants.get("plot_area_m2")
    whole = f"1e4 / nullif({area}, 0)" if area else None
    cases = []
    for nest in sorted(map(Nest.model_validate, reading.nests), key=lambda own: -own.min_dbh_cm):
        own = f"1e4 / {nest.size_m2}" if nest.size_m2 else whole or "NULL"
        own = f"{nest.baf_m2_ha} / nullif(pi() / 4 * {dbh_m} ^ 2, 0)" if nest.baf_m2_ha else own
        cases.append(f"WHEN {dbh_m} >= {nest.min_dbh_cm / 100} THEN {own}")
    return f"CASE {' '.join(cases)} END" if cases else whole


def _as_one_stem(reading: Reading, use: Use) -> str:
    """SQL for the diameter in cm that has the basal area of all of a row's stems."""
    if reading.sheets.get("several_diameters") != "stems":
        return use.dbh_cm
    squares = (
        f"""coalesce({cells.number} ^ 2 * ({cells.number} BETWEEN 0 AND 998)::INTEGER,
                     list_sum(list_transform(regexp_extract_all({cells.sql}, '\\d+(?:[.,]\\d+)?'),
                                             lambda own: replace(own, ',', '.')::DOUBLE ^ 2)), 0)"""
        for cells in use.cells
    )
    return f"(sqrt({' + '.join(squares)}) * {use.to_dbh_cm})"


def basal_area_m2_ha(reading: Reading) -> float | None:
    """Of the median plot, roughly: each area is taken as a whole plot's. None where no area is known."""
    if (use := reading.diameter) is None:
        return None
    size = f"(greatest({_as_one_stem(reading, use)}, 0) / 100)"
    if (per_ha := _per_ha(reading, size)) is None:
        return None
    plots = f"SELECT sum(pi() / 4 * {size} ^ 2 * {per_ha}) AS basal FROM rows"
    query = f"SELECT median(basal) FROM ({plots} GROUP BY {', '.join(reading.visit) or '()'})"
    return reading.page.query(query)[0][0]


def settle_subplots(reading: Reading) -> None:
    use, area = reading.get("plot_area_m2") or reading.get("plot_radius_m"), _area_m2(reading)
    if not (use and area and reading.get("subplot")) or "areas_are" in reading.sheets:
        return
    header, is_radius = use.cells[0].header, use.name == "plot_radius_m"
    largest = reading.page.one(f"max({area})")[0] or 0
    subplots = reading.subplots_to_a_plot
    if subplots == 1:
        return
    is_whole = is_whole_plots(header, largest, is_radius=is_radius, known_m2=reading.facts.plot_area_m2)
    as_whole = basal_area_m2_ha(reading) or 0
    is_sure = is_whole or is_radius or names_level(header, "subplot")
    # So many subplots of this size would leave a closed forest nearly bare.
    is_whole = is_whole or (not is_sure and subplots >= 4 and as_whole / subplots < 4 and 8 < as_whole < 60)
    reading.sheets["areas_are"] = "plots" if is_whole else "subplots"
    if not is_sure:
        whose, other = ("whole plot", "subplots") if is_whole else ("subplot", "plots")
        reading.doubt(
            f'"{header}" was taken as the size of each {whose}. If it is not, set areas_are = "{other}".'
        )
