"""Further diameters of a tree, under headers that do not say so."""

from __future__ import annotations

import math
import re

from carbonframe._base.core.text import listed
from carbonframe._inputs.sheets.loose import tokens
from carbonframe._inputs.sheets.units import is_unit
from carbonframe._inputs.survey.columns import candidates, stated_unit
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading

# As R, pandas and readr call a column that has no header.
_NO_NAME = re.compile(r"(?i)|x[._]?\d*|\.\.\.\d+|unnamed: ?\d+|column ?\d+|na[._]?\d*")


def find_further_stems(reading: Reading) -> None:
    """They follow the first directly. Most trees have none, and the values are of its size."""
    size = reading.diameter
    if size is None or size.year or size.is_settled or len(size.cells) > 1:
        return
    first, found = size.cells[0], []
    for cells in reading.page.columns[first.index + 1 :]:
        is_bare = _NO_NAME.fullmatch(cells.plain or cells.header) or cells.roles.keys() == {"stem"}
        if not is_bare or reading.is_read(cells) or not _are_stems(reading, first, cells):
            break
        found.append(cells)
    if found and all(cells.header for cells in found):
        size.cells += found
        reading.sheets["several_diameters"] = "stems"
        headers = listed([f'"{cells.header}"' for cells in found])
        reading.doubt(f'The values under {headers} were taken for further stems, beside "{first.header}".')
    elif found:
        reading.doubt(
            f'The column after "{first.header}" has no header, and was not read. If it has further stems,'
            f' head it "{first.header} 2" and start again.'
        )


def find_sizes_of_stems(reading: Reading) -> None:
    """With a row for each stem, one diameter may be the whole tree's, and stand on all its rows."""
    page, size = reading.page, reading.diameter
    if size is None or size.is_settled or size.year or len(size.cells) > 1 or not reading.get("tree"):
        return
    key = [*reading.visit, *reading.key("subplot", "tree")]
    for cells in candidates(reading, size.name):
        is_own = (
            cells.says("stem") and cells.filled >= size.cells[0].filled and page.varies_within(cells, key)
        )
        if is_own and not page.varies_within(size.cells[0], key):
            reading.leave_unread(*size.cells)
            reading.doubt(
                f'"{size.cells[0].header}" is the same for all stems of a tree. "{cells.header}" was read.'
            )
            reading.read(size.name, cells, unit=stated_unit(cells, size.name))
            return


def _are_stems(reading: Reading, first: Cells, other: Cells) -> bool:
    if not other.median or not other.is_numeric or other.filled > 0.7 * first.filled:
        return False
    if other.is_whole and not first.is_whole:
        return False  # A number of stems.
    rows, both, ratio = reading.page.one(
        f"count(*), count({first.number}), median({other.number} / nullif({first.number}, 0))",
        f"WHERE {other.number} > 0",
    )
    return bool(both > 0.95 * rows and 0.25 < (ratio or 0) < 1.5)


def find_sizes_in_the_gaps(reading: Reading) -> None:
    """Sample trees may have their diameter, or two across each other, in columns of their own."""
    size = reading.diameter
    if size is None or size.year or size.is_settled or len(size.cells) > 1 or size.cells[0].filled > 0.99:
        return
    first = size.cells[0]
    begins = "".join(tokens(first.header)[:1])[:4]
    alike = (c for c in reading.free if c.median and c.is_numeric and tokens(c.header)[:1] != ())
    found = [c for c in alike if tokens(c.header)[0][:4] == begins and _fills_the_gaps(reading, first, c)]
    if len(found) == 2:
        apart = reading.page.one(f"median(abs({found[0].number} / nullif({found[1].number}, 0) - 1))")[0]
        found = found if apart is not None and apart < 0.1 else []
    if 0 < len(found) <= 2 and "several_diameters" not in reading.sheets:
        size.cells += found
        reading.sheets["several_diameters"] = "cross"
        headers = " and ".join(f'"{cells.header}"' for cells in found)
        reading.doubt(f'Trees with no "{first.header}" take their size from {headers}.')


def _fills_the_gaps(reading: Reading, first: Cells, other: Cells) -> bool:
    """A snag's or a sapling's diameter is something else, and its header says so in a further word."""
    says_more = any(word.isalpha() and not is_unit(word) for word in tokens(other.header)[1:])
    has_its_unit = stated_unit(other, "dbh_cm") in (None, stated_unit(first, "dbh_cm"))
    if says_more or not has_its_unit or not 0.6 < other.median / (first.median or math.inf) < 1.7:
        return False
    gaps, own, both = reading.page.one(
        f"count(*) - count({first.sql}), count({other.sql}), count({first.sql} || {other.sql})"
    )
    return bool(own >= max(10, 0.8 * gaps) and not both)
