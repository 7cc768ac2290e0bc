"""CSV and TSV. DuckDB reads a regular UTF-8 file as it is; any other is first copied into one."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from carbonframe._base.core.findings import ROWS_LISTED, Findings, Severity, refuse
from carbonframe._base.core.text_files import UTF8, marked_encoding
from carbonframe._inputs.sheets.encoding import STRAY_BYTES, find_encoding
from carbonframe._inputs.sheets.limits import HEADER_ROWS, MAX_CELL_CHARACTERS
from carbonframe._inputs.sheets.scan import scan
from carbonframe._inputs.sheets.sheet import (
    COMPRESSED,
    Recogniser,
    Sheet,
    copy_rows,
    csv_query,
    header_row,
    take_header,
)

_HEAD = 2**18
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;]*\r?\n', re.IGNORECASE)
_SPLIT_NUMBER = re.compile(r"(^|,)\d+,\d+,")
# R's write.table numbers the rows in quotes, and gives that column no header.
_ROW_NAMES = re.compile(r'"[^\n]*\n"\d+"')
# The first bytes of gzip, bzip2, xz, 7z and zstd.
_PACKED = re.compile(rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd")
_UNCLOSED = 'has a quotation mark (") that is not closed, and swallows the rows after it. Remove it.'


@dataclass
class TextFile:
    path: Path
    label: str
    recognise: Recogniser
    findings: Findings
    scratch: Path
    encoding: str | None

    def open(self) -> Sheet:
        with self.path.open("rb") as file:
            head = file.read(_HEAD)
        if _PACKED.match(head):
            raise refuse("unreadable_file", COMPRESSED, self.label)
        marked = marked_encoding(head)
        if marked is None and b"\0" in head.rstrip(b"\0"):
            message = "is not a text file. Save it as CSV, xlsx or Parquet."
            raise refuse("unreadable_file", message, self.label)
        text = head.decode(UTF8, "replace")
        # Spaces before a quotation mark, a lone CR, a separator line or a DOS end mark need the copy.
        if marked not in (None, UTF8) or re.search(r'\ufffd.| "|\r[^\n]|\x1a|\0|^"?sep=', text):
            return self.tidy()
        sheet, delimiter, skip = self._header(text)
        top = text.split("\n")[:skip]
        if delimiter == " " or not skip or '"' in "".join(top[:-1]) or not all(map(str.strip, top)):
            return self.tidy()
        sheet.query = csv_query(self.path, len(sheet.headers), delimiter, skip)
        scanned = scan(self.path, delimiter)
        above = "".join(top).count(delimiter)
        # DuckDB lets a row run past the header if the last cells are empty, though it may have slipped.
        if scanned.delimiters not in (None, above + (scanned.lines - skip) * (len(sheet.headers) - 1)):
            return self.tidy()
        sheet.lines, sheet.is_neat = scanned.lines - skip, scanned.is_neat
        sheet.tidy = self.tidy
        return sheet

    def tidy(self) -> Sheet:
        encoding = find_encoding(self.path, self.label, self.encoding, self.findings)
        errors = STRAY_BYTES if encoding == UTF8 else "strict"
        try:
            with self.path.open(encoding=encoding, errors=errors, newline="") as file:
                head = file.read(_HEAD)
                sheet, delimiter, skip = self._header(head)
                file.seek(0)
                lines = (line.replace("\0", "").replace("\x1a", "").replace("\ufeff", "") for line in file)
                rows = _records(islice(lines, int(bool(_SEPARATOR_LINE.match(head))), None), delimiter)
                copy_rows(sheet, self._regular(islice(rows, skip, None), sheet, delimiter), self.scratch)
        except UnicodeError:
            message = f"is not all in one encoding ({encoding.removesuffix('-sig')}). Save it as CSV UTF-8."
            raise refuse("bad_encoding", message, self.label) from None
        except csv.Error:
            message = (
                f'has a cell of over {MAX_CELL_CHARACTERS:,} characters. Look for a stray quotation mark (").'
            )
            raise refuse("unreadable_file", message, self.label) from None
        return sheet

    def _header(self, text: str) -> tuple[Sheet, str, int]:
        """The sheet, its delimiter, and the number of rows before its data."""
        delimiters = ",;\t|"
        if stated := _SEPARATOR_LINE.match(text):
            text, delimiters = text[stated.end() :], stated[1]
        tables = {d: _first_rows(text, d) for d in delimiters if d in text or d == delimiters[0]}

        def merit(delimiter: str) -> tuple[int, int]:
            rows = tables[delimiter]
            place, known = header_row(rows, self.recognise)
            width = len(rows[place]) if rows else 0
            return known if width > 1 else 0, width

        delimiter = max(tables, key=merit)
        fewest = 1 if re.match(r'"[^"\n]*" "', text) else 2
        if (
            not stated
            and merit(delimiter)[0] < 1
            and self._is_spaced(spaced := _first_rows(text, " "), fewest)
        ):
            delimiter, tables[" "] = " ", spaced
        sheet = Sheet(self.label, point_is_decimal=delimiter != ";")
        rows = tables[delimiter]
        if len(rows) > 1 and (names := _unwrapped(rows[0], delimiter)) and len(names) == len(rows[1]):
            rows[0] = names
        if _ROW_NAMES.match(text) and rows[0][0] and {len(row) - 1 for row in rows[1:-1]} == {len(rows[0])}:
            rows[0].insert(0, "")
        return sheet, delimiter, take_header(sheet, tables[delimiter], self.recognise, self.findings)

    def _is_spaced(self, rows: list[list[str]], fewest_known: int) -> bool:
        """Spaces part the columns only if the rows under a known header have as many words as each other."""
        place, known = header_row(rows, self.recognise)
        widths = [len(row) for row in rows[place + 1 : -1] if row]
        return (
            known >= fewest_known
            and bool(widths)
            and widths.count(max(widths, key=widths.count)) > 0.8 * len(widths)
        )

    def _regular(self, rows: Iterable[list[str]], sheet: Sheet, delimiter: str) -> Iterator[list[str]]:
        """Each row at the header's width. A row of another width may have slipped, so it is reported."""
        width = len(sheet.headers)
        named = max((i for i, header in enumerate(sheet.headers, 1) if header), default=0)
        long, short, padded, swallowing, exact = [], [], [], [], 0
        for number, row in enumerate(rows, sheet.first_row):
            if len(row) > width:
                row[:] = _with_vectors_whole(row, delimiter)
            if "\n" in (text := "".join(row)) or "\r" in text:
                cells = (cell for cell in row if "\n" in cell or "\r" in cell)
                if any(len(row) != width or cell.count(delimiter) >= max(width - 1, 1) for cell in cells):
                    swallowing.append(number)
            if len(row) > width and "".join(row[width:]).strip():
                long.append(number)
            elif len(row) > width and delimiter == "," and _SPLIT_NUMBER.search(",".join(row)):
                padded.append(number)
            elif 1 < len(row) < named and text.strip():
                short.append(number)
            exact += len(row) == width and bool(text)
            yield row if len(row) == width else (row + [""] * width)[:width]
        more = (
            f"has more cells than the header's {width}. Put quotes around a value that holds a {delimiter!r}."
        )
        fewer = f"has fewer cells than the header's {width}. Check that none has slipped sideways."
        self._report("error", "unclosed_quote", swallowing, _UNCLOSED)
        self._report("error", "ragged_row", sorted(long + padded) if exact else long, more)
        self._report("warning", "ragged_row", [] if exact else padded[:1], more)
        # Between spaces, an empty cell leaves no trace, and those after it have slipped.
        self._report("error" if delimiter == " " else "warning", "short_row", short, fewer)

    def _report(self, severity: Severity, code: str, rows: list[int], message: str) -> None:
        for row in rows[:ROWS_LISTED]:
            self.findings.add(severity, code, message, file=self.label, source_row=row)
        if (more := len(rows) - ROWS_LISTED) > 0:
            self.findings.add(
                severity, code, f"{more:,} more rows have the same problem.", file=self.label, rows=more
            )


def _with_vectors_whole(row: list[str], delimiter: str) -> list[str]:
    """R writes a tree's position as c(12.5, 40.1), with no quotes around it."""
    start = next((i for i, cell in enumerate(row) if re.fullmatch(r"c\([-\w.+]+", cell)), len(row))
    end = next((i + 1 for i in range(start, len(row)) if re.fullmatch(r"[-\w.+]+\)", row[i])), None)
    return [*row[:start], f"{delimiter} ".join(row[start:end]), *row[end:]] if end else row


def _unwrapped(row: list[str], delimiter: str) -> list[str]:
    """A spreadsheet that did not split a header saves it whole in the first cell."""
    is_whole = (
        bool(row) and delimiter in row[0] and not any(row[1:]) and "\n" not in row[0] and "\r" not in row[0]
    )
    return next(_records([row[0]], delimiter)) if is_whole and row[0].startswith('"') else []


def _records(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        lines = (line.strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _first_rows(text: str, delimiter: str) -> list[list[str]]:
    head = io.StringIO(text[: MAX_CELL_CHARACTERS - 1].replace("\0", ""), newline="")
    return list(islice(_records(head, delimiter), HEADER_ROWS))
