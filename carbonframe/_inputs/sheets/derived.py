"""Labels that no column holds, and that `[columns]` can still name: a block's title, or a part of a tag."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from carbonframe._base.core.sql import literal
from carbonframe._inputs.sheets.held import SHEET_NAME, Held
from carbonframe._inputs.sheets.loose import tokens
from carbonframe._inputs.sheets.roles import names_level
from carbonframe._inputs.sheets.stray_rows import REMARK

TITLE = "(title)"
_ENDINGS = PREFIX, SUFFIX, RESTARTS, PLAIN = " (prefix)", " (suffix)", " (restarts)", " (plain)"
# A title may go on in the next cells, with the plot's number and a date.
_MOST_TITLE_CELLS = 4
_LAST_PART = r"[^\pL\pN]+(\pL{0,4}\d+\pL?)$"


def made_from(header: str) -> str:
    """The header without its ending, if it has one of these."""
    return next((header.removesuffix(end) for end in _ENDINGS if header.endswith(end)), header)


def is_derived(header: str, headers: Sequence[str]) -> bool:
    return header not in headers and (header in (SHEET_NAME, TITLE) or made_from(header) in headers)


def derive(held: Held, header: str) -> int:
    """Append the column, and return its place."""
    if header == SHEET_NAME:
        return _add_its_name(held)
    if header == TITLE:
        return _add_titles(held)
    cell = f"c{held.place(made_from(header))}"
    if header.endswith(RESTARTS):
        return _add_by_row(held, header, list_number(cell, held.table))
    if header.endswith(SUFFIX):
        return held.add(header, suffix_of(cell))
    return held.add(header, prefix_of(cell) if header.endswith(PREFIX) else plain_of(cell))


def prefix_of(cell: str) -> str:
    """SQL for a tag without its last number: P3 of P3-014."""
    return f"nullif(regexp_replace({cell}, {literal(_LAST_PART)}, ''), {cell})"


def suffix_of(cell: str) -> str:
    return f"nullif(regexp_extract({cell}, {literal(_LAST_PART)}, 1), '')"


def plain_of(cell: str) -> str:
    """SQL for a label that is the same for P1, p-1 and P 01. 1-11 and 11-1 stay apart."""
    unpadded = f"regexp_replace(upper({cell}), '(^|[^\\d.,])0+(\\d)', '\\1\\2', 'g')"
    return f"regexp_replace({unpadded}, '(\\pL)[ _.-]+(\\d)', '\\1\\2', 'g')"


def list_number(cell: str, table: str) -> str:
    """A query of each row's `place` and `value`. A new list begins where the numbers fall back to 1."""
    return f"""SELECT place, (1 + count_if(own = 1 AND above > 1) OVER (ORDER BY place))::VARCHAR AS value
               FROM (SELECT rowid AS place, try_cast({cell} AS DOUBLE) AS own,
                            coalesce(lag(own IGNORE NULLS) OVER (ORDER BY rowid), 0) AS above FROM {table})"""


def _cells(held: Held) -> list[str]:
    return [f"c{i}" for i in range(len(held.sheet.headers))]


def _filled(held: Held) -> str:
    return " + ".join(f"({cell} IS NOT NULL)::INTEGER" for cell in _cells(held))


def _add_its_name(held: Held) -> int:
    """A blank row stays blank, and a remark a remark."""
    name = literal(held.sheet.name or held.sheet.file.rpartition(".")[0])
    is_remark = f"regexp_matches(coalesce({', '.join(_cells(held))}, NULL), {REMARK})"
    return held.add(SHEET_NAME, f"CASE WHEN {_filled(held)} > 1 OR NOT {is_remark} THEN {name} END")


def _add_by_row(held: Held, header: str, values: str) -> int:
    own = f"(SELECT value FROM ({values}) WHERE place = {held.table}.rowid)"
    return held.add(header, f"CASE WHEN {held.has_cells} THEN {own} END")


def _plots_among(texts: Iterable[str]) -> list[str]:
    """Those that begin with a word for a plot, and go on with its label."""
    parts = {text: tokens(text) for text in texts}
    return [text for text, own in parts.items() if len(own) > 1 and names_level(own[0], "plot")]


def title_rows(held: Held) -> tuple[str, str]:
    """SQL for whether a row is the title of a plot, as "Plot 7" is, and for its text."""
    text = f"replace(concat_ws(' ', {', '.join(_cells(held))}), ':', '')"
    is_short = f"{_filled(held)} BETWEEN 1 AND {min(_MOST_TITLE_CELLS, max(2, len(held.sheet.headers) - 2))}"
    is_worded = f"regexp_matches({text}, '^\\pL')"
    query = f"SELECT DISTINCT {text} FROM {held.table} WHERE {is_short} AND {is_worded} LIMIT 20000"
    titles = _plots_among(own for (own,) in held.db.execute(query).fetchall())
    header = " ".join(filter(None, held.sheet.headers))
    return f"{text} IN ({', '.join(map(literal, {*titles} - {header})) or 'NULL'})", text


def _add_titles(held: Held) -> int:
    """The first title may stand above the header. A title's own row is left to mark its plot as visited."""
    (is_title, text), cells = title_rows(held), _cells(held)
    first = literal(next(reversed(_plots_among(own.replace(":", "") for own in held.sheet.above)), None))
    titles = f"""SELECT rowid AS place, coalesce(last_value(CASE WHEN {is_title} THEN {text} END IGNORE NULLS)
                                                 OVER (ORDER BY rowid), {first}) AS value FROM {held.table}"""
    index = _add_by_row(held, TITLE, titles)
    held.db.execute(f"UPDATE {held.table} SET {', '.join(f'{c} = NULL' for c in cells)} WHERE {is_title}")
    return index
