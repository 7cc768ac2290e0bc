"""Numbers of trees on a row: tallies, and counts that are of something else."""

from __future__ import annotations

import numpy as np

from carbonframe._base.core.sql import scalar
from carbonframe._base.core.text import listed
from carbonframe._inputs.sheets.headers import mapping_value
from carbonframe._inputs.sheets.held import SHEET_NAME
from carbonframe._inputs.sheets.loose import tokens
from carbonframe._inputs.sheets.roles import names_level
from carbonframe._inputs.survey.columns import candidates, known_match, score
from carbonframe._inputs.survey.names import NO_SPECIES
from carbonframe._inputs.survey.page import Cells, Page
from carbonframe._inputs.survey.reading import Reading, Use

_TOTALS = "total totals totaal totale sum summe suma soma somme gesamt all"
_MOST_SIZES = 200


def _counts(reading: Reading) -> list[Cells]:
    """The columns that may each count the trees of one species."""
    unnamed = (c for c in reading.free if not (c.roles or known_match(c.header) or c.says(_TOTALS)))
    return [cells for cells in unnamed if cells.is_whole and cells.numbers[0] >= 0]


def find_tally_of_species(reading: Reading) -> None:
    """Columns of whole numbers that are headed by the names of trees. Others between them are codes."""
    if not reading.diameter or reading.is_wide or len(reading.diameter.cells) > 1:
        return
    if any(reading.get(name) or candidates(reading, name) for name in ("species", "genus")):
        return
    counts = _counts(reading)
    named = [cells.index for cells in counts if reading.facts.is_known(cells.header)]
    if len(named) < 2 or reading.is_settled("count"):
        return
    own = [cells for cells in counts if named[0] <= cells.index <= named[-1]]
    reading.drop("count")
    reading.read("count", *own).is_settled = True
    if others := [f'"{cells.header}"' for cells in counts if cells not in own]:
        reading.doubt(
            f"Each column under count is a species. If the trees under {listed(others, 20)} count too, add"
            " them to that line of [columns.trees]."
        )
        reading.left_to_the_reader += (cells for cells in counts if cells not in own)


def find_tally_of_stems(reading: Reading) -> None:
    """A number of stems may be of one tree, with one diameter for them all. Or saplings were tallied.

    In a tally, the rows that have several stems are all of the smallest few sizes.
    """
    size = reading.diameter
    if size is None or size.year or len(size.cells) > 1 or reading.get("count"):
        return
    for cells in (c for c in reading.free if c.says("stem stems") and c.says("count counts stems")):
        if not cells.is_whole or cells.numbers[-1] < 2:
            continue
        dbh = size.cells[0].number
        rows, sizes, largest = reading.page.one(
            f"count(*), count(DISTINCT {dbh}), max({dbh})", f"WHERE {cells.number} > 1 AND {dbh} > 0"
        )
        if rows >= 10 and sizes <= 3 and largest <= np.quantile(size.cells[0].numbers, 0.75):
            reading.read("count", cells)
            reading.doubt(f'"{cells.header}" was read as a tally of the small stems of one size.')
            return


def find_tally_of_sizes(reading: Reading) -> None:
    """A table with a row for each diameter, and the numbers of trees beside it, is no list of trees."""
    use = reading.diameter
    if use is None or use.year or len(use.cells) > 1:
        return
    if (
        reading.get("count")
        or reading.get("expansion_per_ha")
        or not 8 <= use.cells[0].distinct <= _MOST_SIZES
    ):
        return
    if not (counts := [cells for cells in _counts(reading) if cells.median]) or not _is_a_scale(reading, use):
        return
    if not (counts := [cells for cells in counts if _may_count(reading, cells)]):
        return
    because = f'"{use.cells[0].header}" has each size once'
    headers = listed([f'"{cells.header}"' for cells in counts], 20)
    doubts = reading.sheets.get("unconfirmed", [])
    # A short list of named trees may be in that order by chance.
    if reading.get("species") or reading.get("genus") or (len(counts) > 1 and NO_SPECIES not in doubts):
        reading.doubt(
            f"{because}, as a tally does, and each row counts as one tree. If a column of {headers} counts"
            " the trees, name it as count under [columns.trees]."
        )
        return
    reading.read("count", *counts).is_settled = True
    _end_with_the_sizes(reading.page, use.cells[0])
    if len(counts) > 1:
        del reading.sheets["species"]
        doubts.remove(NO_SPECIES)
    what = "each count the trees of a species" if len(counts) > 1 else "count the trees"
    reading.doubt(f"{because}, so the numbers under {headers} {what}.")


