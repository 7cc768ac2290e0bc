"""Rows that have a diameter, and are of no standing tree: climbers and stumps."""

from __future__ import annotations

import re

from carbonframe._base.core.text import listed, plural
from carbonframe._inputs.sheets.headers import mapping_value
from carbonframe._inputs.survey.columns import candidates
from carbonframe._inputs.survey.flags import is_among
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading

_CLIMBERS = "lianas?|lianes?|vines?|climbers?|bejucos?|cip[oó]s?|trepadoras?"
_STUMPS = "stumps?|toc[oó]n|toco|souche"
_CLIMBER = re.compile(rf"(?i)\b({_CLIMBERS})\b")
# The whole of a name, since "vine maple" is a tree.
_NO_TREE = re.compile(rf"(?i)((unknown|unidentified) )?({_CLIMBERS}|{_STUMPS})([ _](spp?|species))?[ .\d]*")
_TREE = re.compile("(?i)trees?|arbres?|[aá]rbol|[aá]rvore")
_MOST_CLASSES = 12
_SIZES = ("dbh_cm", "girth_cm")


def leave_out_others(reading: Reading) -> None:
    """No equation for trees weighs a liana or a stump."""
    for cells in candidates(reading, "life_form"):
        _leave_out(reading, cells, [text for text in cells.values if _CLIMBER.search(text)])
    for cells in [c for c in reading.free if 1 < c.distinct <= _MOST_CLASSES and c.filled > 0.9]:
        is_of_forms = any(_TREE.fullmatch(text) for text in cells.values)
        _leave_out(
            reading, cells, [text for text in cells.values if is_of_forms and _CLIMBER.fullmatch(text)]
        )
    if names := reading.cells("species"):
        _leave_out(reading, names, [text for text in names.values if _NO_TREE.fullmatch(text)])


def _leave_out(reading: Reading, cells: Cells, texts: list[str]) -> None:
    if not texts or cells.header in reading.sheets.get("leave_out", ()):
        return
    reading.by_header("leave_out", cells, texts)
    plots = f"SELECT 1 FROM rows GROUP BY {', '.join(reading.visit) or '()'}"
    if bare := len(reading.page.query(f"{plots} HAVING bool_and({is_among(cells, texts)})")):
        reading.doubt(
            f"Without the rows of {listed(texts)}, no row is left of {plural(bare, 'plot')}. Add a row with"
            " only the name of each, or the mean is too high."
        )


def ask_about_heightless(reading: Reading) -> None:
    """Where nearly all trees have a height, the classes that have none may be snags or stumps."""
    size, height = reading.diameter, reading.cells("height_m")
    if not (size and height) or size.year or reading.get("status"):
        return
    if height.filled * (height.numbers > 0).sum() > 0.98 * len(height.numbers):
        return
    for cells in (c for c in reading.free if 2 < c.distinct <= _MOST_CLASSES and c.filled > 0.9):
        classes = reading.page.query(
            f"""SELECT {cells.sql}, count(*), count(*) FILTER ({height.number} > 0) FROM rows
                WHERE {size.cells[0].number} > 0 AND {cells.sql} IS NOT NULL GROUP BY 1 ORDER BY 1"""
        )
        bare = [(text, rows) for text, rows, tall in classes if tall < 0.2 * rows]
        rest = [(rows, tall) for _, rows, tall in classes if tall >= 0.2 * rows]
        few, many = sum(rows for _, rows in bare), sum(rows for rows, _ in rest)
        is_marked = 10 <= few < 0.4 * many and sum(tall for _, tall in rest) > 0.95 * many
        if is_marked and reading.page.varies_within(cells, reading.visit) > 0.3:
            texts, header = listed([f'"{text}"' for text, _ in bare]), mapping_value(cells.header)
            reading.doubt(
                f'The {few:,} trees with {texts} under "{cells.header}" count as live, but unlike the rest'
                f" they have no heights. If they are dead or stumps, add status = {header} under"
                " [columns.trees], and its codes under [status]."
            )
            return


def ask_about_crownless(reading: Reading) -> None:
    """A live crown of 0 is a dead tree's, or was not measured."""
    if (size := reading.diameter) is None or size.year or reading.get("status"):
        return
    crowns = (c for c in reading.free if c.says("lcr") or (c.says("crown canopy") and c.says("live ratio")))
    for cells in (c for c in crowns if c.within(0, 100) and not c.says("base height ht")):
        rows, bare = reading.page.one(
            f"count(*), count(*) FILTER ({cells.number} = 0)", f"WHERE {size.cells[0].number} > 0"
        )
        if 0 < bare < 0.5 * rows:
            reading.doubt(
                f'"{cells.header}" is 0 for {plural(bare, "tree")}, and all trees count as live. If those are'
                " dead, add a column with their status, and start again."
            )
            return


def ask_about_stunted(reading: Reading) -> None:
    """With visits side by side: the classes whose trees seldom grew may be those of the dead."""
    dated = sorted((u for u in reading.uses if u.year and u.name in _SIZES), key=lambda use: use.year or "")
    sizes = [*reading.earlier_sizes, *(use.cells[0] for use in dated or filter(None, [reading.diameter]))]
    if len(sizes) < 2 or reading.get("status"):
        return
    before, last = (cells.number for cells in sizes[-2:])
    for cells in (c for c in reversed([*reading.free]) if 1 < c.distinct <= _MOST_CLASSES and c.filled > 0.9):
        classes = reading.page.query(
            f"""SELECT {cells.sql}, avg(({last} > {before})::INTEGER) FROM rows
                WHERE {before} > 0 AND {last} > 0 AND {cells.sql} IS NOT NULL
                GROUP BY 1 HAVING count(*) >= 20 ORDER BY count(*) DESC, 1"""
        )
        stunted = [f'"{text}"' for text, grown in classes if classes[0][1] > 0.6 and grown < 0.3]
        if stunted and reading.page.varies_within(cells, reading.visit) > 0.1:
            key = f"status_{dated[-1].year}" if dated else "status"
            reading.doubt(
                f'Trees with {listed(stunted)} under "{cells.header}" count as live, but few of them grew. If'
                f" they are dead, add {key} = {mapping_value(cells.header)} under [columns.trees], and its"
                " codes under [status]."
            )
            return
