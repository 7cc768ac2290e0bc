"""Columns that say whether a row belongs to the sample."""

from __future__ import annotations

import re

from carbonframe._base.core.sql import literal
from carbonframe._inputs.inventory.codes import NO, YES
from carbonframe._inputs.sheets.loose import tokens
from carbonframe._inputs.sheets.units import words
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading

_IDLE = frozenset(
    ("is", "tree", "the", "of", "plot", "yn", "y", "n", "yes", "no", "de", "la", "da", "parcela")
)
_INSIDE = frozenset(("in", "inside", "inplot", "within", "dentro"))
_OUTSIDE = frozenset(("out", "outside", "outofplot", "fuera", "fora"))
_VISITED = frozenset(("surveyed", "visited", "sampled", "measured", "accessible"))
_MOST_OUTSIDE = 0.15
_EXCLUDED = frozenset(("exclude", "excluded", "omit", "ignore", "duplicate", "remove")) | frozenset(
    ("removal", "removed", "cut", "felled", "harvested", "thinned")
)
_AROUND = re.compile(
    r"(?i)(buffer|guard)([ _](zone|strip|rows?|trees?))?|bordadura|out(side)?[ _](of[ _])?plot"
)


def _answers(cells: Cells, answer: str) -> list[str]:
    return [text for text in cells.values if " ".join(words(text.removesuffix(".0"))) in answer.split(", ")]


def is_flag(cells: Cells) -> bool:
    """All its values say yes or no, and in words: 0 and 1 may be names."""
    return not cells.is_numeric and len(_answers(cells, YES)) + len(_answers(cells, NO)) == cells.distinct


def leave_out_flagged(reading: Reading) -> None:
    for cells in [cells for cells in reading.free if cells.distinct <= 4]:
        outside = [text for text in cells.values if text.lower() in _OUTSIDE]
        if outside and all(text.lower() in _INSIDE | _OUTSIDE for text in cells.values):
            _leave_out_edge(reading, cells, outside)
        yes, no = _answers(cells, YES), _answers(cells, NO)
        said = [word for word in tokens(cells.header) if word not in _IDLE]
        if len(said) != 1 or len(yes) + len(no) < cells.distinct:
            continue
        if said[0] in _INSIDE and yes and no:
            _leave_out(reading, cells, no, "trees stand outside their plot")
        elif said[0] in _OUTSIDE and yes:
            _leave_out(reading, cells, yes, "trees stand outside their plot")
        elif said[0] in _VISITED and no and _have_no_trees(reading, cells, no):
            _leave_out(reading, cells, no, "plots were not measured")
        elif said[0] in _EXCLUDED and yes:
            reading.doubt(
                f'The rows that "{cells.header}" marks are counted. If they should not be, list "{yes[0]}"'
                " for that column under leave_out."
            )


def leave_out_buffers(reading: Reading) -> None:
    """Trees around a plot are often mapped as its neighbours. A buffer with plots of its own is a stand."""
    for cells in [cells for cells in reading.free if 1 < cells.distinct <= 4]:
        around = [text for text in cells.values if _AROUND.fullmatch(text)]
        if around and reading.page.varies_within(cells, reading.visit) > 0.5:
            _leave_out(reading, cells, around, "trees stand outside their plot")


def _leave_out_edge(reading: Reading, cells: Cells, outside: list[str]) -> None:
    """In and out may also be the sides of a fence. Then whole plots are out, or half of the trees."""
    if cells.says("in") and cells.says("out") and cells.share(outside.__contains__) < _MOST_OUTSIDE:
        _leave_out(reading, cells, outside, "trees stand outside their plot")


def is_among(cells: Cells, texts: list[str]) -> str:
    return f"coalesce({cells.sql} IN ({', '.join(map(literal, texts))}), false)"


def leave_out_rows(reading: Reading, cells: Cells, texts: list[str]) -> None:
    """The reader will pass them over, and the later steps no longer see them."""
    reading.by_header("leave_out", cells, texts)
    reading.page.keep(f"NOT {is_among(cells, texts)}")


def _have_no_trees(reading: Reading, cells: Cells, texts: list[str]) -> bool:
    """A tree that was not measured is still there. A plot that was not measured is not an empty one."""
    of_trees = [c.sql for name in ("dbh_cm", "girth_cm", "species") if (c := reading.cells(name))]
    filled = f"count(coalesce({', '.join(of_trees)}, NULL))" if of_trees else "1"
    return not reading.page.one(filled, f"WHERE {is_among(cells, texts)}")[0]


def _leave_out(reading: Reading, cells: Cells, texts: list[str], reason: str) -> None:
    if sum(cells.values[text] for text in texts) == reading.page.rows:
        return
    leave_out_rows(reading, cells, texts)
    reading.doubt(f'Going by "{cells.header}", some {reason}. Their rows are under leave_out.')
    reading.leave_unread(cells)
