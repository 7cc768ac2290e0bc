"""A sheet as a declared table: typed, metric and checked."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from carbonframe._base.core.findings import Findings, InputError
from carbonframe._base.core.sql import Db, ident, literal
from carbonframe._base.core.tables import Column, Table
from carbonframe._inputs.sheets.cells import Cells
from carbonframe._inputs.sheets.date_parts import with_joined_date
from carbonframe._inputs.sheets.derived import derive, is_derived, made_from
from carbonframe._inputs.sheets.doubled import numbered_if_named
from carbonframe._inputs.sheets.headers import Match, lay_out, recognised
from carbonframe._inputs.sheets.held import Held, staged_name, staging
from carbonframe._inputs.sheets.lookups import Lookup, look_up
from carbonframe._inputs.sheets.mend import cut_short, mend
from carbonframe._inputs.sheets.options import Columns, Options, headers_of
from carbonframe._inputs.sheets.plausible import check_units
from carbonframe._inputs.sheets.rows import check_rows, figure
from carbonframe._inputs.sheets.several import (
    DIAMETERS,
    combined,
    of_tally,
    split_cells,
    stem_number,
    tallied,
)
from carbonframe._inputs.sheets.sheet import Sheet
from carbonframe._inputs.sheets.source import File, open_sheet
from carbonframe._inputs.sheets.units import factor, shown, split_unit, squash
from carbonframe._inputs.sheets.values import value_checks
from carbonframe._inputs.sheets.wide import of_year

if TYPE_CHECKING:
    import pandas

SQL_TYPES = {"number": "DOUBLE", "text": "VARCHAR", "date": "DATE"}
_KEYS = (Column("campaign", "text"), Column("stand", "text"), Column("plot", "text", required=True))


@dataclass(frozen=True)
class ReadResult:
    file: str
    """The sheet as findings name it."""
    sheet: str | None
    present: frozenset[str]
    """The declared columns that the sheet has."""
    extras: tuple[str, ...]
    rows: int
    relation: str
    """Where its rows are, for use in SQL."""
    matches: tuple[Match, ...]
    filled: frozenset[str]
    """The declared columns that have any value."""
    is_complete: bool
    """It has every required column."""
    unplaced: tuple[tuple[str, str], ...] = ()
    """The file and header of each label of the plots whose empty cells made rows be left out."""

    def header(self, column: str) -> str:
        """A declared column, as the sheet calls it."""
        own = [match for match in self.matches if match.column.name == column]
        headers = list(dict.fromkeys(match.header for match in own))
        return " + ".join(headers) if headers and not any(match.year for match in own[1:]) else column

    def unit(self, column: str) -> str | None:
        """The unit that the sheet gives a declared column in."""
        return next((m.unit for m in self.matches if m.column.name == column), None) or split_unit(column)[1]

    def shown(self, column: str, value: str) -> str:
        """SQL for a value of a declared column as a message shows it: in the sheet's unit, with that unit."""
        own, metric = self.unit(column) or "", split_unit(column)[1] or ""
        return f"{figure(f'({value}) / {literal(factor(own, metric))}')} || {literal(' ' + shown(own))}"


def read_table(
    db: Db,
    source: Path | pandas.DataFrame,
    table: Table,
    into: str,
    findings: Findings,
    mapping: Columns | None = None,
    options: Options | None = None,
) -> ReadResult:
    """Create the table `into`: source_row, the declared columns (NULL where absent), then the extra ones.

    A table that is `per_plot` has campaign, stand and plot first. Raises InputError with every error.
    """
    with staging(db):
        try:
            read = stage(db, as_source(source), table, findings, mapping or {}, options or Options())
        except InputError as error:
            raise InputError([*findings, *error.findings]) from None
        findings.stop_on_errors()
        db.execute(f"CREATE OR REPLACE TABLE {ident(into)} AS FROM {read.relation} ORDER BY source_row")
    return replace(read, relation=ident(into))


def as_source(source: Path | str | pandas.DataFrame) -> File | pandas.DataFrame:
    return File(Path(source), Path(source).name) if isinstance(source, str | Path) else source


def with_keys(table: Table) -> Table:
    """A table with the columns that tie its rows to plots, if it is one of samples."""
    own = {column.name for column in table.columns}
    keys = tuple(key for key in _KEYS if table.per_plot and key.name not in own)
    return replace(table, columns=keys + table.columns)


