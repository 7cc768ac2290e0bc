"""Diameters and heights: which columns hold them, and what several of them mean."""

from __future__ import annotations

import re
from collections import defaultdict

from carbonframe._base.core.findings import Finding
from carbonframe._base.core.sql import literal
from carbonframe._base.core.text import listed
from carbonframe._inputs.sheets.loose import tokens, unit_among
from carbonframe._inputs.sheets.plausible import proportion
from carbonframe._inputs.sheets.roles import own_words, roles
from carbonframe._inputs.sheets.units import is_unit
from carbonframe._inputs.survey.columns import OUTRIGHT, candidates, known_match, score, stated_unit
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading, full_year
from carbonframe._inputs.survey.several import ACROSS, date_the_rest, explain_several, holds_sizes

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
# The height of a measurement near the ground, as in DAP30 and D0.3. In D1.30 it is breast height.
_LOW = re.compile(r"(?<!\d)(?<!\d[.,_ ])(0[.,_]?30?|30)(?!\d)")
_ONLY_A_YEAR = re.compile(r"(?i)(x|y|yr|spring|summer|fall|autumn|winter)?[\W_]*(19|20)?\d\d")
_OF_POSITIONS = "x y z easting northing bearing azimuth distance dist precision"
_CLASSES = "class classe clase klasse category"
_LESSER = ("last", "initial", "previous", "prev", "prior", *_CLASSES.split())


def find_sizes(reading: Reading) -> None:
    for name in ("dbh_cm", "girth_cm", "height_m"):
        if reading.get(name):
            continue
        found = [c for c in candidates(reading, name, 0.3) if score(c, name) == OUTRIGHT or holds_sizes(c)]
        if name == "height_m":
            found = [c for c in found if score(c, name) > 0.6 or c.median < 70]
        if name == "girth_cm" and reading.get("dbh_cm"):
            found = [c for c in found if _fills_gaps(reading, c)]
        if found:
            _choose(reading, name, [found[0], *(c for c in found[1:] if not _is_of_plots(reading, c))])
    if not reading.diameter:
        _find_among_values(reading)
    if not reading.diameter and not reading.left_to_the_reader:
        _take_the_only_one(reading)
    if not reading.diameter and not reading.left_to_the_reader:
        _find_under_years(reading)
    if not reading.diameter and not reading.left_to_the_reader and not candidates(reading, "dsh_cm"):
        _ask_for_diameters(reading)
    if any(use.year for use in reading.uses if use.name in ("dbh_cm", "girth_cm")):
        date_the_rest(reading)
    else:
        for use in reading.uses:
            use.year = None
    explain_several(reading)


def _is_of_plots(reading: Reading, cells: Cells) -> bool:
    """A plot's mean or largest diameter is the same on all its rows."""
    page = reading.page
    is_full = cells.filled > 0.9 and cells.is_numeric and cells.numbers[0] > 0 and not cells.is_whole
    return bool(is_full and 1 < page.runs([cells.sql]) < page.rows / 10)


def _find_among_values(reading: Reading) -> None:
    """A row for each measure: one column names it, and another has its value."""
    page = reading.page
    value = page.find("value", "valor", "valeur", "wert")
    for kind in (cells for cells in reading.free if value and 1 < cells.distinct <= 20):
        for name in ("dbh_cm", "girth_cm"):
            if value and len(own := [text for text in kind.values if roles(text).get(name) == 1]) == 1:
                reading.read(name, value, unit=unit_among(tokens(own[0]), "cm"))
                reading.by_header("leave_out", kind, [text for text in kind.values if text not in own])
                page.keep(f"{kind.sql} = {literal(own[0])}")
                reading.doubt(f'Only the rows with "{own[0]}" under "{kind.header}" were read.')
                return


def _take_the_only_one(reading: Reading) -> None:
    """Beside another diameter, `DBH_last` is an earlier one, and `DBH class` a rounded one."""
    for name in ("dbh_cm", "girth_cm"):
        found = [
            cells
            for cells in reading.free
            if name in roles(" ".join(word for word in own_words(cells.header) if word not in _LESSER))
            and holds_sizes(cells)
            and not _numbers_classes(cells)
        ]
        if len(found) == 1:
            reading.read(name, found[0], unit=stated_unit(found[0], name))
            reading.doubt(
                f'"{found[0].header}" was read, since no other column has the sizes.'
                + " Each value counts as the middle of its class." * found[0].says(_CLASSES)
            )
            return


