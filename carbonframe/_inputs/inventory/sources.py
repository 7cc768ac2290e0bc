"""Reading a table from its one file, or from the several sheets that `[[source]]` lists."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from carbonframe._base.core.config import PROJECT_FILE
from carbonframe._base.core.files import inside
from carbonframe._base.core.findings import Finding, InputError, refuse
from carbonframe._base.core.sql import scalar
from carbonframe._base.core.tables import Table
from carbonframe._base.core.text import listed
from carbonframe._inputs.inventory.codes import says_dead
from carbonframe._inputs.inventory.sheet_settings import Source
from carbonframe._inputs.inventory.staged import Staged
from carbonframe._inputs.sheets import ReadResult
from carbonframe._inputs.sheets.held import staged_name
from carbonframe._inputs.sheets.lookups import Lookup
from carbonframe._inputs.sheets.options import Columns
from carbonframe._inputs.sheets.source import File
from carbonframe._inputs.sheets.table import stage

if TYPE_CHECKING:
    import pandas

_LEAST_STEP = 10_000
_MOST_ROWS = 2**31 - 1


@dataclass
class Part:
    """One sheet of a table."""

    file: File | pandas.DataFrame
    columns: Columns | None = None
    constants: dict[str, str | float] = field(default_factory=dict)
    lookups: list[Lookup] = field(default_factory=list)
    last_row: int | None = None
    read: ReadResult | None = None


def part_of(source: Source, folder: Path) -> Part:
    def file(name: str, sheet: str | None) -> File:
        return File(inside(folder, name, "source.file"), name, sheet)

    lookups = [
        Lookup(file(own.file or source.file, own.sheet), own.key, own.columns, own.empty_plots)
        for own in source.lookup
    ]
    return Part(file(source.file, source.sheet), source.columns, source.constants, lookups, source.last_row)


def stage_parts(staged: Staged, parts: Sequence[Part], table: Table, reserved: frozenset[str]) -> bool:
    """Whether every sheet could be opened. If not, the other tables are still worth checking."""
    settings, findings = staged.settings, staged.findings
    for part in parts:
        options = replace(
            settings.sheets.options, reserved=reserved, constants=part.constants, last_row=part.last_row
        )
        if table.name == "trees":
            extra = (*options.extra_columns, *settings.sheets.extra_tree_columns)
            options = replace(options, extra_columns=extra, is_dead=partial(says_dead, settings.status))
        mapping = settings.columns.get(table.name, {}) if part.columns is None else part.columns
        try:
            part.read = stage(staged.db, part.file, table, findings, mapping, options, part.lookups)
        except InputError as error:
            findings.extend(error.findings)
    reads = [part.read for part in parts if part.read]
    if len(reads) < len(parts):
        return False
    step = _step(staged, reads) if len(reads) > 1 else _MOST_ROWS
    staged.sheets[table.name] = _stacked(staged, reads, step) if len(reads) > 1 else reads[0]
    findings.rewrite.update(dict.fromkeys((read.file for read in reads), partial(_in_own_terms, reads, step)))
    return True


def _step(staged: Staged, reads: Sequence[ReadResult]) -> int:
    """A row of the second sheet is numbered `step` more than in that sheet, of the third twice that."""
    last = " UNION ALL ".join(f"SELECT max(source_row) AS n FROM {read.relation}" for read in reads)
    step = max(_LEAST_STEP, 10 ** len(str(scalar(staged.db, f"SELECT coalesce(max(n), 0) FROM ({last})"))))
    if step * len(reads) > _MOST_ROWS:
        message = "lists too many long sheets to number their rows. Put some of them together in one file."
        raise refuse("too_large", message, PROJECT_FILE, field="source")
    return int(step)


def _stacked(staged: Staged, reads: Sequence[ReadResult], step: int) -> ReadResult:
    name = staged_name()
    selects = (
        f"SELECT * REPLACE ((source_row + {n * step})::INTEGER AS source_row) FROM {read.relation}"
        for n, read in enumerate(reads)
    )
    staged.db.execute(f"CREATE TEMP TABLE {name} AS {' UNION ALL BY NAME '.join(selects)}")
    matches = list(reads[0].matches)
    for read in reads[1:]:
        known = {match.column.name for match in matches}
        matches += (match for match in read.matches if match.column.name not in known)
    extras = {extra.lower(): extra for read in reversed(reads) for extra in read.extras}
    message = (
        f"its {len(reads)} sheets were read as one table. In the results, `source_row` is a row's number"
        f" plus {step:,} for each sheet before its own."
    )
    staged.findings.note("sheets_stacked", message, file=PROJECT_FILE, field="source")
    return replace(
        reads[0],
        present=frozenset().union(*(read.present for read in reads)),
        filled=frozenset().union(*(read.filled for read in reads)),
        extras=tuple(extras.values()),
        rows=sum(read.rows for read in reads),
        relation=name,
        matches=tuple(matches),
        unplaced=tuple(own for read in reads for own in read.unplaced),
        is_complete=all(read.is_complete for read in reads),
    )


def _in_own_terms(reads: Sequence[ReadResult], step: int, finding: Finding) -> Finding:
    """A finding with the sheet, the row number and the header that the user sees."""
    if finding.source_row is None:
        read, row, file = reads[0], None, _all_of(reads)
    else:
        read, row = reads[finding.source_row // step], finding.source_row % step
        file = read.file

    def other_row(named: re.Match[str]) -> str:
        place, own = divmod(int(named[1]), step)
        if place >= len(reads):
            return named[0]
        return f"row {own}" + (f" of {reads[place].file}" if reads[place] is not read else "")

    message = re.sub(r"\brow (\d+)\b", other_row, finding.message) if len(reads) > 1 else finding.message
    columns = {reads[0].header(match.column.name): match.column.name for match in reads[0].matches}
    header = finding.field and read.header(columns.get(finding.field, finding.field))
    return replace(finding, file=file, source_row=row, field=header, message=message)


def _all_of(reads: Sequence[ReadResult]) -> str:
    """What has no row is about the whole table, and not about one of its sheets."""
    if len(reads) == 1:
        return reads[0].file
    return listed(list(dict.fromkeys(read.file.removesuffix(f" [{read.sheet}]") for read in reads)), 3)
