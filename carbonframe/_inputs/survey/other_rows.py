"""Rows among the trees that are none: a second header, and the sums and means under a list."""

from __future__ import annotations

import re

from carbonframe._base.core.text import listed
from carbonframe._inputs.inventory.codes import NO_TREE
from carbonframe._inputs.sheets.units import words
from carbonframe._inputs.survey.flags import is_among, leave_out_rows
from carbonframe._inputs.survey.page import NUMBER, Cells
from carbonframe._inputs.survey.reading import Reading

# The reader knows the plain words for a total itself.
_STATISTICS = re.compile(
    "jumlah|rata rata|media|mean|sum|soma|suma|somme|moyenne|mittelwert|mediana?|varian(ce|cia|za)"
    "|desvio padrao|desviacion( estandar)?|ecart type|standard deviation|st(an)?d ?dev"
    "|(max|min)(imum|imo|ima)?|合计|平均|合計"
)
_MOST_ROWS = 200_000


def leave_out_second_headers(reading: Reading) -> None:
    """Under the header, a row may describe the columns or number them."""
    page = reading.page
    numeric = [cells for cells in page.columns if cells.is_numeric and cells.filled > 0.9]
    if not numeric or page.rows < 10:
        return
    for row in page.query(
        f"SELECT {', '.join(c.sql for c in page.columns)} FROM rows ORDER BY place LIMIT 2"
    ):
        texts = {cells: text for cells, text in zip(page.columns, row, strict=True) if text}
        is_numbered = [text.strip("()[]") for text in texts.values()] == [
            str(n + 1) for n in range(len(texts))
        ]
        is_worded = all(c in texts and not re.match(r"[<>~]?\d|[-.]", texts[c]) for c in numeric)
        is_odd = (
            c for c, text in texts.items() if c.is_numeric != bool(NUMBER.match(text)) and c.filled > 0.9
        )
        mark = next((c for c in is_odd if c.header and c.values.get(texts[c], 1) == 1), None)
        if not mark or len(texts) < 3 or not (is_numbered or is_worded) or texts[mark].lower() in NO_TREE:
            return
        leave_out_rows(reading, mark, [texts[mark]])


def leave_out_statistics(reading: Reading) -> None:
    """Such a row lacks a tag or a species that the trees have, or ends its list."""
    page = reading.page
    for cells in (c for c in page.columns if c.header and not c.is_added and c.filled > 0.8):
        named = [text for text in cells.values if _STATISTICS.fullmatch(" ".join(words(text)))]
        if named and cells.share(named.__contains__) < 0.25 and _end_their_lists(reading, cells, named):
            leave_out_rows(reading, cells, sorted(named))


def _end_their_lists(reading: Reading, cells: Cells, texts: list[str]) -> bool:
    """SUM may be a species, and "media" a class of height."""
    window = f"PARTITION BY {', '.join(reading.visit) or '1'} ORDER BY place DESC"
    last = f"SELECT {is_among(cells, texts)} AS is_named, row_number() OVER ({window}) AS n FROM rows"
    is_of_one_plot = len({*texts}) == 1 and cells in (reading.cells("plot"), reading.cells("stand"))
    found = reading.page.query(f"SELECT max(n) FILTER (is_named) FROM ({last})")[0][0]
    return bool(found <= len(texts) + 1 and not is_of_one_plot)


def empty_sums(reading: Reading) -> None:
    """With no label: the size is the sum of those above it, in its plot or on the whole sheet."""
    page, size = reading.page, reading.diameter
    if size is None or page.rows > _MOST_ROWS or not (cells := size.cells[0]).median:
        return
    if cells.numbers[-1] < 4 * cells.median:
        return
    sums: set[str] = set()
    # A large tree may be the sum of its neighbours by chance, but it has a species or a number.
    unnamed = [f"{own.sql} IS NULL" for name in ("species", "genus") if (own := reading.cells(name))]
    unnamed += [f"{own.number} IS NULL" for own in [reading.cells("tree")] if own and own.is_numeric]
    for key in {", ".join(reading.visit) or "1", "1"}:
        found = page.query(
            f"""SELECT {cells.sql} FROM rows WHERE {cells.number} > 0
                WINDOW whole AS (PARTITION BY {key}),
                       above AS (whole ORDER BY place ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
                QUALIFY count(*) OVER above >= greatest(5, count(*) OVER whole - 3)
                        AND abs({cells.number} - sum({cells.number}) OVER above) < 0.06
                        AND {" AND ".join(unnamed) or "true"}"""
        )
        sums.update(text for (text,) in found)
    if sums:
        reading.by_header("no_value", cells, sorted(sums))
        reading.doubt(
            f'Under "{cells.header}", these are the sums of the rows above: {listed(sorted(sums))}.'
        )
        page.keep(f"NOT {is_among(cells, sorted(sums))}")
