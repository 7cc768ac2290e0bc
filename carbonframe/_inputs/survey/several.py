"""What several diameters on one row are: stems, measures of one stem, or visits."""

from __future__ import annotations

import re
from collections import defaultdict
from itertools import pairwise
from statistics import fmean

import numpy as np

from carbonframe._base.core.findings import Finding
from carbonframe._base.core.text import listed
from carbonframe._inputs.sheets.dates import read_dates
from carbonframe._inputs.sheets.loose import tokens
from carbonframe._inputs.sheets.roles import own_words
from carbonframe._inputs.sheets.several import SEVERAL
from carbonframe._inputs.survey.columns import candidates, holds_years, known_match, score, stated_unit
from carbonframe._inputs.survey.page import NUMBER, Cells
from carbonframe._inputs.survey.reading import Reading, full_year, is_a_sample, number_in

ACROSS = frozenset(
    [
        "ns",
        "ew",
        "eo",
        "n",
        "s",
        "e",
        "w",
        "o",
        "x",
        "y",
        "min",
        "max",
        "major",
        "minor",
        "mayor",
        "menor",
        "maior",
        "perp",
        "perpendicular",
        "cross",
        "northsouth",
        "eastwest",
        "westeast",
    ]
)
_MOST_CODES = 10
_SEVERAL = re.compile(SEVERAL)


def holds_sizes(cells: Cells) -> bool:
    if len(np.unique(cells.numbers[cells.numbers < 0])) > _MOST_CODES:
        return False  # A growth, or a deviation.
    return cells.share(lambda text: NUMBER.match(text) or _SEVERAL.fullmatch(text)) >= 0.6 and (
        cells.median > 0 or not cells.is_numeric
    )


def listed_stems(reading: Reading, size: Cells) -> Cells | None:
    """Beside one figure for each tree, such as a sum, a column may list its stems. Lone stems are equal."""
    if size.share(_SEVERAL.fullmatch):
        return None
    mixed = (cells for cells in reading.free if cells.median and cells.share(_SEVERAL.fullmatch) > 0.01)
    for cells in (cells for cells in mixed if cells.filled >= size.filled):
        lone, equal = reading.page.one(
            f"count(*), count(*) FILTER ({cells.number} = {size.number})", f"WHERE {cells.number} > 0"
        )
        if lone >= 20 and equal > 0.95 * lone:
            return cells
    return None


def grown_from(reading: Reading, size: Cells, others: list[Cells]) -> Cells | None:
    """Headers may say before and after in any words. One that says no more than diameter is the one meant."""
    if known_match(size.header):
        return None
    later = (c for c in others if c.index > size.index and score(c, "dbh_cm") >= score(size, "dbh_cm"))
    for cells in (cells for cells in later if cells.filled >= 0.7 * size.filled):
        both, rising, falling, ratio = reading.page.one(
            f"""count(*), count(*) FILTER ({cells.number} > {size.number}),
                count(*) FILTER ({cells.number} < {size.number}), median({cells.number} / {size.number})""",
            f"WHERE {cells.number} > 0 AND {size.number} > 0",
        )
        if both >= 20 and _have_grown(both, rising, falling) and ratio < 2:
            return cells
    return None


def _have_grown(both: int, rising: int, falling: int) -> bool:
    return rising > max(0.6 * both, 6 * falling)


def keep_to_the_last(reading: Reading, earlier: list[Cells], last: Cells) -> None:
    """Where `dbh2` is read and not `dbh1`, so are `status2` and `ht2`."""
    reading.leave_unread(*earlier)
    by_words = {tokens(cells.header): cells for cells in reading.page.columns}
    for size in earlier:
        old, new = (set(tokens(a.header)) - set(tokens(b.header)) for a, b in ((size, last), (last, size)))
        for own, cells in by_words.items() if len(old) == 1 >= len(new) else ():
            later = by_words.get(tuple(w for word in own for w in (new if word in old else [word])))
            if later and later is not cells and not cells.roles.keys() & {"tree", "plot", "species"}:
                reading.leave_unread(cells)
                for use in (use for use in reading.uses if use.cells == [cells] and not use.is_settled):
                    use.cells = [later]


def explain_several(reading: Reading) -> None:
    own = reading.diameter.cells if reading.diameter else []
    has_lists = any(cells.share(_SEVERAL.fullmatch) for cells in own)
    if _are_a_series(reading, own):
        _as_visits(reading, own)
        own = reading.diameter.cells if reading.diameter else own
    if has_lists:
        _settle_cells(reading, own[0])
    elif len(own) > 1:
        _stems_or_cross(reading, own)


