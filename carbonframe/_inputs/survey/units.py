"""The units of diameters and heights whose headers name none, from the shape of the trees."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from carbonframe._base.core.text import listed
from carbonframe._inputs.sheets.held import SHEET_NAME
from carbonframe._inputs.sheets.plausible import MEDIANS, STATED, UNSTATED, proportion
from carbonframe._inputs.sheets.units import factor, shown
from carbonframe._inputs.survey.areas import basal_area_m2_ha
from carbonframe._inputs.survey.columns import score
from carbonframe._inputs.survey.reading import Reading, Use
from carbonframe._inputs.survey.status import is_live
from carbonframe._inputs.survey.unit_signs import by_basal_area, find_unit_in_a_column, girths_shown_by

# Of diameter and height, the commonest first.
_PAIRS = (
    ("cm", "m"),
    ("mm", "m"),
    ("in", "ft"),
    ("m", "m"),
    ("mm", "dm"),
    ("cm", "cm"),
    ("mm", "cm"),
    ("cm", "dm"),
)
# The reader judges the shapes tree by tree, so it may differ near the limits.
_WELL_WITHIN = (1.15 * UNSTATED[0], UNSTATED[1] / 1.1)
_TALLEST_STAND_M = 50
_MOST_BASAL_AREA_M2_HA = 400
_MOST_INCHES, _USUAL_INCHES = 50, 36
_MOST_OF_DIAMETERS_M2_HA, _LEAST_GIRTH_CM = 150, 9
_LARGEST_MEDIANS = {"dbh_cm": ("cm", 150), "girth_cm": ("cm", 500), "height_m": ("m", 300)}
_TO_AN_ACRE = (1, 2, 4, 5, 10, 20)
PRISMS_FT2_ACRE = (5, 10, 15, 20, 25, 30, 40, 60, 80)

_Typical = tuple[float, float, int]


def find_units(reading: Reading) -> None:
    _replace_impossible_units(reading)
    _find_heights_in_another_unit(reading)
    diameter, height = reading.diameter, reading.get("height_m")
    if diameter is None or not diameter.cells[0].median:
        return
    find_unit_in_a_column(reading, diameter)
    if reading.constants.get("status") == "dead":
        height = None  # Snags are broken off at any height.
    _find_girths(reading, diameter, height)
    if diameter.unit is None and (shown_by := by_basal_area(reading, diameter)):
        for use in (use for use in reading.uses if use.name == diameter.name and shown_by[0] == "cm"):
            use.unit = use.unit or "cm"
        _settle(reading, diameter, shown_by[0], f'the basal areas under "{shown_by[1]}" were worked out so')
    if height and _are_few_and_short(reading, diameter, height):
        height.unit = height.unit or "m"
        diameter.unit = diameter.unit or "cm"
        reading.doubt(
            f'The few heights under "{height.cells[0].header}" are low for their diameters. They may be of'
            " broken or dead trees. Sizes with no unit were read in cm and m."
        )
    elif height and height.cells[0].median and (diameter.unit is None or height.unit is None):
        typical = _typical(reading, diameter, height)
        chosen = _by_shape(reading, diameter, height, typical)
        if chosen and chosen != ("cm", "m"):
            for use, unit in zip((diameter, height), chosen, strict=True):
                _settle(reading, use, unit, "no other unit gives the trees a usual shape")
        elif chosen and not _WELL_WITHIN[0] < _shape(diameter, height, typical) < _WELL_WITHIN[1]:
            _trust_the_header(reading, diameter, height, typical)
        elif chosen and reading.page.find(SHEET_NAME):
            # The reader judges each sheet alone, and one of saplings or of giants may seem odd.
            _state_metric_units(reading, diameter)
        if chosen:
            return
        if not _pass_over_other_heights(reading, height, typical):
            _trust_the_header(reading, diameter, height, typical)
    if diameter.unit is None and (likely := _by_size(reading, diameter)):
        _settle(reading, diameter, likely, "in centimetres the trees would be like no forest's")
    sizes = diameter.cells[0].numbers
    is_small = sizes[-1] <= _MOST_INCHES or np.quantile(sizes, 0.97) <= _USUAL_INCHES
    if diameter.unit is None and not height and _may_use_inches(reading) and is_small:
        if _was_cruised_in_acres(reading, diameter):
            _settle(reading, diameter, "in", "the plots are in acres, and centimetres give no usual forest")
            return
        key = replace(diameter, unit="in").key + ", and so for each year," * bool(diameter.year)
        reading.doubt(
            f'"{diameter.cells[0].header}" was read in centimetres, but its values are small.'
            f" If they are inches, write {key} under [columns.trees]."
        )


def _replace_impossible_units(reading: Reading) -> None:
    """A header may name a unit in which the typical tree is larger than any."""
    for use in (use for use in reading.uses if use.name in _LARGEST_MEDIANS and not use.is_settled):
        (metric, most), cells = _LARGEST_MEDIANS[use.name], use.cells[0]
        if not use.unit or len(cells.numbers) < 20 or cells.median * factor(use.unit, metric) <= most:
            continue
        unit = "cm" if use.name == "height_m" or cells.median <= MEDIANS[use.name][1] else "mm"
        is_crowded = cells.is_whole and (basal_area_m2_ha(reading) or 0) > _MOST_BASAL_AREA_M2_HA
        if unit != use.unit and (use.unit != "cm" or is_crowded):
            reading.doubt(
                f'"{cells.header}" was read in {unit}, since no forest has such trees in {shown(use.unit)}.'
            )
            use.unit = unit


def _find_girths(reading: Reading, diameter: Use, height: Use | None) -> None:
    """Crews that tape a girth often head it DBH. Its basal area shows that, or two other signs together."""
    size = diameter.cells[0]
    if diameter.name != "dbh_cm" or diameter.is_settled or diameter.unit not in (None, "cm"):
        return
    if cells := girths_shown_by(reading, size):
        reason = f'the basal areas under "{cells.header}" were worked out so'
    elif height and height.unit in (None, "m") and not size.is_whole and size.numbers[0] >= _LEAST_GIRTH_CM:
        thick, tall, rows = _typical(reading, diameter, height)
        if rows < 20 or proportion(thick, tall) > 0.6 or not 0.8 < proportion(thick / math.pi, tall) < 1.4:
            return
        if not _MOST_OF_DIAMETERS_M2_HA < (basal_area_m2_ha(reading) or 0) < 70 * math.pi**2:
            return
        reason = "as diameters the trees would be squat, and the plots fuller than any forest"
    else:
        return
    for use in (use for use in reading.uses if use.name == "dbh_cm"):
        use.name, use.unit = "girth_cm", "cm"
    reading.doubt(f'"{size.header}" was read as a girth, since {reason}.')


def _find_heights_in_another_unit(reading: Reading) -> None:
    """In the wide layout, one year's heights may be a hundred or a thousand times the others."""
    heights = [use for use in reading.uses if use.name == "height_m" and use.cells[0].median]
    usual = min((use.cells[0].median for use in heights), default=0)
    for use in (use for use in heights if not use.unit and 2 < usual < _TALLEST_STAND_M):
        if (ratio := use.cells[0].median / usual) > 50:
            use.unit = "cm" if ratio < 500 else "mm"
            reading.doubt(f'"{use.cells[0].header}" was read in {use.unit}, going by the other years.')


