"""Diameters and heights: which columns hold them, and what several of them mean."""

from __future__ import annotations

import re

from carbonframe._inputs.sheets.loose import tokens
from carbonframe._inputs.sheets.roles import own_words
from carbonframe._inputs.sheets.units import is_unit
from carbonframe._inputs.survey.columns import OUTRIGHT, candidates, score, stated_unit
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading, number_in
from carbonframe._inputs.survey.several import (
    ACROSS,
    by_year,
    date_the_rest,
    explain_several,
    grown_from,
    holds_sizes,
    keep_to_the_last,
    listed_stems,
)
from carbonframe._inputs.survey.unheaded import find_unheaded

_MEAN = frozenset(
    ("mean", "avg", "average", "med", "medio", "media", "moy", "moyen", "prom", "promedio", "mittel")
)
_ORDER = frozenset(
    [
        "a",
        "b",
        "c",
        "d",
        "e",
        "f",
        "g",
        "i",
        "ii",
        "iii",
        "iv",
        "v",
        "er",
        "st",
        "nd",
        "rd",
        "th",
        "first",
        "second",
        "third",
        "stem",
        "fuste",
        "tige",
        "tallo",
        "main",
    ]
)
_CORRECTED = "corrected corr cor clean cleaned adj adjusted fixed corregido corrigido corrige"
# The height of a measurement near the ground, as in DAP30 and D0.3. In D1.30 it is breast height.
_LOW = re.compile(r"(?<!\d)(?<!\d[.,_ m])(0[.,_]?30?|30)(?!\d)|(@|\bat) ?(6|10|12|15|20) ?(in|cm|\")")


def find_sizes(reading: Reading) -> None:
    for name in ("dbh_cm", "girth_cm", "height_m"):
        if reading.get(name):
            continue
        found = [c for c in candidates(reading, name, 0.3) if score(c, name) == OUTRIGHT or holds_sizes(c)]
        if name == "height_m":
            found = [c for c in found if score(c, name) > 0.6 or c.median < 70]
            found = [c for c in found if not _is_a_summary(reading, c, found)]
        else:
            found.sort(key=lambda cells: bool(_LOW.search(cells.header)))
        if name == "girth_cm" and reading.get("dbh_cm"):
            copies, found = found, [c for c in found if _fills_gaps(reading, c)]
            sizes = [cells for use in reading.uses if use.name == "dbh_cm" for cells in use.cells]
            copies = [c for c in copies if c not in found and any(_agree(reading, c, own) for own in sizes)]
            reading.passed_over += copies
        if found:
            _choose(reading, name, [found[0], *(c for c in found[1:] if not _is_of_plots(reading, c))])
    find_unheaded(reading)
    if any(use.year for use in reading.uses if use.name in ("dbh_cm", "girth_cm")):
        date_the_rest(reading)
    else:
        for use in reading.uses:
            use.year = None
    explain_several(reading)


def _is_a_summary(reading: Reading, cells: Cells, heights: list[Cells]) -> bool:
    """A cell or two beside a list, where another column has many heights."""
    return cells.filled * reading.page.rows < 10 and any(c.filled > 10 * cells.filled > 0 for c in heights)


def _is_of_plots(reading: Reading, cells: Cells) -> bool:
    """A plot's mean or largest diameter is the same on all its rows."""
    page = reading.page
    is_full = cells.filled > 0.9 and cells.is_numeric and cells.numbers[0] > 0 and not cells.is_whole
    return bool(is_full and 1 < page.runs([cells.sql]) < page.rows / 10)


def _fills_gaps(reading: Reading, girth: Cells) -> bool:
    dbh = " AND ".join(
        f"coalesce({c.sql}, '0') IN ('0', '0.0')"
        for use in reading.uses
        if use.name == "dbh_cm"
        for c in use.cells
    )
    return score(girth, "girth_cm") == OUTRIGHT or bool(
        reading.page.one(f"count_if({dbh} AND {girth.number} > 0)")[0]
    )