def stage(
    db: Db,
    source: File | pandas.DataFrame,
    table: Table,
    findings: Findings,
    mapping: Columns,
    options: Options,
    lookups: Sequence[Lookup] = (),
) -> ReadResult:
    """Read a sheet into a temporary view, within `staging`. Only a file that cannot be opened raises."""
    table, name = with_keys(table), staged_name()
    recognise = partial(recognised, table=table, mapping=mapping)
    with open_sheet(db, source, table.name, recognise, options, findings) as sheet:
        keys = (header for lookup in lookups for header in lookup.key)
        sheet = numbered_if_named(sheet, (*headers_of(mapping), *keys, *options.named))
        sheet = mend(db, cut_short(db, sheet, options.last_row, findings), options, findings)
        sheet = _with_lookups(db, sheet, lookups, options, findings)
        if dated := with_joined_date(db, sheet, mapping):
            sheet, mapping, options = _read_as_one_date(db, dated, mapping, options, findings)
        for header in dict.fromkeys(headers_of(mapping)):
            if is_derived(header, sheet.headers):
                derive(held := Held.of(db, sheet), header)
                sheet = held.sheet
        layout = lay_out(sheet, table, mapping, options, findings)
        sheet = split_cells(db, sheet, layout, options, findings)
        cells = Cells(db, f"{name}_cells", sheet, layout, options, findings)
        cells.load()
    extras = {extra: i for extra, i in layout.extras.items() if sheet.headers[i] or cells.filled[i]}
    for extra, index in extras.items():
        if not sheet.headers[index] and index:
            message = f"has values under no header, kept as {extra}. Check that no row has slipped sideways."
            findings.warning("unnamed_column", message, file=sheet.label)
    years = sorted({match.year for match in layout.matches if match.year})
    parts = []
    for year in years or [""]:
        matches = list(
            {m.column.name: m for m in reversed(layout.matches) if m.year in (None, year)}.values()
        )[::-1]
        parts.append(_select(table, layout.matches, extras, cells.name, year, options))
        checks = [check for match in matches for check in value_checks(match)]
        check_rows(db, f"({parts[-1]})", checks, sheet.label, findings)
        check_units(db, f"({parts[-1]})", cells.rows, matches, sheet.label, findings, options.is_dead)
    db.execute(f"CREATE TEMP VIEW {name} AS {' UNION ALL '.join(parts)}")
    implied = {
        *["campaign"] * bool(years),
        *options.constants,
        *["species"] * bool(tallied(layout.matches)),
        *["stem"] * bool(_stems(layout.matches, options)),
    }
    present = frozenset({match.column.name for match in layout.matches} | implied)
    filled = frozenset({m.column.name for m in layout.matches if cells.filled[m.index]} | implied)
    missing = [column.name for column in table.columns if column.required and column.name not in present]
    read = ReadResult(
        sheet.label,
        sheet.name,
        present,
        tuple(extras),
        cells.rows,
        name,
        tuple(layout.matches),
        filled,
        not missing,
        _unplaced(sheet, layout.matches),
    )
    for column in missing:
        report_missing(read, table.name, column, findings)
    return read


def _unplaced(sheet: Sheet, matches: Sequence[Match]) -> tuple[tuple[str, str], ...]:
    keys = [key.name for key in _KEYS]
    labels = {made_from(match.header) for match in matches if match.column.name in keys}
    return tuple((sheet.label, header) for header in sorted(labels & sheet.blanks_left_out))


def _with_lookups(
    db: Db, sheet: Sheet, lookups: Sequence[Lookup], options: Options, findings: Findings
) -> Sheet:
    for lookup in lookups:
        own, wanted = (
            Held.of(db, sheet),
            {squash(header) for header in (*lookup.key.values(), *lookup.columns)},
        )
        recognise = partial(_count_among, wanted)
        with open_sheet(db, lookup.file, "", recognise, options, findings) as opened:
            other = numbered_if_named(opened, (*lookup.key.values(), *lookup.columns))
            look_up(own, Held.of(db, mend(db, other, options, findings)), lookup, findings)
        sheet = own.sheet
    return sheet


def _read_as_one_date(
    db: Db, sheet: Sheet, mapping: Columns, options: Options, findings: Findings
) -> tuple[Sheet, Columns, Options]:
    """`no_value` and `leave_out` may name the joined date by its header, such as "Year + Month"."""
    header = sheet.headers[-1]
    of_the_date = Options(
        no_value={name: own for name, own in options.no_value.items() if name == header},
        leave_out={name: own for name, own in options.leave_out.items() if name == header},
    )
    options = replace(options, extra_columns=(*options.extra_columns, *mapping["date"]))
    return mend(db, sheet, of_the_date, findings), {**mapping, "date": header}, options


def _count_among(wanted: set[str], row: Sequence[str]) -> int:
    return len(wanted.intersection(map(squash, row)))


def report_missing(read: ReadResult, table: str, column: str, findings: Findings, instead: str = "") -> None:
    unread = f" Not recognised: {', '.join(read.extras[:12])}." if read.extras else ""
    message = (
        f"has no column {column}{f' (or {instead})' if instead else ''}.{unread} Add or rename a column,"
        f' or map one in project.toml: [columns.{table}] {column} = "its header".'
    )
    findings.error("missing_column", message, file=read.file, field=column)


def _stems(matches: Sequence[Match], options: Options) -> list[Match]:
    """The diameters of a row that are each a stem of their own."""
    several = {m.column.name for m in matches if m.column.name in DIAMETERS and m.is_part}
    return [m for m in matches if m.column.name in several] if options.several_diameters == "stems" else []


def _select(
    table: Table, matches: list[Match], extras: Mapping[str, int], cells: str, year: str, options: Options
) -> str:
    """The sheet's rows under their declared names; in the wide layout, those of one year."""
    found: dict[str, str] = {name: literal(value) for name, value in options.constants.items()}
    own = [m for m in matches if m.year == year]
    own += [m for m in matches if not m.year and m.column.name not in {dated.column.name for dated in own}]
    for name in dict.fromkeys(match.column.name for match in own):
        found[name] = combined([m for m in own if m.column.name == name], options)
    if stems := _stems(own, options):
        found["stem"] = stem_number(stems)
    if counts := tallied(own):
        found = of_tally(counts, found)
    where = "true"
    if year:
        found, where = of_year(matches, found, year)
    columns = [f"{found.get(c.name, 'NULL::' + SQL_TYPES[c.type])} AS {ident(c.name)}" for c in table.columns]
    columns += [f"c{index} AS {ident(name)}" for name, index in extras.items()]
    return f"SELECT source_row, {', '.join(columns)} FROM (FROM {cells} WHERE {where})"