def _is_a_scale(reading: Reading, use: Use) -> bool:
    """For each plot and species the sizes only rise, mostly by one step. An empty class may have no row."""
    size, key = use.cells[0].number, [*reading.visit, *reading.key("species")]
    step = f"round({size} - lag({size}) OVER (PARTITION BY {', '.join(key) or '1'} ORDER BY place), 6)"
    steps = f"SELECT step, min(step) OVER () AS least FROM (SELECT {step} AS step FROM rows WHERE {size} > 0)"
    is_scale = "count(step) >= 7 AND min(step) > 0 AND avg((step = least)::INTEGER) > 0.6"
    return bool(reading.page.query(f"SELECT {is_scale} FROM ({steps})")[0][0])


def _end_with_the_sizes(page: Page, size: Cells) -> None:
    """Totals and other figures stand below a tally."""
    held = page.held
    last = scalar(held.db, f"SELECT max({held.row}) FROM {held.table} WHERE {size.number} > 0")
    below = f"SELECT count(*) FROM {held.table} WHERE {held.row} > {last} AND {held.has_cells}"
    if not page.find(SHEET_NAME) and scalar(held.db, below):
        page.last_row = last
        page.keep(f"{held.row} <= {last}")


def _may_count(reading: Reading, cells: Cells) -> bool:
    """A number of the row, or a sum so far, only rises. A constant is the same on all rows."""
    steps = (
        f"SELECT {cells.number} - lag({cells.number} IGNORE NULLS) OVER (ORDER BY place) AS step FROM rows"
    )
    rising = reading.page.query(f"SELECT count(*) FILTER (step > 0) FROM ({steps})")[0][0]
    return bool(rising < 0.7 * reading.page.rows and (cells.distinct > 1 or cells.filled < 0.9))


def drop_false_counts(reading: Reading) -> None:
    """A count may be of a plot's trees, of something else there, or of one tree's stems."""
    count = reading.cells("count")
    if count is None or reading.is_settled("count"):
        return
    if _is_the_plots_total(reading, count) or (score(count, "count") < 1 and _is_of_the_plot(reading, count)):
        reading.drop("count")
    elif names_level(_singular(count.header), "stem") and _has_a_tag_each(reading, count):
        reading.drop("count")
        reading.doubt(
            f'Each tagged tree counts once, whatever its "{count.header}". If each of its stems has the'
            f" row's diameter, add count = {mapping_value(count.header)} under [columns.trees]."
        )
    elif score(count, "count") < 1 and count.numbers[-1] > 1 and not count.says("stem stems"):
        reading.doubt(f'"{count.header}" was taken for the number of trees that each row stands for.')


def _is_the_plots_total(reading: Reading, count: Cells) -> bool:
    if count.median <= 1:
        return False
    groups = (
        f"SELECT min({count.number}) = count(*) OR count(DISTINCT {count.sql}) = count(*) AND"
        f" max({count.number}) = count(*) AS is_total, count(*) AS n FROM rows GROUP BY"
        f" {', '.join(reading.visit) or '()'}"
    )
    share = reading.page.query(f"SELECT avg(is_total::INTEGER) FROM ({groups}) WHERE n > 2")[0][0]
    return (share or 0) > 0.6


def _is_of_the_plot(reading: Reading, count: Cells) -> bool:
    """A count of something else, such as the animals that were seen there."""
    page, visit = reading.page, reading.visit
    return (
        count.distinct > 1 and page.rows > 3 * page.groups(visit) and page.varies_within(count, visit) < 0.1
    )


def _singular(header: str) -> str:
    return " ".join(word.removesuffix("s") for word in tokens(header))


def _has_a_tag_each(reading: Reading, count: Cells) -> bool:
    """The rows with several stems are single trees, and no tally."""
    tree = reading.cells("tree")
    return bool(tree and tree.filled > 0.95 and count.share("1".__eq__) > 0.7 and count.distinct > 1)
