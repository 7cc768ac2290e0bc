"""Habits of field sheets that settings undo: codes for no value, labels written once, rows to leave out."""

from __future__ import annotations

from collections.abc import Sequence

from carbonframe._base.core.findings import Findings, Severity
from carbonframe._base.core.sql import Db, literal, scalar
from carbonframe._base.core.text import listed, plural
from carbonframe._inputs.sheets.cells import emptied
from carbonframe._inputs.sheets.held import Held, places_of
from carbonframe._inputs.sheets.options import Options
from carbonframe._inputs.sheets.sheet import Sheet


def cut_short(db: Db, sheet: Sheet, last_row: int | None, findings: Findings) -> Sheet:
    if last_row is None:
        return sheet
    held = Held.of(db, sheet)
    below = f"FROM {held.table} WHERE {held.row} > {last_row}"
    rows, first = db.execute(f"SELECT count(*), min({held.row}) {below} AND {held.has_cells}").fetchall()[0]
    db.execute(f"DELETE {below}")
    if rows:
        message = f"{plural(rows, 'row')} from here on were not read, as last_row says in its [[source]]."
        findings.add("warning", "rows_left_out", message, rows=rows, file=sheet.label, source_row=first)
    return held.sheet


def mend(db: Db, sheet: Sheet, options: Options, findings: Findings) -> Sheet:
    if not any(
        places_of(h, sheet.headers) for h in (*options.no_value, *options.fill_down, *options.leave_out)
    ):
        return sheet
    held = Held.of(db, sheet)

    def update(index: int, cells: str, where: str, severity: Severity, code: str, message: str) -> None:
        rows, first = db.execute(
            f"SELECT count(*), min({held.row}) FROM {held.table} WHERE {where}"
        ).fetchall()[0]
        if rows:
            db.execute(f"UPDATE {held.table} SET {cells} WHERE {where}")
            place = {"file": sheet.label, "source_row": first, "field": held.sheet.headers[index]}
            findings.add(
                severity, code, f"{message} This holds for {plural(rows, 'row')}.", rows=rows, **place
            )

    for header, codes in options.no_value.items():
        for i in places_of(header, held.sheet.headers):
            message = f"{listed(list(codes))} was read as no value, as [sheets] no_value says."
            update(i, f"c{i} = NULL", _is_among(i, codes), "note", "no_value_code", message)
    for i in (i for header in options.fill_down for i in places_of(header, held.sheet.headers)):
        above = f"""(SELECT above FROM (SELECT rowid AS place, last_value(c{i} IGNORE NULLS) OVER (ORDER BY
            rowid)
                     AS above FROM {held.table}) WHERE place = {held.table}.rowid)"""
        message = "is empty, and took the value above it, as [sheets] fill_down says."
        update(i, f"c{i} = {above}", f"c{i} IS NULL AND {held.has_cells}", "note", "filled_down", message)
    blank = ", ".join(f"c{i} = NULL" for i in range(len(held.sheet.headers)))
    for header, values in options.leave_out.items():
        for i in places_of(header, held.sheet.headers):
            message = (
                f"rows with {listed([value or 'no value' for value in values])} were not read, as"
                f" [sheets] leave_out says."
            )
            is_left = _is_among(i, values) + f" OR (c{i} IS NULL AND {held.has_cells})" * ("" in values)
            is_empty = f"({is_left}) AND {emptied(f'c{i}')} IS NULL"
            if scalar(db, f"SELECT count(*) FROM {held.table} WHERE {is_empty}"):
                held.sheet.blanks_left_out |= {held.sheet.headers[i]}
            update(i, blank, is_left, "warning", "rows_left_out", message)
    return held.sheet


def _is_among(index: int, codes: Sequence[str]) -> str:
    """SQL. A code matches in any letter case, and -9 is also -9.0."""
    words = ", ".join(literal(code.strip().lower()) for code in codes) or "NULL"
    numbers = ", ".join(f"try_cast({literal(code)} AS DOUBLE)" for code in codes) or "NULL"
    return f"(lower(c{index}) IN ({words}) OR try_cast(replace(c{index}, ',', '.') AS DOUBLE) IN ({numbers}))"
