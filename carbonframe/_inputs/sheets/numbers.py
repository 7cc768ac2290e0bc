"""Numbers as people write them: decimal commas, thousands separators, a unit after the value.

A cell that is not a number becomes NaN, so that it is reported once, and not again as an empty cell.
"""

from __future__ import annotations

from dataclasses import dataclass

from carbonframe._base.core.sql import Db, literal
from carbonframe._inputs.sheets.rows import RowCheck, says
from carbonframe._inputs.sheets.units import shown, spellings
from carbonframe._inputs.sheets.vocabulary import EMPTY_WORDS

NAN = "'NaN'::DOUBLE"
EMPTY = f"[{', '.join(map(literal, EMPTY_WORDS))}]"
# Crews mark an estimate or a footnote so.
BEFORE, AFTER = r"(?:[~≈]|(?:ca|approx)\.?) ?", r" ?(?:\*+|\?|\(?est\.?\)?)"
_MARKED = literal(rf"(?i)^(?:{BEFORE}(\d[\d.,]*)|(\d[\d.,]*){AFTER})$")
_OTHER = {".": ",", ",": "."}
_MONTH = "(jan|f[eé][bv]|m[aä]r|mrz|a[pbv]r|ma[iy]|ju[nli]|a[uog][gûo]|se[pt]|o[cku]t|nov|d[eéi][cz]|ene)"
_DATE = rf"(?i)\d{{4}}-\d\d-\d\d|\d\d?[-. ]+{_MONTH}\pL?\.?|{_MONTH}\pL?[-. ]+\d\d"


def plain(text: str, *, is_neat: bool) -> str:
    """SQL for the quick reading of a cell. NaN calls for the careful one."""
    number = f"coalesce(try_cast({text} AS DOUBLE), CASE WHEN {text} NOT IN ('', 'NA') THEN {NAN} END)"
    # DuckDB would read 12_5 as 125.
    return number if is_neat else f"if(contains({text}, '_'), {NAN}, {number})"


def narrow(text: str) -> str:
    """SQL for a cell with the full-width digits of East Asian keyboards as plain ones."""
    return f"translate({text}, '０１２３４５６７８９．', '0123456789.')"


def _bare(text: str, unit: str | None) -> str:
    """SQL for a cell without what surrounds its number: spaces, a text mark, the column's own unit."""
    units = "|".join([*spellings(unit), shown(unit), "°" if unit == "deg" else unit]) if unit else ""
    units = f"_?({units})" if units else ""
    pattern = literal(rf"""(?i)^[\s\pZ\p{{Cf}}'+]+|^="|"$|[\s\pZ]*({units})?[\s\pZ\p{{Cf}}]*$""")
    unmarked = f"regexp_replace({narrow(f'nfc_normalize({text})')}, {_MARKED}, '\\1\\2')"
    return f"replace(regexp_replace({unmarked}, {pattern}, '', 'g'), '−', '-')"


def _sides(bare: str, unit: str | None) -> str:
    """SQL for a cell of an area, with `20x25` multiplied out. The sides are in the unit of the area."""
    if unit not in ("m2", "cm2", "ft2"):
        return bare
    side = rf"(\d+(?:[.,]\d\d?)?) ?(?:{unit[:-1]})?"
    pattern = literal(rf"(?i)^{side} ?(?:[x×*]|by) ?{side}$")
    length, width = (
        f"try_cast(replace(regexp_extract({bare}, {pattern}, {n}), ',', '.') AS DOUBLE)" for n in (1, 2)
    )
    return f"coalesce(printf('%.4f', {length} * {width}), {bare})"


def _pattern(mark: str) -> str:
    """A regular expression for the numbers that have `mark` as their decimal mark."""
    grouped = rf"[1-9]\d{{0,2}}([{_OTHER[mark]}\pZ'’]\d{{3}})+|[1-9]\d?(,\d\d)+,\d{{3}}"
    return literal(rf"-?(({grouped}|\d+)([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d{{1,2}})?")