def _numbers_classes(cells: Cells) -> bool:
    return cells.says(_CLASSES) and _counts_rows(cells)


def _find_under_years(reading: Reading) -> None:
    """Headers that only date their columns, as "2015" and "Fall'15" do. The values are close, and grow."""
    dated = [c for c in reading.free if not c.roles and holds_sizes(c) and _ONLY_A_YEAR.fullmatch(c.header)]
    years = {year: own[0] for year, own in sorted(_by_year(dated).items()) if len(own) == 1}
    if len(years) < 2 or not all(2 <= cells.median <= 1000 for cells in years.values()):
        return
    first, *_, last = (cells.number for cells in years.values())
    rows, grown, alike = reading.page.one(
        f"count(*), avg(({last} > {first})::INTEGER), corr({first}, {last})",
        f"WHERE {first} > 0 AND {last} > 0",
    )
    if rows >= 20 and grown > 0.6 and (alike or 0) > 0.9:
        for year, cells in years.items():
            reading.read("dbh_cm", cells, year=year)
        headers = listed([f'"{cells.header}"' for cells in years.values()])
        reading.doubt(
            f"No header says diameter. {headers} were taken for each year's, since they grow. They may be"
            " girths or heights."
        )


def _ask_for_diameters(reading: Reading) -> None:
    """With no heights beside them, values cannot tell a diameter from a girth."""
    likely = [c for c in reading.free if holds_sizes(c) and not c.roles and c.distinct >= 10]
    likely = [c for c in likely if c.is_numeric and 2 <= c.median <= 1000 and not _counts_rows(c)]
    likely = [c for c in likely if not c.says(_OF_POSITIONS)]
    lettered = [c for c in likely if own_words(c.header)[:1] == ("d",) and _rises_with_heights(reading, c)]
    if len(lettered) == 1:
        reading.read("dbh_cm", lettered[0], unit=stated_unit(lettered[0], "dbh_cm"))
        reading.doubt(f'"{lettered[0].header}" was taken for the diameter, since it rises with the heights.')
    elif len(fitting := [cells for cells in likely if _suits_the_heights(reading, cells)]) == 1:
        reading.read("dbh_cm", fitting[0], unit="cm")
        reading.doubt(
            f'No header says diameter. "{fitting[0].header}" was taken for it, in centimetres, since it'
            " suits the heights."
        )
    elif likely:
        ranges = listed([f'"{c.header}" ({c.numbers[0]:.4g} to {c.numbers[-1]:.4g})' for c in likely])
        message = (
            f"has no header that says diameter or girth. It may be {ranges}. Start again with"
            f' --column dbh_cm="{likely[0].header}" or --column girth_cm="{likely[0].header}", or add'
            " such a line under [columns.trees]."
        )
        reading.questions.append(Finding("error", "missing_column", message))


def _rises_with_heights(reading: Reading, cells: Cells) -> bool:
    if (height := reading.cells("height_m")) is None or known_match(cells.header):
        return False
    d, h = cells.number, height.number
    rows, correlation = reading.page.one(f"count(*), corr(ln({d}), ln({h}))", f"WHERE {d} > 0 AND {h} > 0")
    return bool(rows >= 20 and 0.5 < (correlation or 0) < 0.99)


def _suits_the_heights(reading: Reading, cells: Cells) -> bool:
    """It rises with them, and gives the trees a usual shape. A girth would make them squat."""
    height = reading.get("height_m")
    if height is None or height.unit not in (None, "m") or not _rises_with_heights(reading, cells):
        return False
    d, h = cells.number, height.cells[0].number
    size, tall = reading.page.one(f"median({d}), median({h})", f"WHERE {d} > 0 AND {h} > 0")
    return 0.8 < proportion(size, tall) < 1.8