def ask_about_mixed_units(reading: Reading) -> None:
    """One site's crew may have written girths, or millimetres."""
    size, plot = reading.diameter, reading.get("plot")
    levels = [reading.cells("stand"), *(plot.cells[:-1] if plot else ())]
    if size is None:
        return
    for cells in (cells for cells in levels if cells and 2 < cells.distinct < 200):
        found = reading.page.query(
            f"""SELECT name, least / median(least) OVER (), basal / median(basal) OVER ()
                FROM (SELECT {cells.sql} AS name, quantile_cont(size, 0.02) AS least,
                             sum(size ^ 2) / count(DISTINCT hash({", ".join(reading.visit)})) AS basal
                      FROM (SELECT *, {size.cells[0].number} AS size FROM rows) WHERE size > 0
                      GROUP BY 1 HAVING count(*) >= 30) ORDER BY 1"""
        )
        if odd := [f'"{name}"' for name, least, basal in found if least > 2.3 and basal > 5]:
            reading.doubt(
                f'At {listed(odd)} under "{cells.header}", even the thinnest stems are over twice as thick as'
                " elsewhere, and the plots over five times as full. If those are girths or another unit,"
                " convert them."
            )
            return


def _are_few_and_short(reading: Reading, diameter: Use, height: Use) -> bool:
    """Some crews measure the heights of snags alone. Those say nothing of the unit of a usual diameter."""
    sizes, heights = diameter.cells[0], height.cells[0]
    if diameter.unit or height.unit not in (None, "m") or not 0 < heights.filled < 0.2 * sizes.filled:
        return False
    size, tall, rows = _typical(reading, diameter, height)
    return rows >= 5 and 10 <= size <= 60 and proportion(size, tall) < UNSTATED[0] and sizes.numbers[-1] < 200


