"""Diameters that no header names outright."""

from __future__ import annotations

import re
from collections.abc import Collection
from itertools import pairwise

from carbonframe._base.core.findings import Finding, Findings
from carbonframe._base.core.text import listed
from carbonframe._inputs.sheets.classes import limits_of, take_middles
from carbonframe._inputs.sheets.loose import tokens, unit_among
from carbonframe._inputs.sheets.plausible import proportion
from carbonframe._inputs.sheets.roles import own_words, roles
from carbonframe._inputs.survey.columns import candidates, known_match, stated_unit
from carbonframe._inputs.survey.flags import is_among
from carbonframe._inputs.survey.page import NUMBER, Cells
from carbonframe._inputs.survey.reading import Reading
from carbonframe._inputs.survey.several import by_year, holds_sizes

_ONLY_A_DATE = re.compile(
    r"(?i)(x|y|yr|spring|summer|fall|autumn|winter)?[\W_]*(19|20)?\d\d|x?\d{4}(\W\d\d?){2}|x?(\d\d?\W){2}\d{4}"
)
_OF_POSITIONS = "x y z easting northing bearing azimuth distance dist precision"
_MOST_CLASSES = 40
# A header of so many words describes its column, and the first word names it.
_FEWEST_OF_A_SENTENCE = 7
_CLASSES = "class classe clase klasse category"
_LESSER = ("last", "initial", "previous", "prev", "prior", *_CLASSES.split())


def find_unheaded(reading: Reading) -> None:
    """From the surest sign to the weakest. The last step asks."""
    _take_classes(reading)
    if not reading.diameter:
        _find_among_values(reading)
    for step in (_take_the_only_one, _find_under_years):
        if not reading.diameter and not reading.left_to_the_reader:
            step(reading)
    if not reading.diameter and not reading.left_to_the_reader and not candidates(reading, "dsh_cm"):
        _ask_for_diameters(reading)


def _find_among_values(reading: Reading) -> None:
    """A row for each measure: one column names it, and another has its value."""
    page = reading.page
    valued = (cells for cells in reading.free if cells.says("value valor valeur wert"))
    value = next((cells for cells in valued if cells.roles.keys() <= {"visit"}), None)
    for kind in (cells for cells in reading.free if value and 1 < cells.distinct <= 20):
        for name in ("dbh_cm", "girth_cm"):
            if value and _are_one_measure(own := sorted(t for t in kind.values if roles(t).get(name) == 1)):
                reading.read(name, value, unit=unit_among(tokens(own[0]), "cm"))
                if others := [text for text in kind.values if text not in own]:
                    reading.by_header("leave_out", kind, others)
                page.keep(is_among(kind, own))
                reading.doubt(f'Only the rows with {_quoted(own)} under "{kind.header}" were read.')
                if len(own) > 1:
                    reading.read("campaign", kind)
                return


def _are_one_measure(texts: list[str]) -> bool:
    """One name, or one for each year, as DBH2010 and DBH2015."""
    years = {year[0] for text in texts if (year := re.search(r"(19|20)\d\d", text))}
    return len(texts) == 1 or len(years) == len(texts) > 1


def _quoted(texts: list[str]) -> str:
    return listed([f'"{text}"' for text in texts])


def _of_classes(reading: Reading) -> list[Cells]:
    sizes = use.cells if (use := reading.diameter) else filter(_may_head_sizes, reading.free)
    return [cells for cells in sizes if cells.share(limits_of(cells.values).__contains__) > 0.3]


def _unfit_class(cells: Cells) -> str | None:
    """One that overlaps another, as the stems of 12-15 and 14-16 do, or that has no upper limit."""
    limits = limits_of(cells.values)
    ordered = sorted(limits, key=limits.__getitem__)
    unfit = [
        b for a, b in pairwise(ordered) if limits[a][:2] != limits[b][:2] and limits[b][0] < limits[a][1]
    ]
    unfit += (
        t for t in cells.values if t not in limits and re.search(r"^[^<]*\d", t) and not NUMBER.match(t)
    )
    return next(iter(unfit), None) or (ordered[0] if len(ordered) > _MOST_CLASSES else None)


