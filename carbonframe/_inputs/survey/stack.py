"""The sheets of a workbook that hold trees: one for each plot, year or size class, and copies among them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from carbonframe._base.core.sql import literal, scalar
from carbonframe._inputs.sheets.held import SHEET_NAME, Held, staged_name
from carbonframe._inputs.sheets.units import squash, words
from carbonframe._inputs.sheets.workbook import table_named
from carbonframe._inputs.survey.columns import known_match, score
from carbonframe._inputs.survey.page import Cells, Page

YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")
_MOST_FOOT_ROWS = 5
_SMALL = re.compile(
    r"sapl|seedl|regen|small|poles?\b|latizal|brinzal|gaul|pancang|tiang|semai|arvoreta|juvenil"
)
_DEAD = re.compile(r"snag|dead|muert|mort|chicot")
_NOT_STANDING = re.compile(
    r"\b(\w?cwd|dwd|fwd|dwm|debris|fuels?|logs?|transects?|felled|sections|lying|down|downed|stumps?)\b"
)


# Such a sheet may have diameters. It is read only where no other has.
_BESIDE = re.compile(
    r"\b(lianas?|lianes?|vines?|cores?|liegend(es)?|examples?|ejemplo|exemplo|exemple|beispiel|template|demo"
    r"|summary|resumen|resumo|resume|rekap|pivot)\b"
)


def _title(page: Page) -> str:
    return " ".join(words(page.file.sheet or ""))


def _best(page: Page, *names: str) -> Cells | None:
    found = [
        (max(score(cells, name) for name in names), -cells.index) for cells in page.columns if cells.filled
    ]
    best, place = max(found, default=(0, 0))
    return page.columns[-place] if best >= 0.3 else None


def _diameter(page: Page) -> Cells | None:
    return _best(page, "dbh_cm", "girth_cm")


def holds_trees(page: Page) -> bool:
    cells = _diameter(page)
    is_other = table_named(page.file.sheet or "") in ("plots", "stands", "species", "remeasurements")
    return bool(cells and cells.median and not is_other and not _NOT_STANDING.search(_title(page)))


def end_above_other_tables(page: Page) -> None:
    """Under a blank row, other headers stand over the columns of numbers. A summary often does."""
    held, size = page.held, _diameter(page)
    numbers = [cells for cells in page.columns if cells.header and cells.is_numeric and cells.distinct > 5]
    if not size or not numbers or scalar(held.db, f"SELECT count(*) FROM {held.table}") == page.rows:
        return
    titles = " + ".join(f"({c.sql} IS NOT NULL AND {c.number} IS NULL)::INTEGER" for c in numbers)
    values = " + ".join(f"({c.number} IS NOT NULL)::INTEGER" for c in numbers)
    found = page.query(
        f"""SELECT min(above), min(place)
            FROM (SELECT *, lag(place) OVER (ORDER BY place) AS above FROM rows)
            WHERE place > above + 1 AND {titles} >= 2 AND {values} = 0"""
    )
    above, first = found[0]
    if above is None:
        _end_above_sums(page, size)
        return
    is_header = f"lower({size.sql}) = {literal(size.header.lower())}"
    rows, repeats = page.one(f"count(*), count(*) FILTER ({is_header})", f"WHERE place >= {first}")
    if not repeats and 1 < rows < 0.3 * page.rows:
        page.last_row = above + held.sheet.first_row
        page.keep(f"rowid <= {above}")


def _end_above_sums(page: Page, size: Cells) -> None:
    """Under a blank row, a count or a sum may stand among the plots' numbers. It would be an empty plot."""
    plot = _best(page, "plot")
    if plot is None or not plot.is_numeric:
        return
    last, highest = page.one(f"max(place), max({plot.number})", f"WHERE {size.number} > 0")
    if last is None or highest is None:
        return
    first, lowest, rows = page.one(f"min(place), min({plot.number}), count(*)", f"WHERE place > {last}")
    if lowest is not None and rows <= _MOST_FOOT_ROWS and first > last + 1 and lowest > 1.2 * highest + 3:
        page.last_row = last + page.held.sheet.first_row
        page.keep(f"rowid <= {last}")


