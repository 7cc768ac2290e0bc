"""Cells among the sizes that hold no size: codes, words, other units, and what no tree has."""

from __future__ import annotations

import re

import numpy as np

from carbonframe._base.core.sql import literal
from carbonframe._base.core.text import listed
from carbonframe._inputs.inventory.tables import TREES
from carbonframe._inputs.sheets.plausible import proportion_sql
from carbonframe._inputs.sheets.several import SEVERAL
from carbonframe._inputs.sheets.units import factor, split_unit
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading
from carbonframe._inputs.survey.status import is_live

_NINES = re.compile(r"9{3,5}([.,][09]+)?")

# More of a column than this cannot be slips and codes: it is in another unit, or not that measure.
_FEW = 0.1
_ODD = 0.01
_MOST_TEXTS = 200
# No forest's trees have so small a share of a middling height.
_SQUAT = 0.2


def find_no_values(reading: Reading) -> None:
    """Codes such as -9 and 999, and the few cells that are no number. Many failed formulas stay errors."""
    page, has_several = reading.page, "several_diameters" in reading.sheets
    for use in reading.uses:
        if use.name in ("expansion_per_ha", "wood_density") and use.cells[0].numbers[:1].tolist() == [0]:
            reading.by_header("no_value", use.cells[0], ["0"])
        if use.name not in ("dbh_cm", "girth_cm", "dsh_cm", "height_m", "wood_density", "pom_m"):
            continue
        for cells in use.cells:
            is_odd = f"coalesce({cells.number} < 0, true) OR {cells.sql} ^@ '99'"
            if has_several:
                is_odd = f"({is_odd}) AND NOT regexp_full_match({cells.sql}, {literal(SEVERAL)})"
            odd = sorted(page.texts(cells, is_odd), key=lambda own: -own[1])[:_MOST_TEXTS]
            others = cells.numbers[(cells.numbers > 0) & (cells.numbers < 999)]
            largest = others[-1] if len(others) else 0
            codes = [text for text, _, value in odd if _is_code(text, value, largest, use.name)]
            junk = {text: n for text, n, value in odd if value is None and not _reader_knows(text, cells)}
            if sum(n for text, n in junk.items() if re.match(r"[^<]*\d", text)) <= _FEW * page.rows:
                codes += junk
            failed = {text: n for text, n, _ in odd if text.startswith("#")}
            if sum(failed.values()) <= _ODD * page.rows:
                codes += failed
            if codes:
                reading.by_header("no_value", cells, codes)
                if slips := [text for text in codes if text in junk | failed]:
                    reading.doubt(
                        f'"{cells.header}" has cells that are no numbers, and count as empty:'
                        f" {listed(slips)}."
                    )


def find_impossible(reading: Reading) -> None:
    """Once the units are known: the odd size that no tree has counts as not measured."""
    limits = {column.name: column.maximum for column in TREES.columns}
    for use in (use for use in reading.uses if use.name in ("dbh_cm", "girth_cm", "height_m")):
        metric = split_unit(use.name)[1] or ""
        most = (limits[use.name] or 0) / factor(use.unit or metric, metric)
        for cells in use.cells:
            known = reading.sheets.get("no_value", {}).get(cells.header, ())
            beyond = reading.page.texts(cells, f"{cells.number} NOT BETWEEN 0 AND {most}")
            odd = {text: n for text, n, _ in beyond[:_MOST_TEXTS] if text not in known}
            _pass_over_other_units(reading, cells, use.unit or metric)
            if 0 < sum(odd.values()) <= _ODD * reading.page.rows:
                reading.by_header("no_value", cells, list(odd))
                reading.doubt(
                    f'"{cells.header}" has sizes that no tree has, which count as empty: {listed(list(odd))}.'
                )


def find_lost_points(reading: Reading) -> None:
    """A live stem far thicker than any other, and no taller than a shrub, has lost a decimal point."""
    size, height = reading.diameter, reading.get("height_m")
    if size is None or height is None or size.year != height.year:
        return
    cells, dbh = size.cells[0], size.dbh_cm
    largest = reading.page.one(f"max({cells.number})")[0] or 0
    if not cells.median or largest < 2 * np.quantile(cells.numbers, 0.98):
        return
    tall = f"({height.cells[0].number} * {factor(height.unit or 'm', 'm')})"
    shape = proportion_sql(dbh, tall)
    measured = f"{dbh} > 0 AND {tall} > 0"
    thickest = f"SELECT max({dbh}) FROM rows WHERE {measured} AND {shape} > {_SQUAT}"
    found = reading.page.query(
        f"""SELECT {cells.sql} FROM rows WHERE {dbh} > 2 * ({thickest}) GROUP BY {cells.sql}
            HAVING bool_and(coalesce(CASE WHEN {measured} THEN {shape} END < {_SQUAT / 2}, false)
                            AND {is_live(reading)}) ORDER BY min({dbh})"""
    )
    known = reading.sheets.get("no_value", {}).get(cells.header, ())
    if 0 < len(slips := [text for (text,) in found if text not in known]) <= _ODD * reading.page.rows:
        reading.by_header("no_value", cells, slips)
        reading.doubt(
            f'"{cells.header}" has sizes that are far too large for their heights, and count as empty:'
            f" {listed(slips)}. Has a decimal point been lost?"
        )


def _pass_over_other_units(reading: Reading, cells: Cells, unit: str) -> None:
    """A few cells such as "8 mm" among centimetres. They are often of something else, such as a seedling."""
    has_other = f"regexp_extract({cells.sql}, '[a-z]+$') NOT IN ('', 'est', {literal(unit)})"
    odd = reading.page.texts(cells, f"{cells.number} IS NOT NULL AND {has_other}")
    if 0 < sum(n for _, n, _ in odd) <= _ODD * reading.page.rows:
        texts = [text for text, _, _ in odd]
        reading.by_header("no_value", cells, texts)
        reading.doubt(f'"{cells.header}" has cells in another unit, which count as empty: {listed(texts)}.')


def _is_code(text: str, value: float | None, largest: float, name: str) -> bool:
    if value is None or value < 0:
        return value is not None and bool(re.fullmatch(r"-(1|2|7+|8+|9+)([.,][09]+)?", text))
    is_nines = _NINES.fullmatch(text) or (name == "height_m" and re.fullmatch(r"99([.,][09]+)?", text))
    return bool(is_nines) and (
        value > 999 or largest < 0.6 * value or (value < 100 and name == "height_m" and largest < 100)
    )


def _reader_knows(text: str, cells: Cells) -> bool:
    """A number with thousands separators, a repeated header, or a spreadsheet's error, which must be seen."""
    return (
        text.startswith("#")
        or text.lower() == cells.header.lower()
        or bool(re.fullmatch(r"\d{1,3}([ ,.']\d{3})+([.,]\d+)?", text))
    )