def _may_use_inches(reading: Reading) -> bool:
    """The sheet has feet or acres, or the place is within the bounds of the contiguous United States."""
    lat, lon = reading.facts.site or (0, 0)
    is_imperial = any(cells.says("ft feet acre acres") for cells in reading.page.columns)
    return is_imperial or (24 < lat < 49 and -125 < lon < -66)


def _was_cruised_in_acres(reading: Reading, diameter: Use) -> bool:
    """A prism in ft²/acre among thin stems, or plots of a share of an acre that would be nearly bare."""
    facts = reading.facts
    if prisms := [nest["baf_m2_ha"] for nest in facts.nests if "baf_m2_ha" in nest]:
        return diameter.cells[0].median < 18 and _is_among(
            prisms[-1] / factor("ft2_acre", "m2_ha"), PRISMS_FT2_ACRE
        )
    shares = factor("acre", "m2") / (facts.plot_area_m2 or math.inf)
    return _is_among(shares, _TO_AN_ACRE) and (basal_area_m2_ha(reading) or 9) < 8


def _is_among(number: float, usual: tuple[int, ...]) -> bool:
    return any(math.isclose(number, own, rel_tol=0.003) for own in usual)


def _pass_over_other_heights(reading: Reading, height: Use, typical: _Typical) -> bool:
    """A header with a further word may be of a scorch or a crown's base. No unit makes trees of those."""
    cells = height.cells[0]
    size, tall, rows = typical
    if height.is_settled or score(cells, "height_m") > 0.5 or rows < 5 or proportion(size, tall) >= STATED[0]:
        return False
    reading.drop("height_m")
    reading.forget_doubts(cells)
    reading.sheets.get("no_value", {}).pop(cells.header, None)
    reading.doubt(f'"{cells.header}" is too low for the heights of these trees, and was not read.')
    return True


def _shape(diameter: Use, height: Use, typical: _Typical) -> float:
    """With sizes that name no unit in cm and m. 0 where too few trees have both."""
    size, tall, rows = typical
    size, tall = size * factor(diameter.unit or "cm", "cm"), tall * factor(height.unit or "m", "m")
    return proportion(size, tall) if rows >= 5 else 0


def _trust_the_header(reading: Reading, diameter: Use, height: Use, typical: _Typical) -> None:
    """No other unit fits, and the trees are only as squat as in a savanna, or as slender as eucalypts."""
    size, shape = typical[0], _shape(diameter, height, typical)
    if STATED[0] <= shape <= STATED[1] and size <= MEDIANS["dbh_cm"][1]:
        _state_metric_units(reading, diameter)
        cause = f"{'short' if shape < 1 else 'tall'} for their diameters."
        has_girths = any("girth_cm" in cells.roles for cells in reading.page.columns)
        cause += " Might these be girths?" * (shape < 1 and not has_girths)
        reading.doubt(f"Sizes with no unit were read in cm and m, though the trees are then {cause}")