def _take_classes(reading: Reading) -> None:
    """The later steps see their middles, as the reader will."""
    if len(found := _of_classes(reading)) == 1 and not _unfit_class(cells := found[0]):
        name = "dbh_cm" if _may_head_sizes(cells, ["dbh_cm"]) else "girth_cm"
        take_middles(reading.page.held, cells.index, Findings())
        reading.page.summarise([cells])
        if not reading.diameter:
            reading.read(name, cells, unit=stated_unit(cells, name))
        reading.sheets["diameter_classes"] = True


def _take_the_only_one(reading: Reading) -> None:
    """Beside another diameter, `DBH_last` is an earlier one, and `DBH class` a rounded one."""
    for name in ("dbh_cm", "girth_cm"):
        found = [
            cells
            for cells in reading.free
            if _may_head_sizes(cells, [name]) and holds_sizes(cells) and not _numbers_classes(cells)
        ]
        if len(found) == 1:
            reading.read(name, found[0], unit=stated_unit(found[0], name))
            reading.doubt(
                f'"{found[0].header}" was read, since no other column has the sizes.'
                + " Each value counts as the middle of its class." * found[0].says(_CLASSES)
            )
            return


def _may_head_sizes(cells: Cells, names: Collection[str] = ("dbh_cm", "girth_cm")) -> bool:
    said = roles(" ".join(word for word in own_words(cells.header) if word not in _LESSER))
    if len(described := own_words(cells.header)) >= _FEWEST_OF_A_SENTENCE:
        said = said | roles(described[0])
    return not said.keys().isdisjoint(names)


def _numbers_classes(cells: Cells) -> bool:
    return cells.says(_CLASSES) and _counts_rows(cells)


def _find_under_years(reading: Reading) -> None:
    """Headers that only date their columns, as "2015" and "Fall'15" do. The values are close, and grow."""
    dated = [c for c in reading.free if not c.roles and holds_sizes(c) and _ONLY_A_DATE.fullmatch(c.header)]
    years = {year: own[0] for year, own in sorted(by_year(dated).items()) if len(own) == 1}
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
    likely = [c for c in reading.free if holds_sizes(c) and _says_little(c) and c.distinct >= 10]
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
    elif classes := _of_classes(reading):
        example = _unfit_class(classes[0]) or next(iter(limits_of(classes[0].values)))
        message = (
            f'has classes such as "{example}", and the equations need one size for each tree. Give each class'
            " two limits, so that no two overlap, or write its middle. Then start again."
        )
        reading.questions.append(Finding("error", "missing_column", message, field=classes[0].header))
    elif likely:
        ranges = listed([f'"{c.header}" ({c.numbers[0]:.4g} to {c.numbers[-1]:.4g})' for c in likely])
        stems = _numbered_like(reading, likely[0])
        dbh, girth = (
            " ".join(f'--column {key}="{c.header}"' for c in stems) for key in ("dbh_cm", "girth_cm")
        )
        message = (
            f"has no header that says diameter or girth. It may be {ranges}. Start again with {dbh} or"
            f" {girth}, or add such a line under [columns.trees]."
        )
        reading.questions.append(Finding("error", "missing_column", message))


def _numbered_like(reading: Reading, first: Cells) -> list[Cells]:
    """Stem2 and Stem3 go on from Stem1, and have fewer values each."""
    found = [first]
    for cells in reading.page.columns[first.index + 1 :]:
        is_alike = re.sub(r"\d+$", "", cells.header) == re.sub(r"\d+$", "", first.header)
        if not is_alike or cells.filled >= first.filled:
            break
        found += [cells] * bool(cells.filled)
    return found


def _says_little(cells: Cells) -> bool:
    return not cells.roles or (not cells.is_whole and cells.says("size stem") and len(cells.roles) == 1)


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
