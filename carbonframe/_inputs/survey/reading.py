"""The decisions on how to read one sheet of trees, as they are being made."""

from __future__ import annotations

import datetime
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING, Any

from carbonframe._base.core.findings import Finding
from carbonframe._inputs.sheets.loose import tokens
from carbonframe._inputs.sheets.units import factor, split_unit

if TYPE_CHECKING:
    from carbonframe._inputs.catalog import Catalog
    from carbonframe._inputs.survey.page import Cells, Page


@dataclass(frozen=True)
class Facts:
    """What the user has said, and what the catalog knows."""

    columns: Mapping[str, list[str]] = field(default_factory=dict)
    species: str | None = None
    plot_area_m2: float | None = None
    stand_area_ha: float | None = None
    is_known: Callable[[str], bool] = bool
    """Whether a name is that of a tree."""
    unread: tuple[str, ...] = ()
    """The headers of columns that are not to be read."""
    notes: tuple[str, ...] = ()
    """The text of each row above the header, and of a workbook's other sheets."""
    reads_minor_sheets: bool = True
    """Those of saplings or snags, beside the main list of trees."""
    fills_in_names: bool = True
    """The likely species behind codes and slips. The page asks for each instead."""
    site: tuple[float, float] | None = None
    nests: tuple[Mapping[str, float], ...] = ()
    """Each as a block of `[[sampling.nest]]`."""

    @property
    def named(self) -> list[str]:
        return [header for headers in self.columns.values() for header in headers]


def knowing(catalog: Catalog) -> Callable[[str], bool]:
    """For `Facts.is_known`."""
    return cache(lambda name: catalog.identify(name).genus is not None)


def full_year(last_digits: str) -> str:
    """The latest year so far that ends in two digits."""
    return f"{20 if 2000 + int(last_digits) <= datetime.date.today().year else 19}{last_digits}"


def is_a_sample(trees: float, at_another_visit: float) -> bool:
    """A visit with under a third of another's trees seldom measured them all."""
    return at_another_visit > 3 * trees


def number_in(header: str) -> str:
    """The last number of a header, or nothing."""
    return next((word for word in reversed(tokens(header)) if word.isdigit()), "")


@dataclass
class Use:
    """One line of `[columns.trees]`."""

    name: str
    cells: list[Cells]
    unit: str | None = None
    """None: the sheet does not say, and the metric one is assumed."""
    year: str | None = None
    is_settled: bool = False
    """The user or a known export says so."""

    @property
    def key(self) -> str:
        stem, metric = split_unit(self.name)
        is_plain = metric is None or (self.unit in (None, metric) and stem == self.name)
        key = self.name if is_plain else f"{stem}_{self.unit}" if self.unit else stem
        return key.replace("grade_", "") + (f"_{self.year}" if self.year else "")

    @property
    def to_dbh_cm(self) -> float:
        """Of a diameter or a girth: what its values are multiplied by."""
        return factor(self.unit or "cm", "cm") / (math.pi if self.name == "girth_cm" else 1)

    @property
    def dbh_cm(self) -> str:
        """SQL for the diameter of a row's first stem."""
        return f"({self.cells[0].number} * {self.to_dbh_cm})"


