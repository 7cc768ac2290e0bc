"""A sheet whose header has been found, whatever kind of file it came from."""

from __future__ import annotations

import csv
import glob
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path

from carbonframe._base.core.findings import Findings, refuse
from carbonframe._base.core.sql import literal
from carbonframe._base.core.text import plural
from carbonframe._inputs.sheets.limits import MAX_COLUMNS
from carbonframe._inputs.sheets.units import is_unit

Recogniser = Callable[[Sequence[str]], int]
"""How many known columns a row would name, were it the header."""

COMPRESSED = "is compressed. Unpack it, and use the file inside."
_NUMERIC_TYPES = ("TINYINT", "SMALLINT", "INTEGER", "BIGINT", "HUGEINT", "DOUBLE", "DECIMAL", "FLOAT")
_NUMBER = re.compile(r"\s*[-+]?\d[\d.,]*\s*")


@dataclass
class Sheet:
    file: str
    name: str | None = None
    """Within a workbook."""
    headers: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    above: list[str] = field(default_factory=list)
    """The text of each row above the header."""
    first_row: int = 1
    """The number of its first row of data, as a spreadsheet shows it."""
    query: str = ""
    """Its rows, in order, as columns c0, c1, ..."""
    types: list[str] = field(default_factory=list)
    point_is_decimal: bool = True
    """False where 1.234 may well be a thousand and more."""
    is_frame: bool = False
    is_neat: bool = False
    """No cell needs trimming."""
    lines: int | None = None
    """Of data, in a text file. DuckDB skips blank lines, so its rows are numbered right only if as many."""
    blanks_left_out: frozenset[str] = frozenset()
    """The headers whose empty cells made `leave_out` pass over some rows."""
    tidy: Callable[[], Sheet] | None = None
    """The same sheet by way of a regular copy, for a file that DuckDB cannot read row for row."""

    def is_numeric(self, index: int) -> bool:
        return self.types[index].removeprefix("U").startswith(_NUMERIC_TYPES)

    @property
    def label(self) -> str:
        return f"{self.file} [{self.name}]" if self.name else self.file


def header_row(rows: Sequence[Sequence[str]], recognise: Recogniser) -> tuple[int, int]:
    """The place of the header among a sheet's first rows, and the number of known columns in it."""
    best = (0, -1, 0)
    for place, row in enumerate(rows):
        filled = [cell for cell in row[: MAX_COLUMNS + 1] if cell.strip()]
        numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in filled)
        if best[1] > 1 and numbers and len(filled) >= best[2] - 1:
            break  # The data have begun.
        known = recognise(filled)
        if filled and (known > best[1] or (known == best[1] and not numbers and len(filled) > 2 * best[2])):
            best = (place, known, len(filled))
    return best[0], best[1]


def take_header(
    sheet: Sheet, rows: Sequence[Sequence[str]], recognise: Recogniser, findings: Findings
) -> int:
    """Fill in a sheet's headers and units from its first rows. Returns how many rows precede the data."""
    place, known = header_row(rows, recognise)
    if known < 0:
        raise refuse("empty_file", "is empty. It needs a header row, then a row per record.", sheet.label)
    rows = list(rows)
    if not known and not place and _has_no_header(rows):
        sheet.headers = [f"column_{n}" for n in range(1, len(rows[0]) + 1)]
        limit_columns(sheet)
        sheet.types = ["VARCHAR"] * len(sheet.headers)
        message = "looks like data, and was read so. The columns are called column_1, column_2 and so on."
        findings.warning("no_header", message, file=sheet.label, source_row=1)
        return 0
    for upper in (place - 1, place):
        if 0 <= upper < len(rows) - 1 and _is_split_header(rows[upper], rows[upper + 1], recognise):
            pairs = zip_longest(rows[upper], rows[upper + 1], fillvalue="")
            rows[upper : upper + 2] = [], [joined(title, name, recognise) for title, name in pairs]
            place = upper + 1
            break
    sheet.headers = [" ".join(cell.replace("\ufeff", "").split()) for cell in rows[place]]
    limit_columns(sheet)
    sheet.types = ["VARCHAR"] * len(sheet.headers)
    _report_preamble(sheet, rows[:place], findings)
    place += 1
    if place < len(rows) and _is_unit_row(rows[place]):
        sheet.units = [*rows[place], *[""] * len(sheet.headers)]
        findings.note("units_row", "was read as the columns' units.", file=sheet.label, source_row=place + 1)
        place += 1
    sheet.first_row = place + 1
    return place