@dataclass
class Stack:
    """Sheets with the same columns, seen as one page."""

    pages: list[Page]
    page: Page

    @property
    def is_minor(self) -> bool:
        return all(_is_apart(page) and "live" not in _title(page) for page in self.pages)

    @property
    def is_of_dead(self) -> bool:
        return all(_DEAD.search(_title(page)) and "live" not in _title(page) for page in self.pages)


def stacks(pages: Sequence[Page]) -> list[Stack]:
    """The main list of trees first, then those of other size classes. A sheet in none of them is not read."""
    pages = [page for page in pages if not _BESIDE.search(_title(page))] or pages
    pages = [page for page in pages if not _repeats_the_rest(page, pages)]
    for page in pages if len(pages) > 1 else ():
        _take_off_years(page)
    main = max(
        pages,
        key=lambda p: (not _is_apart(p), _title(p) == "trees", bool(_best(p, "species", "genus")), p.rows),
    )
    groups = [[main]]
    for page in (page for page in pages if page is not main):
        if any(_is_copy(page, other) for group in groups for other in group):
            continue
        alike = next((g for g in groups if _are_alike(g[0], page) and not _is_other_class(g[0], page)), None)
        if alike is not None and _is_a_subsample(page, alike[0]):
            continue
        if alike is not None:
            alike.append(page)
        elif _is_other_class(main, page):
            groups.append([page])
    ordered = (sorted(group, key=pages.index) for group in groups)
    return [Stack(group, _stacked(group) if len(group) > 1 else group[0]) for group in ordered]


def _repeats_the_rest(page: Page, pages: Sequence[Page]) -> bool:
    """A list of all the plots' sheets, which no longer says whose each tree is."""
    others = [own for own in pages if own is not page]
    if len(others) < 2 or _best(page, "plot") or abs(page.rows / sum(own.rows for own in others) - 1) > 0.1:
        return False
    whole, *parts = (size.numbers.sum() if (size := _diameter(own)) else 0 for own in (page, *others))
    return bool(abs(whole - sum(parts)) < 0.002 * whole)


def _is_a_subsample(page: Page, main: Page) -> bool:
    """A few trees of the same plots, with a measure that the main list lacks, such as their heights."""
    ours, theirs = _best(page, "plot"), _best(main, "plot")
    if not (ours and theirs) or YEAR.search(_title(page)) or ours.share(theirs.values.__contains__) < 1:
        return False
    has_more = any(c.is_numeric and c.filled > 0.7 and not counterpart(c, main) for c in page.columns)
    return has_more and page.rows / ours.distinct < 0.4 * main.rows / theirs.distinct


def _is_apart(page: Page) -> bool:
    return bool(_SMALL.search(_title(page)) or _DEAD.search(_title(page)))


def _meaning(cells: Cells) -> str:
    """The same for two headers that say the same."""
    match = known_match(header := cells.plain or cells.header)
    return f"={match.name}" if match else squash(header)


def _take_off_years(page: Page) -> None:
    """On a sheet of 2024, `DBH24` says what `DBH20` does on one of 2020. Not so beside `DBH20`."""
    if (year := YEAR.search(page.file.sheet or "")) is None:
        return
    bare = [squash(re.sub(r"\d", "", cells.header)) for cells in page.columns]
    for cells, own in zip(page.columns, bare, strict=True):
        undated = re.sub(rf"[\W_]*(?<!\d)({year[0]}|{year[0][2:]})(?!\d)", "", cells.header)
        if undated and undated != cells.header and bare.count(own) == 1:
            cells.plain = undated


def _meanings(page: Page) -> dict[str, Cells]:
    return {_meaning(cells): cells for cells in reversed(page.columns) if cells.header}


def counterpart(cells: Cells, page: Page) -> Cells | None:
    return page.find(cells.header) or _meanings(page).get(_meaning(cells))


def _are_alike(one: Page, other: Page) -> bool:
    size, first, second = _diameter(one), _meanings(one).keys(), _meanings(other).keys()
    has_plots = bool(_best(one, "plot")) == bool(_best(other, "plot"))
    return (
        bool(size and counterpart(size, other))
        and has_plots
        and len(first & second) >= 0.6 * min(len(first), len(second))
    )


