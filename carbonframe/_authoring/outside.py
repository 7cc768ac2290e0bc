"""What the importers share: an outside table's rows, and what became of each."""

from __future__ import annotations

import csv
import io
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from carbonframe._core.findings import Findings, refuse
from carbonframe._read.encoding import find_encoding

Row = dict[str, str]

_EMPTY = frozenset(("", "NA", "NI", "NRA", "N/A"))


class Outcome(NamedTuple):
    source_row: int
    id: str
    status: str
    """`refused`, `flagged` by lint, or `changed`."""
    reason: str


@dataclass
class Translation:
    models: list[dict[str, Any]] = field(default_factory=list)
    rows: dict[str, int] = field(default_factory=dict)
    """The first row of each model, by its id."""
    taxa: list[tuple[Any, ...]] = field(default_factory=list)
    """taxon, family, wood_density, wood_density_sd"""
    outcomes: list[Outcome] = field(default_factory=list)
    caveats: list[str] = field(default_factory=list)


def read_rows(path: Path, findings: Findings) -> tuple[list[str], dict[int, Row]]:
    """The headers, and each row by its number, without its empty cells."""
    try:
        text = path.read_bytes().decode(find_encoding(path, path.name, None, findings), "replace")
        delimiter = max(",;\t", key=text.partition("\n")[0].count)
        header, *lines = list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)) or [[]]
    except (OSError, csv.Error) as error:
        raise refuse("unreadable_file", f"cannot be read ({error}). Save it as CSV.", path.name) from None
    header, rows = [column.strip() for column in header], {}
    if len(set(filter(None, header))) < len(list(filter(None, header))):
        raise refuse("bad_table", "has two columns of one name. Remove one.", path.name, 1)
    for number, line in enumerate(lines, 2):
        if any(line[len(header) :]):
            message = "has more cells than there are headers. Put quotes around text that holds a comma."
            raise refuse("bad_table", message, path.name, number)
        if row := {
            c: cell.strip() for c, cell in zip(header, line, strict=False) if cell.strip() not in _EMPTY
        }:
            rows[number] = row
    return header, rows


def number(row: Row, column: str) -> float | None:
    """None for an empty cell. The ValueError says why the row is refused."""
    if column not in row:
        return None
    try:
        if math.isfinite(value := float(row[column])):
            return value
    except ValueError:
        pass
    raise ValueError(f'{column}: "{row[column]:.40}" is not a number. Write decimals with a point.')


def limits(row: Row, low: str, high: str) -> list[float] | None:
    ends = number(row, low), number(row, high)
    if ends == (None, None):
        return None
    return [-math.inf if ends[0] is None else ends[0], math.inf if ends[1] is None else ends[1]]