def _state_metric_units(reading: Reading, diameter: Use) -> None:
    """The reader only warns of odd shapes where the units are stated."""
    for use in (use for use in reading.uses if use.name in (diameter.name, "height_m")):
        use.unit = use.unit or ("m" if use.name == "height_m" else "cm")


def _typical(reading: Reading, diameter: Use, height: Use) -> _Typical:
    """The middle diameter and height, as they are written, of the rows that have both; and their number."""
    d, h = diameter.cells[0].number, height.cells[0].number
    both = f"WHERE {d} > 0 AND {h} > 0 AND {is_live(reading)}"
    size, tall, rows = reading.page.one(f"median({d}), median({h}), count(*)", both)
    if not rows:  # The trees that were measured for height have rows of their own.
        sizes, heights = diameter.cells[0], height.cells[0]
        size, tall, rows = sizes.median, heights.median, min(len(sizes.numbers), len(heights.numbers))
    return (size or 0) / (math.pi if diameter.name == "girth_cm" else 1), tall or 0, rows


def _settle(reading: Reading, use: Use, unit: str, reason: str) -> None:
    if use.unit is None and unit != ("m" if use.name == "height_m" else "cm"):
        for own in (own for own in reading.uses if own.name == use.name):
            own.unit = own.unit or unit
        name = "inches" if unit == "in" else shown(unit)
        reading.doubt(f'"{use.cells[0].header}" names no unit. It was read in {name}, since {reason}.')


def _by_shape(reading: Reading, diameter: Use, height: Use, typical: _Typical) -> tuple[str, str] | None:
    size, tall, rows = typical
    if rows < 5:
        return None
    for pair in (*_PAIRS, *[("cm", "ft")] * (tall > _TALLEST_STAND_M)):
        own = (diameter.unit or pair[0], height.unit or pair[1])
        dbh_cm, height_m = size * factor(own[0], "cm"), tall * factor(own[1], "m")
        is_tree = (
            MEDIANS["dbh_cm"][0] <= dbh_cm <= MEDIANS["dbh_cm"][1] and 1 <= height_m <= MEDIANS["height_m"][1]
        )
        shape = proportion(dbh_cm, height_m)
        # A stated unit leaves fewer readings open, and squat or slender trees are likelier than a rare unit.
        low, high = UNSTATED if pair == _PAIRS[0] else (0.6, 1.8)
        if (
            is_tree
            and low <= shape <= high
            and not (own[0] == "in" and _is_too_full_for_inches(reading, diameter))
            and (own[0] != "mm" or diameter.unit or _may_be_mm(reading, size))
        ):
            return own
    return None


def _is_too_full_for_inches(reading: Reading, diameter: Use) -> bool:
    """Some crews take diameters in centimetres and heights in feet."""
    return not diameter.unit and not _may_use_inches(reading) and 30 < (basal_area_m2_ha(reading) or 0) < 100


def _may_be_mm(reading: Reading, size: float) -> bool:
    """Squat trees in cm have the shape of slender saplings in mm. But millimetres have no decimals."""
    is_whole = bool(reading.diameter and reading.diameter.cells[0].is_whole)
    return size >= 100 or (size >= 25 and (is_whole or (basal_area_m2_ha(reading) or 0) > 100))


def _by_size(reading: Reading, diameter: Use) -> str | None:
    cells = diameter.cells[0]
    low, high, _ = MEDIANS[diameter.name]
    if cells.median < low and cells.numbers[-1] < 4 * low and not cells.is_whole:
        return "m" if cells.median < low / 2 and len(cells.numbers) >= 20 else None
    if len(cells.numbers) < 5:
        return None
    is_crowded = reading.get("plot") is not None and (basal_area_m2_ha(reading) or 0) > _MOST_BASAL_AREA_M2_HA
    is_vast = cells.numbers[int(0.95 * len(cells.numbers))] > 2.5 * high
    return "mm" if cells.median > high or (cells.is_whole and (is_crowded or is_vast)) else None