def _counts_rows(cells: Cells) -> bool:
    return cells.is_whole and cells.numbers[0] <= 1 and cells.distinct >= 0.9 * cells.numbers[-1]


def _fills_gaps(reading: Reading, girth: Cells) -> bool:
    dbh = " AND ".join(f"{c.sql} IS NULL" for use in reading.uses if use.name == "dbh_cm" for c in use.cells)
    return score(girth, "girth_cm") == OUTRIGHT or bool(
        reading.page.one(f"count_if({dbh} AND {girth.number} > 0)")[0]
    )


def _choose(reading: Reading, name: str, found: list[Cells]) -> None:
    years = _by_year(found)
    if len(years) > 1 and (name != "height_m" or any(use.year for use in reading.uses)):
        for year, own in sorted(years.items()):
            own = [cells for cells in own if cells.says("live alive")] or own
            chosen = _without_copies(reading, _one_measure(own, name), name)
            reading.read(name, *chosen, unit=stated_unit(chosen[0], name), year=year)
        return
    chosen = _without_copies(reading, _one_measure(found, name), name)
    rivals = [
        c for c in found if c not in chosen and score(c, name) > 1 and score(chosen[0], name) < OUTRIGHT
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
    if min(score(cells, name) for cells in chosen) < 0.5 and len(chosen) == 1:
        reading.doubt(f'"{chosen[0].header}" was taken for {name.rpartition("_")[0]}, as the closest header.')
    if name != "height_m" and len(chosen) == 1 and _LOW.search(chosen[0].header):
        reading.doubt(
            f'"{chosen[0].header}" was read as a size at breast height. If it was taken near the ground,'
            " the stock is too high. Name it dsh_cm then, and use equations that take dsh_cm."
        )
    reading.passed_over += (c for c in found if c not in chosen and _agree(reading, chosen[0], c))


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
        if not is_copy and (twin := next((own for own in kept if _are_equal(reading, own, cells)), None)):
            reading.doubt(f'"{cells.header}" repeats "{twin.header}" on nearly every row, and was not read.')
        elif not is_copy:
            kept.append(cells)
    return [cells for cells in family if cells in kept]


def _are_equal(reading: Reading, one: Cells, other: Cells) -> bool:
    rows, equal = reading.page.one(
        f"count(*), count_if({one.number} = {other.number})", f"WHERE {one.number} > 0 OR {other.number} > 0"
    )
    return bool(rows >= 50 and equal > 0.98 * rows)


def _agree(reading: Reading, one: Cells, other: Cells) -> bool:
    """One measure in two units, or a mean beside what it was taken from."""
    ratio = f"{one.number} / nullif({other.number}, 0)"
    low, high, rows = reading.page.one(
        f"quantile_cont({ratio}, 0.1), quantile_cont({ratio}, 0.9), count({ratio})"
    )
    return bool(rows >= 3 and low > 0 and high / low < 1.15)


def _by_year(found: list[Cells]) -> dict[str, list[Cells]]:
    """Of headers such as `dbh_2015`, or `DBH98` beside `DBH05`."""
    years = defaultdict(list)
    short = [n for cells in found for n in own_words(cells.header) if re.fullmatch(r"\d\d", n)]
    numbers = [list(filter(str.isdigit, own_words(cells.header))) for cells in found]
    is_counting = any(re.search(r"(?<![\d.,])0?[12](?![\d.,])", cells.header) for cells in found)
    is_counting &= len(short) < len(found) or any(int(n) + 1 in map(int, short) for n in short if int(n) < 3)
    # As in DAP1/06, DAP2/06 and DAP1/11: the stems are counted anew in each year.
    of_first_stems = {own[1] for own in numbers if len(own) == 2 and own[0] == "1" and len(own[1]) == 2}
    is_counting &= len(of_first_stems) < 2
    for cells in found:
        for number in filter(str.isdigit, own_words(cells.header)):
            if re.fullmatch(r"(19|20)\d\d", number):
                years[number].append(cells)
            elif len(number) == 2 and len(set(short)) > 1 and not is_counting:
                years[full_year(number)].append(cells)
    return years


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
    return sorted(family, key=lambda cells: cells.index) if len(units) < 2 else found[:1]