def date_the_rest(reading: Reading) -> None:
    """In the wide layout, a height with no year is taken to be of the last campaign."""
    last = max(use.year for use in reading.uses if use.year and use.name in ("dbh_cm", "girth_cm"))
    if (use := reading.get("height_m")) and not use.year and not use.is_settled:
        heights = [*use.cells, *(c for c in candidates(reading, "height_m") if holds_sizes(c))]
        if dated := {year: cells for cells in reversed(heights) if (year := reading.year_of(cells))}:
            reading.uses.remove(use)
            for year, cells in sorted(dated.items()):
                reading.read("height_m", cells, unit=stated_unit(cells, "height_m"), year=year)
    if (use := reading.get("height_m")) and not use.year:
        use.year = last
        reading.doubt(f'"{use.cells[0].header}" names no year, and was taken to be of {last}.')


def _settle_cells(reading: Reading, cells: Cells) -> None:
    """Several numbers in a cell. Two in every cell may be a stem measured twice; else they are stems."""
    several = [text for text in cells.values if _SEVERAL.fullmatch(text)]
    if all(re.fullmatch(r"\d{1,3}( \d{3})+([.,]\d+)?|\d+, \d", text) for text in several):
        return
    if cells.share(lambda text: len(re.findall(r"\d+(?:[.,]\d+)?", text)) == 2) > 0.9:
        message = f'has two numbers in each cell, such as "{several[0]}". {_ASK}'
        reading.questions.append(Finding("error", "missing_setting", message, field=cells.header))
    else:
        reading.sheets["several_diameters"] = "stems"


_ASK = 'Add several_diameters = "stems" or "cross" under [sheets] in project.toml.'


def _stems_or_cross(reading: Reading, several: list[Cells]) -> None:
    """Further stems leave gaps, since most trees have one. Cross measures are close, either way."""
    first, second = (f"nullif({cells.number}, 0)" for cells in several[:2])
    ones, both, apart, rising, falling = reading.page.one(
        f"""count({first}), count({first} + {second}), median(abs(ln(abs({second} / {first})))),
            count(*) FILTER ({second} > {first}), count(*) FILTER ({second} < {first})"""
    )
    headers = listed([f'"{cells.header}"' for cells in several])
    is_close = apart is not None and apart < 0.1
    has_words = len(several) == 2 and all(ACROSS & set(own_words(cells.header)[1:]) for cells in several)
    is_dated = len(_dated(reading, several)) == len(several)
    has_words &= not is_dated  # R names the columns of two joined visits .x and .y.
    if (
        not has_words
        and falling < 0.2 * both
        and (is_dated or (both >= 10 and _have_grown(both, rising, falling)))
    ):
        _as_visits(reading, several)
    elif has_words or (len(several) == 2 and is_close and both >= 20 and min(rising, falling) > 0.15 * both):
        reading.sheets["several_diameters"] = "cross"
        if not has_words:
            reading.doubt(
                f"{headers} were taken as two measures of one stem, and averaged, since they are close."
            )
    elif any(_is_the_same_stem(reading, several[0], cells) for cells in several[2:]):
        return  # The reader asks.
    elif (both < 0.8 * ones and not (is_close and both >= 20)) or (
        both >= 10 and not is_close and falling > 0.2 * both
    ):
        _as_stems(reading, several)


def _as_stems(reading: Reading, several: list[Cells]) -> None:
    """Stems are numbered in a row. D6 beside D is the same stem, 6 m up."""
    first, second = (int(number_in(cells.header) or 1) for cells in several[:2])
    if (use := reading.diameter) and not use.is_settled and len(several) == 2 and second > max(first + 1, 3):
        use.cells = several[:1]
        reading.leave_unread(several[1])
        reading.doubt(f'"{several[1].header}" was not read, since its number is not that of a second stem.')
    else:
        reading.sheets["several_diameters"] = "stems"


def _are_a_series(reading: Reading, several: list[Cells]) -> bool:
    """Each is close to the one before it, and far more often larger than smaller. Tapes slip, so some are."""
    if len(several) < 2 or any(ACROSS & set(own_words(cells.header)[1:]) for cells in several):
        return False
    for before, after in pairwise(several):
        both = f"WHERE {before.number} > 0 AND {after.number} > 0"
        rising, falling = reading.page.one(
            ", ".join(f"count(*) FILTER ({after.number} {sign} {before.number})" for sign in "><"), both
        )
        if rising < max(20, 2.5 * falling) or not _is_the_same_stem(reading, before, after):
            return False
    return True