def _has_no_header(rows: Sequence[Sequence[str]]) -> bool:
    """The first row has numbers where the next has, and they are no years."""
    first, *rest = ([bool(_NUMBER.fullmatch(cell)) for cell in row] for row in rows[:2])
    sizes = [cell for cell in rows[0] if _NUMBER.fullmatch(cell) and not re.fullmatch(r"(19|20)\d\d", cell)]
    return rest == [first] and len(sizes) > 1


def _is_split_header(upper: Sequence[str], lower: Sequence[str], recognise: Recogniser) -> bool:
    """Whether two rows each name some of the columns, as a header with merged cells does once it is CSV."""
    if len(upper) > MAX_COLUMNS or any(map(_NUMBER.fullmatch, [*upper, *lower])) or _is_unit_row(lower):
        return False
    pairs = [(title.strip(), name.strip()) for title, name in zip_longest(upper, lower, fillvalue="")]
    # A first row of data may hold one such word by chance, among many values.
    is_merged = any(name and not title for title, name in pairs)
    fewest = 1 if is_merged else max(1, sum(bool(name) for _, name in pairs) / 2)
    alone = [title for title, name in pairs if not name]
    return recognise(alone) == recognise(upper) > 1 and recognise(lower) >= fewest


def joined(title: str, name: str, recognise: Recogniser) -> str:
    """The header of a column whose name stands under a title."""
    both = f"{title} {name}".strip()
    return name if recognise([name]) and not recognise([both]) else both


def limit_columns(sheet: Sheet) -> None:
    if len(sheet.headers) > MAX_COLUMNS:
        message = f"has over {MAX_COLUMNS:,} columns, which is the limit. Remove those that are not needed."
        raise refuse("too_large", message, sheet.label)


def _report_preamble(sheet: Sheet, rows: Sequence[Sequence[str]], findings: Findings) -> None:
    filled = [[cell for cell in row if cell.strip()] for row in rows]
    sheet.above = [" ".join(map(str.strip, cells)) for cells in filled if cells]
    width = sum(map(bool, sheet.headers))
    for number, cells in enumerate(filled, 1):
        is_labelled = any(cell.strip().endswith(":") for cell in cells)
        if len(cells) >= max(width, 3) and any(map(_NUMBER.fullmatch, cells)) and not is_labelled:
            message = f"looks like data, but is above the header in row {len(rows) + 1}. Move or delete it."
            findings.warning("data_above_header", message, file=sheet.label, source_row=number)
    if count := sum(map(bool, filled)):
        message = f"is the header. Passed over: {plural(count, 'row')} of text above it."
        findings.note("rows_above_header", message, file=sheet.label, source_row=len(rows) + 1)


def _is_unit_row(row: Sequence[str]) -> bool:
    cells = [cell for cell in row if cell.strip(" -–")]
    has_values = any(re.match(r"\s*[-+]?\d[\d.,/-]*\s*$", cell) for cell in cells)
    units = sum(map(is_unit, cells))
    descriptions = sum(
        bool(re.search(r"(?i)text|name|code|unit|yy|aa+a|^\W*id\W*$|^\s*[(\[#]", c)) for c in cells
    )
    return not has_values and units > 0 and 2 * (units + descriptions) > len(cells)


def path_literal(path: Path) -> str:
    """A path for DuckDB, which would take [, * and ? as a pattern."""
    return literal(glob.escape(path.absolute().as_posix()))


def csv_query(path: Path, width: int, delimiter: str = ",", skip: int = 0) -> str:
    columns = ", ".join(f"c{i}: 'VARCHAR'" for i in range(width))
    return f"""read_csv({path_literal(path)}, auto_detect = false, header = false, skip = {skip},
        columns = {{{columns}}}, delim = {literal(delimiter)}, quote = '"', escape = '"',
        compression = 'none', hive_partitioning = false, strict_mode = true)"""


def copy_rows(sheet: Sheet, rows: Iterable[Sequence[object]], scratch: Path) -> None:
    """Point a sheet at a regular copy of its rows, as wide as its header. Blank rows keep their place."""
    with scratch.open("w", encoding="utf-8", newline="") as copy:
        csv.writer(copy, lineterminator="\n", quoting=csv.QUOTE_ALL).writerows(rows)
    sheet.query = csv_query(scratch, len(sheet.headers))
    sheet.lines = sheet.tidy = None