@dataclass
class Reading:
    page: Page
    facts: Facts
    uses: list[Use] = field(default_factory=list)
    sheets: dict[str, Any] = field(default_factory=dict)
    """Lines of `[sheets]`."""
    status: dict[str, list[str]] = field(default_factory=dict)
    campaigns: dict[str, datetime.date] = field(default_factory=dict)
    nests: list[dict[str, Any]] = field(default_factory=list)
    constants: dict[str, Any] = field(default_factory=dict)
    passed_over: list[Cells] = field(default_factory=list)
    """Columns that look like one to read, and are not."""
    left_to_the_reader: list[Cells] = field(default_factory=list)
    questions: list[Finding] = field(default_factory=list)
    numbered_years: dict[str, str] = field(default_factory=dict)
    """In the wide layout, the year of each visit that the headers number, as `DBH_t0` and `DBH_t1` do."""
    earlier_sizes: list[Cells] = field(default_factory=list)
    """The diameters of visits that have no dates, and are not read."""
    export: str | None = None
    time: str | None = None
    """SQL for what tells the visits to a plot apart."""

    def get(self, name: str) -> Use | None:
        return next((use for use in reversed(self.uses) if use.name == name), None)

    def cells(self, name: str) -> Cells | None:
        return use.cells[-1] if (use := self.get(name)) else None

    def is_settled(self, name: str) -> bool:
        return bool((use := self.get(name)) and use.is_settled) or name in self.constants

    def read(self, name: str, *cells: Cells, unit: str | None = None, year: str | None = None) -> Use:
        self.uses = [use for use in self.uses if (use.name, use.year) != (name, year)]
        self.uses.append(Use(name, list(cells), unit, year))
        return self.uses[-1]

    def drop(self, name: str) -> None:
        self.passed_over += (cells for use in self.uses if use.name == name for cells in use.cells)
        self.uses = [use for use in self.uses if use.name != name]

    def leave_unread(self, *columns: Cells) -> None:
        """No later step takes these, and nor does the reader."""
        self.left_to_the_reader += columns
        self.passed_over += columns

    @property
    def meanings(self) -> dict[str, str]:
        """Those of `status`, by each code in lower case."""
        return {code.lower(): meaning for meaning, codes in self.status.items() for code in codes}

    @property
    def is_wide(self) -> bool:
        """Its visits stand side by side, each under its year."""
        return any(use.year for use in self.uses)

    @property
    def has_plot_sizes(self) -> bool:
        """The sheet itself says what area its trees stand for."""
        names = ("plot_area_m2", "plot_radius_m", "expansion_per_ha")
        return any(map(self.get, names)) or "plot_area_m2" in self.constants

    def is_read(self, cells: Cells) -> bool:
        return any(cells in use.cells for use in self.uses)

    @property
    def free(self) -> Iterator[Cells]:
        """The columns that have a header and values, and no meaning yet."""
        for cells in self.page.columns:
            if (
                cells.header
                and cells.filled
                and not self.is_read(cells)
                and cells not in self.left_to_the_reader
            ):
                yield cells

    def key(self, *names: str) -> list[str]:
        """SQL for the labels of these levels."""
        return [f"lower({cells.sql})" for name in names if (use := self.get(name)) for cells in use.cells]

    @property
    def visit(self) -> list[str]:
        return [*self.key("stand", "plot"), *filter(None, [self.time])]

    @property
    def subplots_to_a_plot(self) -> float:
        return self.page.groups([*self.visit, *self.key("subplot")]) / self.page.groups(self.visit)

    @property
    def diameter(self) -> Use | None:
        return self.get("dbh_cm") or self.get("girth_cm")

    def year_of(self, cells: Cells) -> str | None:
        """In the wide layout, the campaign that a header names by its year, or by the last two digits."""
        years, words = sorted({use.year for use in self.uses if use.year}), tokens(cells.header)
        named = (year for year in years if year in words or year[2:] in words)
        return next(named, None) or self.numbered_years.get(number_in(cells.header))

    def doubt(self, sentence: str) -> None:
        """A decision that the values suggest and do not prove. Every run repeats it until it is confirmed."""
        self.sheets.setdefault("unconfirmed", []).append(sentence)

    def forget_doubts(self, cells: Cells) -> None:
        """Those about a column, once a decision on it is undone."""
        doubts = self.sheets.get("unconfirmed", [])
        doubts[:] = [doubt for doubt in doubts if f'"{cells.header}"' not in doubt]

    def by_header(self, setting: str, cells: Cells, values: list[str]) -> None:
        self.sheets.setdefault(setting, {}).setdefault(cells.header, []).extend(values)