def _is_the_same_stem(reading: Reading, first: Cells, other: Cells) -> bool:
    """Most trees have both diameters, and they are close. No third stem is like that."""
    one, two = (f"nullif(greatest({cells.number}, 0), 0)" for cells in (first, other))
    ones, both, apart = reading.page.one(
        f"count({one}), count({one} + {two}), median(abs(ln({two} / {one})))"
    )
    return bool(both >= max(20, 0.5 * ones) and apart < 0.2)


def _dated(reading: Reading, several: list[Cells]) -> list[Cells]:
    """A column of dates for each of the diameters: by the number in its header, or else by their order."""
    dated = [cells for cells in reading.free if cells.roles.keys() & {"date", "year"} and cells.holds_dates]
    numbered = {number_in(cells.header): cells for cells in reversed(dated)}
    numbers = [number_in(cells.header) for cells in several]
    is_paired = len(set(numbers)) == len(several) and set(numbers) <= numbered.keys()
    return [numbered[number] for number in numbers] if is_paired else dated


def _middle_year(cells: Cells) -> str:
    dates = read_dates(cells.values, "month-first").read | read_dates(cells.values, "day-first").read
    years, rows = [day.year for day in dates.values()], [cells.values[text] for text in dates]
    return str(round(fmean(years, rows))) if years else ""


def _has_a_row_for_each_interval(last: Cells) -> bool:
    """The later visit is then of many years, and no one campaign."""
    return holds_years(last) and last.distinct > 2 and np.ptp(np.quantile(last.numbers, [0.1, 0.9])) > 8


def _as_visits(reading: Reading, several: list[Cells]) -> None:
    """Diameters that only grow from column to column are visits. Their years must come from other columns."""
    use, dated = reading.diameter, _dated(reading, several)
    years = [_middle_year(cells) for cells in dated]
    if dated and _has_a_row_for_each_interval(dated[-1]):
        years = []
    if use and len(years) == len(several) and years[0] and all(a < b for a, b in pairwise(years)):
        reading.uses.remove(use)
        for cells, day, year in zip(several, dated, years, strict=True):
            reading.read(use.name, cells, unit=use.unit, year=year)
            reading.read("date", day, year=year)
            reading.numbered_years |= {number: year for number in [number_in(cells.header)] if number}
        date_the_rest(reading)
    elif use:
        lines = " and ".join(
            f'{use.key}_{2015 + 5 * n} = "{cells.header}"' for n, cells in enumerate(several[:2])
        )
        use.cells, reading.earlier_sizes = several[-1:], several[:-1]
        if not is_a_sample(several[-1].filled, several[-2].filled):
            reading.sheets["set_aside"] = True
        numbers = {number_in(cells.header) for cells in several[:-1]} - {""}
        reading.leave_unread(*(cells for cells in dated if number_in(cells.header) in numbers))
        keep_to_the_last(reading, several[:-1], several[-1])
        reading.doubt(
            f'The diameters grow from column to column, so only "{several[-1].header}" was read, as the last'
            f" visit. For the change, give each its year under [columns.trees] instead: {lines}. Then delete"
            " them from extra_tree_columns."
        )


def by_year(found: list[Cells]) -> dict[str, list[Cells]]:
    """Of headers such as `dbh_2015`, or `DBH98` beside `DBH05`."""
    years = defaultdict(list)
    short = [n for cells in found for n in own_words(cells.header) if re.fullmatch(r"\d\d", n)]
    numbers = [list(filter(str.isdigit, own_words(cells.header))) for cells in found]
    is_counting = any(re.search(r"(?<![\d.,])0?[12](?![\d.,])", cells.header) for cells in found)
    is_counting &= len(short) < len(found) or any(int(n) + 1 in map(int, short) for n in short if int(n) < 3)
    # As in DAP1/06, DAP2/06 and DAP1/11: the stems are counted anew in each year.
    of_first_stems = {own[1] for own in numbers if len(own) == 2 and own[0] == "1" and len(own[1]) == 2}
    is_counting &= len(of_first_stems) < 2
    in_full = [int(number) for own in numbers for number in own if re.fullmatch(r"(19|20)\d\d", number)]
    for cells, own in zip(found, numbers, strict=True):
        # The other numbers of a header may be a day and a month. Of two years, the later is the visit's.
        if full := [number for number in own if re.fullmatch(r"(19|20)\d\d", number)]:
            years[max(full)].append(cells)
        elif (cut := [number for number in own if len(number) == 2]) and not is_counting:
            is_near = len(own) == 1 and any(abs(int(full_year(cut[0])) - year) <= 15 for year in in_full)
            if len(set(short)) > 1 or (is_near and cut[0] not in ("13", "30")):  # Those may be heights.
                years[full_year(cut[-1])].append(cells)
    return years
