"""The diameters of a tree's other stems, under headers that do not say so."""

from __future__ import annotations

import re

from carbonframe._base.core.text import listed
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
