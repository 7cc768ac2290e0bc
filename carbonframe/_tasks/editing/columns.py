"""What each column of the trees' sheet is read as, and changing that."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from carbonframe._base.core.config import validate
from carbonframe._base.core.findings import Findings, refuse
from carbonframe._inputs.inventory.files import find_tables
from carbonframe._inputs.inventory.sheet_settings import SheetSettings
from carbonframe._inputs.inventory.tables import TREES
from carbonframe._inputs.sheets.headers import Match, is_exact, match_dated
from carbonframe._inputs.sheets.source import File
from carbonframe._inputs.sheets.units import shown, split_unit, squash, units_like
from carbonframe._inputs.survey.reading import Use
from carbonframe._tasks.editing.rows import read_rows, sheet_named
from carbonframe._tasks.editing.settings_file import editing, make_equal, section, written

_LABELS = {
    "campaign": "Campaign, or year of the visit",
    "stand": "Stand, or stratum",
    "tree": "Tree's tag",
    "status": "Status: live or dead",
    "origin": "Origin: planted or natural",
    "dbh_cm": "Diameter at breast height",
    "girth_cm": "Girth at breast height",
    "dsh_cm": "Diameter at 15 cm",
    "pom_m": "Height of the diameter's measurement",
    "count": "Number of such trees",
    "expansion_per_ha": "Trees that the row stands for",
    "lat": "Latitude",
    "lon": "Longitude",
    "min_dbh_cm": "Smallest diameter recorded",
}
MEANINGS = {
    column.name: _LABELS.get(column.name, split_unit(column.name)[0].replace("_", " ").capitalize())
    for column in TREES.columns
}
_METRIC = {name: metric for name in MEANINGS if (metric := split_unit(name)[1])}
UNITS = {name: {unit: shown(unit) for unit in units_like(metric)} for name, metric in _METRIC.items()}
ASSUMED = {name: shown(metric) for name, metric in _METRIC.items()}


class Choice(NamedTuple):
    meaning: str = ""
    """A key of MEANINGS. Empty: the column is not read."""
    unit: str = ""


@dataclass(frozen=True)
class Column:
    header: str
    cells: list[str | None]
    choice: Choice
    year: str | None = None

    def key(self, choice: Choice) -> str:
        """The name in `[columns.trees]` that would read it so."""
        units = UNITS.get(choice.meaning, {})
        if choice.meaning not in MEANINGS or (units and choice.unit not in ("", *units)):
            message = f"does not take that meaning and unit. Its units are: {', '.join(units.values())}."
            raise refuse("bad_setting", message, field=self.header)
        year = self.year if choice.meaning in TREES.by_year else None
        return Use(choice.meaning, [], (choice.unit if units else None) or None, year).key


def _sheet_settings(folder: Path) -> SheetSettings:
    own = {key: value for key, value in written(folder).items() if key in SheetSettings.model_fields}
    return validate(SheetSettings, own)


def _trees_sheet(folder: Path, settings: SheetSettings) -> tuple[File | None, Mapping[str, str | list[str]]]:
    lines = settings.columns.get("trees", {})
    for source in (source for source in settings.source if source.table == "trees"):
        file = sheet_named(folder, source.file)
        return File(file.path, file.label, source.sheet), lines if source.columns is None else source.columns
    return find_tables(folder, ["trees"], Findings(), settings).get("trees"), lines


def _headers(line: str | Sequence[str]) -> list[str]:
    return [line] if isinstance(line, str) else list(line)


def read_columns(folder: Path) -> tuple[str, list[Column]]:
    """The name of the (first) sheet of trees, and its columns."""
    settings = _sheet_settings(folder)
    file, lines = _trees_sheet(folder, settings)
    if file is None:
        return "", []
    told = {squash(header): match_dated(key, TREES) for key in lines for header in _headers(lines[key])}
    named = [header for line in lines.values() for header in _headers(line)]
    rows = read_rows(file, named=named, encoding=settings.sheets.encoding)
    unread = set(map(squash, [*settings.sheets.extra_columns, *settings.sheets.extra_tree_columns]))
    matches = {header: told.get(squash(header)) for header in rows.headers}
    unclaimed = {h: match_dated(h, TREES) for h in rows.headers if not matches[h] and squash(h) not in unread}
    for header, match in sorted(unclaimed.items(), key=lambda own: not (own[1] and is_exact(own[1]))):
        if match and _slot(match) not in map(_slot, filter(None, matches.values())):
            matches[header] = match
    columns = []
    for i, header in enumerate(rows.headers):
        match, cells = matches[header], [row[i] for row in rows.cells.values()]
        choice = Choice(match.column.name, match.unit or "") if match else Choice()
        columns += [Column(header, cells, choice, match.year if match else None)] * bool(header)
    return rows.label, columns


def _slot(match: Match) -> tuple[str, str | None]:
    return match.column.name, match.year


def changes(columns: Sequence[Column], chosen: Mapping[str, Choice]) -> dict[str, str]:
    """By header, each new name in `[columns.trees]`, or "" for a column that is no longer read.

    A meaning that is given to another column is taken from the one that had it.
    """
    new: dict[str, str] = {}
    for column in columns:
        choice = chosen.get(column.header, column.choice)
        choice = choice if choice.meaning in UNITS else Choice(choice.meaning)
        if choice != column.choice:
            new[column.header] = column.key(choice) if choice.meaning else ""
    moved = [c for c in columns if new.get(c.header) and chosen[c.header].meaning != c.choice.meaning]
    taken = {_slot(match) for column in moved if (match := match_dated(new[column.header], TREES))}
    return {c.header: "" for c in columns if (c.choice.meaning, c.year) in taken} | new


def by_name(keys: Mapping[str, str]) -> dict[str, list[str]]:
    lines: dict[str, list[str]] = {}
    for header, key in keys.items():
        if key:
            lines.setdefault(key, []).append(header)
    slots = [_slot(match) for key in lines if (match := match_dated(key, TREES))]
    for name, _ in (slot for slot in slots if slots.count(slot) > 1):
        message = f'Several columns are read as "{MEANINGS[name]}", in different units. Give them one unit.'
        raise refuse("bad_setting", message)
    return lines


def change_columns(folder: Path, chosen: Mapping[str, Choice]) -> bool:
    """In a project that exists. Returns whether anything was changed."""
    columns = read_columns(folder)[1]
    if not (new := changes(columns, chosen)):
        return False
    settings = _sheet_settings(folder)
    if any(source.table == "trees" and source.columns is not None for source in settings.source):
        message = (
            "gives some sheets columns of their own. Change them under Files, in the text of the settings."
        )
        raise refuse("bad_setting", message, "project.toml", field="source")
    keys = {h: key for key, line in settings.columns.get("trees", {}).items() for h in _headers(line)}
    # A label such as "(title)" is no column of the page, and gives way to one that is chosen for it.
    shown = {squash(column.header) for column in columns}
    keys = {header: key for header, key in keys.items() if squash(header) in shown or key not in new.values()}
    keys = {header: key for header, key in keys.items() if squash(header) not in map(squash, new)} | new
    lines = {key: headers if headers[1:] else headers[0] for key, headers in by_name(keys).items()}
    unread = [header for header in settings.sheets.extra_tree_columns if header not in new]
    with editing(folder) as document:
        make_equal(section(document, "columns", "trees"), lines)
        if (unread := unread + [h for h in new if not new[h]]) != settings.sheets.extra_tree_columns:
            section(document, "sheets")["extra_tree_columns"] = unread
    return True