def readings(texts: str, unit: str | None) -> str:
    """A query: each `text` of `texts`, its `bare` form, and whether it has a decimal `point` or `comma`."""
    return f"""SELECT *, point AND comma AND (contains(bare, '.') OR contains(bare, ',')) AS doubtful
               FROM (SELECT *, regexp_full_match(bare, {_pattern(".")}) AS point,
                               regexp_full_match(bare, {_pattern(",")}) AS comma
                     FROM (SELECT text, {_sides(_bare("text", unit), unit)} AS bare FROM {texts}))"""


def _value(text: str, mark: str) -> str:
    separators = literal(rf"[{_OTHER[mark]}\pZ'’]")
    return f"try_cast(replace(regexp_replace({text}, {separators}, '', 'g'), ',', '.') AS DOUBLE)"


@dataclass(frozen=True)
class Marks:
    """What the cells of a column show about its decimal mark."""

    certain: frozenset[str]
    """The marks of cells that can be read in only one way, such as 12,5."""
    doubtful: frozenset[str]
    """The marks of cells that can be read in two, such as 1,250."""


def survey_marks(db: Db, readings: str) -> Marks:
    row = db.execute(
        f"""SELECT bool_or(point AND NOT comma), bool_or(comma AND NOT point),
                   bool_or(doubtful AND contains(bare, '.')), bool_or(doubtful AND contains(bare, ','))
            FROM {readings}"""
    ).fetchall()[0]
    certain, doubtful = (
        frozenset(m for m, seen in zip(".,", s, strict=True) if seen) for s in (row[:2], row[2:])
    )
    return Marks(certain, doubtful)


def decimal_mark(column: Marks, sheet: frozenset[str], point_is_decimal: bool) -> str | None:
    """How to read a column's doubtful cells: as its other cells show, else as the sheet's do. None: ask."""
    if column.doubtful <= {"."} and point_is_decimal and "," not in column.certain | sheet:
        return "."
    shown_by = column.certain or sheet
    if len(shown_by) == 1:
        return next(iter(shown_by))
    return "." if column.doubtful <= {"."} and point_is_decimal else None


def careful(mark: str | None) -> str:
    """SQL for the number in a row of readings. `mark` decides only the cells that can be read in two ways."""
    return f"""CASE WHEN doubtful THEN {_value("bare", mark) if mark else NAN}
                    WHEN point THEN coalesce({_value("bare", ".")}, {NAN})
                    WHEN comma THEN coalesce({_value("bare", ",")}, {NAN})
                    WHEN NOT list_contains({EMPTY}, lower(bare)) THEN {NAN} END"""


def cell_checks(header: str, marks: Marks, mark: str | None, is_declared: bool) -> list[RowCheck]:
    """Checks on a column's rows, joined to their readings and their `value`."""
    setting = 'Set [sheets] decimal = "." or "," in project.toml'
    wrong = says('"{}" is not a number. Correct it, or leave the cell empty.', "text")
    ask = says(f'"{{}}" may have a decimal mark or a thousands separator. {setting}, or retype it.', "text")
    dated = says(
        '"{}" is a date, and not a number. A spreadsheet makes dates of entries such as 10-20 and 1.5.'
        " Format the column as text, and type it again.",
        "text",
    )
    wrong = f"if(regexp_full_match(text, {literal(_DATE)}), {dated}, {wrong})"
    checks = [RowCheck("not_a_number", "isnan(value) AND NOT doubtful", wrong, header)]
    marked = says('"{}" was read as {}. Check what its mark means.', "text", "value")
    is_marked = f"NOT isnan(value) AND regexp_matches(text, {_MARKED})"
    checks.append(RowCheck("marked_number", is_marked, marked, header, "warning", once=True))
    if marks.doubtful and mark is None:
        checks.append(RowCheck("ambiguous_number", "doubtful", ask, header))
    elif mark and marks.doubtful - {mark} and not is_declared:
        read = says(
            f'"{{}}" was read as {{}}, going by the other numbers. {setting} to be sure.', "text", "value"
        )
        grouped = f"doubtful AND NOT contains(bare, '{mark}')"
        checks.append(RowCheck("thousands_separator", grouped, read, header, "warning", once=True))
    return checks