def _choose(reading: Reading, name: str, found: list[Cells]) -> None:
    years = by_year(found)
    if len(years) > 1 and (name != "height_m" or reading.is_wide):
        for year, own in sorted(years.items()):
            own = [cells for cells in own if cells.says("live alive")] or own
            chosen = _without_copies(reading, _one_measure(own, name), name)
            reading.read(name, *chosen, unit=stated_unit(chosen[0], name), year=year)
        return
    found = _corrected_first(reading, found)
    chosen = _without_copies(reading, _one_measure(found, name), name)
    if name != "height_m" and len(chosen) == 1 and (stems := listed_stems(reading, chosen[0])):
        reading.read(name, stems, unit=stated_unit(stems, name) or stated_unit(chosen[0], name))
        reading.leave_unread(chosen[0])
        reading.doubt(f'"{stems.header}" lists the stems behind "{chosen[0].header}", and was read instead.')
        return
    if name != "height_m" and len(chosen) == 1 and (later := grown_from(reading, chosen[0], found)):
        keep_to_the_last(reading, chosen, later)
        reading.doubt(
            f'"{later.header}" is a little larger than "{chosen[0].header}" on nearly every row, and was read'
            " as the later size. For the change, give each its year under [columns.trees], as in dbh_cm_2020."
        )
        chosen = [later]
    rivals = [
        c
        for c in found
        if c not in chosen
        and c not in reading.passed_over
        and score(c, name) > 1
        and score(chosen[0], name) < OUTRIGHT
    ]
    if (
        len(chosen) == 1
        and name != "height_m"
        and (rivals := [c for c in rivals if not _agree(reading, chosen[0], c)])
    ):
        reading.left_to_the_reader += [*chosen, *rivals]  # It asks which of them is meant.
        return
    reading.read(
        name, *chosen, unit=stated_unit(chosen[0], name), year=next(iter(years)) if len(years) == 1 else None
    )
    is_a_letter = name == "girth_cm" and len(chosen[0].header) == 1
    if (is_a_letter or min(score(cells, name) for cells in chosen) < 0.5) and len(chosen) == 1:
        reading.doubt(f'"{chosen[0].header}" was taken for {name.rpartition("_")[0]}, as the closest header.')
    if name != "height_m" and len(chosen) == 1 and _LOW.search(chosen[0].header):
        reading.doubt(
            f'"{chosen[0].header}" was read as a size at breast height. If it was taken near the ground,'
            " the stock is too high. Name it dsh_cm then, and use equations that take dsh_cm."
        )
    reading.passed_over += (c for c in found if c not in chosen and _agree(reading, chosen[0], c))


def _corrected_first(reading: Reading, found: list[Cells]) -> list[Cells]:
    """A corrected copy is the same on most rows, and takes the place of what it was made from."""
    first = found[0]
    for cells in (c for c in found[1:] if c.says(_CORRECTED) and c.filled >= 0.9 * first.filled):
        same = f"avg(({cells.number} = {first.number})::INTEGER)"
        if not first.says(_CORRECTED) and (reading.page.one(same)[0] or 0) > 0.5:
            reading.leave_unread(first)
            reading.doubt(f'"{cells.header}" was read, and not "{first.header}".')
            return [cells, *(own for own in found[1:] if own is not cells)]
    return found


def _without_copies(reading: Reading, family: list[Cells], name: str) -> list[Cells]:
    """A diameter that is there again in another unit is no second stem. The one with a unit is kept."""
    kept: list[Cells] = []
    for cells in sorted(family, key=lambda own: stated_unit(own, name) is None):
        is_copy = any(
            abs(own.filled - cells.filled) < 0.1
            and max(own.median, cells.median) > 2.4 * min(own.median, cells.median)
            and _agree(reading, own, cells)
            for own in kept
        )
        if any(_is_worked_out(reading, own, cells) for own in kept):
            reading.leave_unread(cells)
        elif not is_copy and (twin := next((own for own in kept if _are_equal(reading, own, cells)), None)):
            reading.doubt(f'"{cells.header}" repeats "{twin.header}" on nearly every row, and was not read.')
        elif not is_copy:
            kept.append(cells)
    return [cells for cells in family if cells in kept]


def _is_worked_out(reading: Reading, size: Cells, other: Cells) -> bool:
    """Tables for fitting a model have a square beside the diameter, or a ratio that every tree has."""
    if other.median < 2 * size.median:
        return (
            0 < other.median < 0.15 * size.median
            and other.filled > 0.9 * size.filled
            and other.numbers[0] > 0
        )
    apart = f"median(abs({other.number} / {size.number} ^ 2 - 1))"
    return (found := reading.page.one(apart, f"WHERE {size.number} > 0")[0]) is not None and found < 0.01


def _are_equal(reading: Reading, one: Cells, other: Cells) -> bool:
    rows, equal = reading.page.one(
        f"count(*), count(*) FILTER ({one.number} = {other.number})",
        f"WHERE {one.number} > 0 OR {other.number} > 0",
    )
    return bool(rows >= 50 and equal > 0.98 * rows)


def _agree(reading: Reading, one: Cells, other: Cells) -> bool:
    """One measure in two units, or a mean beside what it was taken from."""
    ratio = f"{one.number} / nullif({other.number}, 0)"
    low, high, rows = reading.page.one(
        f"quantile_cont({ratio}, 0.1), quantile_cont({ratio}, 0.9), count({ratio})"
    )
    return bool(rows >= 3 and low > 0 and high / low < 1.15)


def _one_measure(found: list[Cells], name: str) -> list[Cells]:
    """The best column, with those that continue it, as DBH2 and DBH3 do DBH1."""
    if name == "height_m":
        return [max(found, key=lambda c: score(c, name) + ("total" in tokens(c.header)) / 2 + c.filled / 10)]
    means = [c for c in found if _MEAN & set(own_words(c.header)) and c.filled >= 0.9 * found[0].filled]
    if means and len(found) > 2:
        return means[:1]

    def base(cells: Cells) -> tuple[str, ...]:
        first, *rest = (w for w in own_words(cells.header) if not w.isdigit() and w not in ("er", "st", "nd"))
        return (first, *(w for w in rest if w not in ACROSS | _ORDER and not is_unit(w)))

    family = [cells for cells in found if base(cells) == base(found[0])]
    units = {stated_unit(cells, name) for cells in family} - {None}
    family.sort(key=lambda cells: (int(number_in(cells.header) or 0), cells.index))
    return family if len(units) < 2 else found[:1]
