"""A sheet of unknown layout, with a summary of each column's values."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from carbonframe._base.core.findings import Findings
from carbonframe._base.core.sql import Db, scalar
from carbonframe._inputs.inventory.tables import TREES
from carbonframe._inputs.sheets.cells import emptied
from carbonframe._inputs.sheets.dates import read_dates
from carbonframe._inputs.sheets.derived import TITLE, derive
from carbonframe._inputs.sheets.doubled import numbered
from carbonframe._inputs.sheets.headers import recognised
from carbonframe._inputs.sheets.held import Held
from carbonframe._inputs.sheets.loose import tokens
from carbonframe._inputs.sheets.numbers import AFTER, BEFORE, narrow
from carbonframe._inputs.sheets.options import Options
from carbonframe._inputs.sheets.roles import roles
from carbonframe._inputs.sheets.source import File, open_sheet
from carbonframe._inputs.sheets.units import squash

# A column is summarised by its commonest values among so many rows.
_SAMPLED_ROWS = 50_000
_VALUES = 1500

_FIGURE, _UNIT = r"(-?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)", " ?_?(?:mm|cm|m|in|ft|m2|m²|ha)"
_NUMBER = rf"^(?:'|{BEFORE})?{_FIGURE}(?:{_UNIT}|{AFTER}| )?$"
NUMBER = re.compile(_NUMBER)


@dataclass(eq=False)
class Cells:
    """A column."""

    index: int
    header: str
    unit_row: str = ""
    filled: float = 0
    """The share of the rows."""
    distinct: int = 0
    values: dict[str, int] = field(default_factory=dict)
    """The commonest first, each with its count."""
    is_added: bool = False
    """Taken from another sheet."""
    is_doubled: bool = False
    """Another has the same header, so each has been given a number."""
    parts: tuple[Cells, ...] = ()
    """The columns that it was joined from."""
    plain: str | None = None
    """The header without the year of its sheet, or without the number that the first of a double has."""
    by_sheet: dict[str, str] | None = None
    """For a column that was made from the sheets' names: its value on each."""

    @property
    def sql(self) -> str:
        return f"c{self.index}"

    @property
    def number(self) -> str:
        """SQL for its cells as numbers, and NULL for those that are none."""
        digits = _NUMBER.replace("'", "''")
        written = f"try_cast(replace(regexp_extract({narrow(self.sql)}, '{digits}', 1), ',', '.') AS DOUBLE)"
        if self._marks <= {"."}:
            return f"try_cast({self.sql} AS DOUBLE)"
        quick = f"try_cast(replace({self.sql}, ',', '.') AS DOUBLE)"
        return f"coalesce({quick}, {written})" if self._marks == {","} else written

    @cached_property
    def _marks(self) -> set[str]:
        """What its commonest values have besides digits and a sign."""
        return {mark for text in self.values for mark in text.removeprefix("-") or "-"} - set("0123456789")

    @property
    def roles(self) -> dict[str, float]:
        is_place = tokens(self.header) == ("area",) and self.share(lambda text: text[0].isalpha(), 50) > 0.9
        return {"site": 1} if is_place else roles(self.header)

    def says(self, words: str) -> bool:
        """Whether the header has one of these words."""
        return not set(words.split()).isdisjoint(tokens(self.header))

    def share(self, test: Callable[[str], Any], most: int = _VALUES) -> float:
        """Of the filled cells, going by the `most` commonest values."""
        looked_at = list(self.values.items())[:most]
        return sum(n for text, n in looked_at if test(text)) / max(1, sum(n for _, n in looked_at))

    @cached_property
    def numbers(self) -> np.ndarray:
        """Sorted, each as often as it occurs."""
        found = [
            (float(m[1].replace(",", ".")), n) for text, n in self.values.items() if (m := NUMBER.match(text))
        ]
        found = [(value, n) for value, n in found if np.isfinite(value)]
        return (
            np.sort(np.repeat([value for value, _ in found], [n for _, n in found])) if found else np.empty(0)
        )

    @property
    def is_numeric(self) -> bool:
        return len(self.numbers) >= 0.8 * max(1, sum(self.values.values()))

    @property
    def is_whole(self) -> bool:
        return self.is_numeric and bool((self.numbers % 1 == 0).mean() > 0.99)

    @property
    def median(self) -> float:
        """Of the numbers above zero."""
        positive = self.numbers[self.numbers > 0]
        return float(np.median(positive)) if len(positive) else 0

    def within(self, low: float, high: float) -> bool:
        return self.is_numeric and low <= self.numbers[0] and self.numbers[-1] <= high

    @cached_property
    def holds_dates(self) -> bool:
        texts = list(self.values)[:100]
        read = {text for order in ("day-first", "month-first") for text in read_dates(texts, order).read}
        return self.share(read.__contains__, 100) >= 0.9