def _is_other_class(main: Page, page: Page) -> bool:
    if any(bool(kind.search(_title(main))) != bool(kind.search(_title(page))) for kind in (_SMALL, _DEAD)):
        return True
    one, other = _diameter(main), _diameter(page)
    if not (one and other and _best(main, "plot") and _best(page, "plot")) or YEAR.search(_title(page)):
        return False
    small, large = sorted((one.numbers, other.numbers), key=lambda sizes: sizes[len(sizes) // 2])
    shares_plots = any(
        text in (_best(page, "plot") or one).values for text in (_best(main, "plot") or other).values
    )
    return shares_plots and bool(small[int(0.95 * len(small))] <= large[int(0.05 * len(large))])


def _is_copy(page: Page, other: Page) -> bool:
    """Its trees are on another sheet too, on the same plots. Years in the names show two visits instead."""
    mine = [_best(page, "plot"), _best(page, "tree"), _diameter(page)]
    pairs = [(cells, theirs) for cells in mine if cells and (theirs := counterpart(cells, other))]
    if not pairs or pairs[-1][0] is not mine[2] or (YEAR.search(_title(page)) and YEAR.search(_title(other))):
        return False
    if len(pairs) < 2 or pairs[0][0] is not (mine[0] or mine[1]):
        return not mine[0] and _is_an_extract(page, other, *pairs[-1])
    ours, others = (f"hash({', '.join(pair[side].sql for pair in pairs)})" for side in (0, 1))
    return bool(
        (page.one(f"avg(({ours} IN (SELECT {others} FROM {other.relation}))::INTEGER)")[0] or 0) > 0.9
    )


def _is_an_extract(page: Page, other: Page, size: Cells, theirs: Cells) -> bool:
    """With no plots or tags to go by: its sizes recur with their labels, and sizes a step away do not."""
    labels = (c for c in page.columns if c.roles.keys() & {"species", "year", "site"} and c.filled > 0.5)
    pairs = [(cells.sql, own.sql) for cells in labels if (own := counterpart(cells, other))]
    ours, others = ("".join(f", {pair[side]}" for pair in pairs) for side in (0, 1))
    known = f"SELECT hash(round({theirs.number}, 2){others}) FROM {other.relation}"

    def found(step: float) -> float:
        is_known = f"hash(round({size.number} + {step}, 2){ours}) IN ({known})"
        trees = " AND ".join([f"{size.number} > 0", *(f"{own} IS NOT NULL" for own, _ in pairs)])
        return page.one(f"avg(({is_known})::INTEGER)", f"WHERE {trees}")[0] or 0

    is_enough = len(size.numbers) >= (3 if len(pairs) > 1 else 5)
    return is_enough and found(0) > 0.95 and found(1 if size.is_whole else 0.1) < 0.7


def _stacked(pages: Sequence[Page]) -> Page:
    columns = [cells for cells in pages[0].columns if cells.header]
    for page in pages[1:]:
        known = {*map(_meaning, columns), *(squash(cells.header) for cells in columns)}
        columns += (c for c in page.columns if c.header and not {_meaning(c), squash(c.header)} & known)
    db, table = pages[0].held.db, staged_name()
    db.execute(f"CREATE TEMP TABLE {table} ({', '.join(f'c{i} VARCHAR' for i in range(len(columns) + 1))})")
    for page in pages:
        own = (cells if cells in page.columns else counterpart(cells, page) for cells in columns)
        values = ", ".join(cells.sql if cells else "NULL" for cells in own)
        db.execute(
            f"INSERT INTO {table} SELECT {values}, {literal(page.file.sheet)} FROM {page.relation} ORDER"
            f" BY place"
        )
    headers = [*(cells.plain or cells.header for cells in columns), SHEET_NAME]
    units = [*(cells.unit_row for cells in columns), ""]
    sheet = replace(
        pages[0].held.sheet, query=table, headers=headers, units=units, types=["VARCHAR"] * len(headers)
    )
    sheet.above = [text for page in pages for text in page.held.sheet.above]
    stacked = Page(Held(db, sheet, table), pages[0].file)
    stacked.summarise()
    return stacked