@dataclass(eq=False)
class Page:
    held: Held
    file: File
    rows: int = 0
    columns: list[Cells] = field(default_factory=list)
    last_row: int | None = None
    """Set where another table stands below."""
    _counted: dict[str, int] = field(default_factory=dict)
    """By their query, until the cells change."""

    @classmethod
    def open(cls, db: Db, file: File, named: Sequence[str] = (), encoding: str | None = None) -> Page:
        """`named` are headers that the user has named."""
        wanted = {squash(header) for header in named}

        def recognise(row: Sequence[str]) -> int:
            short = [cell for cell in row if 0 < len(cell) < 80 and not cell.strip()[:1].isdigit()]
            by_words = {
                role for cell in short for role, score in roles(cell).items() if score >= 0.5 and len(row) > 1
            }
            return max(recognised(row, TREES, {}), len(by_words)) + len(
                wanted.intersection(map(squash, short))
            )

        with open_sheet(db, file, "trees", recognise, Options(encoding=encoding), Findings()) as sheet:
            page = cls(Held.of(db, sheet), file)
        written, page.held.sheet.headers = page.held.sheet.headers, numbered(page.held.sheet.headers)
        page.summarise()
        for cells, header in zip(page.columns, written, strict=True):
            cells.is_doubled = cells.header != header
            cells.plain = header if cells.header == f"{header} #1" else None
        return page

    @property
    def relation(self) -> str:
        """SQL for the rows that are not blank, with NA and its like as NULL, and their order as `place`."""
        cells = ", ".join(f"{emptied(f'c{i}')} AS c{i}" for i in range(len(self.held.sheet.headers)))
        return f"(SELECT rowid AS place, {cells} FROM {self.held.table} WHERE {self.held.has_cells})"

    def summarise(self, again: Sequence[Cells] = ()) -> None:
        """Summarise the columns that are new, and `again` those whose cells have changed."""
        db, sheet = self.held.db, self.held.sheet
        self._counted.clear()
        units = [*sheet.units, *[""] * len(sheet.headers)]
        new = [Cells(i, sheet.headers[i], units[i]) for i in range(len(self.columns), len(sheet.headers))]
        self.columns += new
        self.rows = scalar(db, f"SELECT count(*) FROM {self.relation}")
        if not (wanted := {column.sql: column for column in (*new, *again)}):
            return
        every = 1 + self.rows // _SAMPLED_ROWS
        sample = f"(SELECT {', '.join(wanted)} FROM {self.relation} WHERE hash(place) % {every} = 0)"
        sampled = max(1, self.rows if every == 1 else scalar(db, f"SELECT count(*) FROM {sample}"))
        found = db.execute(
            f"""SELECT name, count(*), sum(n), list(value ORDER BY n DESC, hash(value))[:{_VALUES}],
                       list(n ORDER BY n DESC, hash(value))[:{_VALUES}]
                FROM (SELECT name, value, count(*) AS n FROM (UNPIVOT {sample} ON COLUMNS(*)) GROUP BY ALL)
                GROUP BY name"""
        ).fetchall()
        for column in again:
            vars(column).update(vars(fresh := replace(column, filled=0, distinct=0, values={})))
            for cached in vars(column).keys() - vars(fresh).keys():
                delattr(column, cached)
        for name, distinct, filled, values, counts in found:
            column = wanted[name]
            column.distinct, column.filled = distinct, filled / sampled
            column.values = dict(zip(values, counts, strict=True))

    def derive(self, header: str) -> Cells:
        """Add a label that no column holds. Titles are taken out of the cells that they stood in."""
        derive(self.held, header)
        self.summarise(self.columns[:] if header == TITLE else ())
        return self.columns[-1]

    def keep(self, where: str) -> None:
        """Forget the other rows, which `leave_out` will pass over."""
        self.held.db.execute(f"DELETE FROM {self.held.table} WHERE NOT ({where})")
        self.summarise(self.columns)

    def find(self, *headers: str) -> Cells | None:
        """The first of these that the sheet has."""
        places = (self.held.place(header) for header in headers)
        found = (cells for place in places for cells in self.columns if cells.index == place)
        return next(found, None) or next(
            (c for c in self.columns if c.is_doubled and c.plain in headers), None
        )

    def one(self, select: str, rest: str = "") -> tuple[Any, ...]:
        return tuple(self.held.db.execute(f"SELECT {select} FROM {self.relation} {rest}").fetchall()[0])

    def query(self, query: str) -> list[Any]:
        """`rows` stands for the sheet."""
        return self.held.db.execute(f"WITH rows AS NOT MATERIALIZED {self.relation} {query}").fetchall()

    def texts(self, column: Cells, where: str) -> list[tuple[str, int, float | None]]:
        """The texts of a column that pass a test, in order, each with its count and its number."""
        # The count in the test keeps DuckDB from moving it to the rows, so each text is tested once.
        return self.query(
            f"""SELECT {column.sql}, count(*), {column.number} FROM rows WHERE {column.sql} IS NOT NULL
                GROUP BY {column.sql} HAVING CASE WHEN count(*) > 0 THEN {where} END ORDER BY 1"""
        )

    def groups(self, key: Sequence[str]) -> int:
        """How many different values some SQL expressions take together."""
        return self._count(f"SELECT count(DISTINCT hash({', '.join(key)})) FROM rows") if key else 1

    def runs(self, key: Sequence[str]) -> int:
        """How many blocks of adjoining rows they form."""
        value = f"hash({', '.join(key)})"
        changes = f"SELECT {value} IS DISTINCT FROM lag({value}) OVER (ORDER BY place) AS is_new FROM rows"
        return self._count(f"SELECT count_if(is_new) FROM ({changes})")

    def _count(self, query: str) -> int:
        if query not in self._counted:
            self._counted[query] = int(self.query(query)[0][0] or 0)
        return self._counted[query]

    def varies_within(self, column: Cells, key: Sequence[str]) -> float:
        """The share of a key's groups in which a column has several values."""
        groups = (
            f"SELECT min({column.sql}) < max({column.sql}) AS varies FROM rows GROUP BY"
            f" {', '.join(key) or '()'}"
        )
        return float(self.query(f"SELECT coalesce(avg(varies::INTEGER), 0) FROM ({groups})")[0][0])
