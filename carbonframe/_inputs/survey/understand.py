"""From a file to the settings that read it."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from carbonframe._base.core.findings import Finding, InputError, refuse
from carbonframe._base.core.sql import Db
from carbonframe._base.core.text import listed
from carbonframe._inputs.sheets.held import SHEET_NAME
from carbonframe._inputs.sheets.source import SUFFIXES, File, is_workbook
from carbonframe._inputs.sheets.workbook import sheet_visibility, table_named
from carbonframe._inputs.survey.by_header import keep_sizes_of_other_sheets, name_each_sheets_header
from carbonframe._inputs.survey.exports import NEON, NEON_TABLES, is_neon
from carbonframe._inputs.survey.legends import notes_of
from carbonframe._inputs.survey.one_sheet import column_lines, read_page, settings_of
from carbonframe._inputs.survey.page import Cells, Page
from carbonframe._inputs.survey.reading import Facts, Reading
from carbonframe._inputs.survey.relatives import Relative, join_relatives, only_what_is_read
from carbonframe._inputs.survey.stack import Stack, counterpart, end_above_other_tables, holds_trees, stacks


@dataclass
class Understanding:
    settings: dict[str, Any]
    """Sections of project.toml."""
    files: dict[Path, str]
    """Each file that is needed, with its name in the settings."""
    readings: list[Reading] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    has_tables: bool = False
    """Other sheets of the workbook were taken as tables of the project, going by their names."""
    minor_sheets: list[str] = field(default_factory=list)
    """Those of saplings or snags."""


def understand(db: Db, path: Path, facts: Facts, tables: Collection[str] = ()) -> Understanding:
    """`tables` are those of a project that a workbook's sheet is taken for, if it is named for one."""
    named = facts.named
    visible = sheet_visibility(path, path.name) if is_workbook(path) else {}
    if len(visible) > 1:
        return _of_workbook(db, path, visible, facts, tables)
    page = Page.open(db, File(path, path.name), named)
    facts = replace(facts, notes=notes_of([page], []))
    end_above_other_tables(page)
    beside = [Page.open(db, File(own, own.name)) for own in _files_beside(page)]
    form = _form_of_plots(page, beside, tables)
    relatives = join_relatives(page, [] if form else beside)
    stack = Stack([page], page)
    reading = read_page(page, facts)
    relatives = only_what_is_read(reading, relatives)
    found = Understanding(settings_of([reading]), {path: path.name}, [reading], list(reading.questions))
    if relatives or form or reading.constants or page.last_row:
        found.settings["source"] = list(_sources(stack, reading, relatives, is_main=True))
        found.files |= {own.page.file.path: own.page.file.label for own in relatives}
    if form:
        found.settings["source"].append({"table": "plots", "file": form.file.label})
        found.files[form.file.path], found.has_tables = form.file.label, True
    return found


def _form_of_plots(trees: Page, others: Sequence[Page], tables: Collection[str]) -> Page | None:
    """Where a form and its repeat both name the plot, the form is the plots table, with the empty ones."""
    if "plots" not in tables or not (trees.find("_parent_index", "PARENT_KEY") and trees.find("plot")):
        return None
    forms = (page for page in others if page.find("plot") and not page.find("_parent_index", "PARENT_KEY"))
    return next((page for page in forms if page.find("_index", "KEY")), None)


def _files_beside(page: Page) -> list[Path]:
    """The other files of an export: NEON's plots and names, or the form that an ODK repeat belongs to."""
    path = page.file.path
    if is_neon(page):
        names = [re.sub("(?i)apparentindividual", part, path.name) for part, _, _ in NEON_TABLES]
    elif page.find("PARENT_KEY"):
        names = [path.stem[: cut.start()] + path.suffix for cut in re.finditer("-", path.stem)]
    else:
        return []
    beside = (path.with_name(name) for name in names if name != path.name)
    return [own for own in beside if own.is_file() and own.suffix.lower() in SUFFIXES]


def _of_workbook(
    db: Db, path: Path, visible: dict[str, bool], facts: Facts, tables: Collection[str]
) -> Understanding:
    named = facts.named
    as_tables = {
        sheet: table_named(sheet) for sheet in visible if table_named(sheet) in set(tables) - {"trees"}
    }
    as_tables = {
        sheet: table for sheet, table in as_tables.items() if list(as_tables.values()).count(table) == 1
    }
    pages = []
    for sheet in (sheet for sheet in visible if sheet not in as_tables):
        try:
            pages.append(Page.open(db, File(path, path.name, sheet), named))
        except InputError as error:
            if error.findings[0].code not in ("empty_file", "too_large"):
                raise
    lists = [page for page in pages if holds_trees(page) or (named and all(map(page.find, named)))]
    shown = [page for page in lists if visible[page.file.sheet or ""]] or lists
    shown = shown or [page for page in pages if table_named(page.file.sheet or "") == "trees"]
    if not shown:
        message = (
            f"has no sheet with a column of diameters or girths. Its sheets: {listed(list(visible), 30)}."
            ' Name the column, as in --column dbh_cm="its header".'
        )
        raise refuse("missing_column", message, path.name)
    if "plots" not in as_tables.values() and (form := _form_of_plots(shown[0], pages, tables)):
        as_tables[form.file.sheet or ""] = "plots"
        pages = [page for page in pages if page is not form]
    found = Understanding({}, {path: path.name}, has_tables=bool(as_tables))
    sources: list[dict[str, Any]] = []
    facts = replace(facts, notes=notes_of(shown, [page for page in pages if page not in lists]))
    for page in shown:
        end_above_other_tables(page)
    for stack in stacks(shown):
        if sources and stack.is_minor:
            found.minor_sheets += (page.file.sheet or "" for page in stack.pages)
            if not facts.reads_minor_sheets:
                continue
        relatives = join_relatives(
            stack.page, [page for page in pages if page not in lists and page not in shown]
        )
        reading = read_page(
            stack.page,
            _with_plots_of(found.readings[0], stack.page) if sources else facts,
            constants={"status": "dead"} if stack.is_of_dead and sources else {},
        )
        relatives = only_what_is_read(reading, relatives)
        name_each_sheets_header(reading, stack)
        if sources and not reading.has_plot_sizes and not stack.is_of_dead:
            reading.doubt(
                f'The sheet "{stack.page.file.sheet}" gives no area, so its trees count on the whole plot.'
                f" If they"
                " were counted on less, add plot_area_m2 to its [[source]]."
            )
        sources += _sources(stack, reading, relatives, is_main=not sources)
        found.readings.append(reading)
        found.findings += reading.questions
    for sheet, table in as_tables.items():
        sources.append({"table": table, "file": path.name, "sheet": sheet})
        found.findings.append(
            Finding("note", "sheet_chosen", f"was read as the {table} table.", f"{path.name} [{sheet}]")
        )
    keep_sizes_of_other_sheets(found.readings)
    found.settings = settings_of(found.readings) | {"source": sources}
    if all(own["columns"] for own in sources if "table" not in own):
        first = found.settings["columns"]["trees"] = sources[0]["columns"]
        for own in (own for own in sources if own.get("columns") == first):
            own["columns"] = None
    _name_unread(found, path, visible, lists)
    return found


def _with_plots_of(main: Reading, page: Page) -> Facts:
    """Another sheet that has the same columns must name its plots in the same way."""
    headers = [cells.header for cells in plot.cells] if (plot := main.get("plot")) else []
    if len(headers) < 2 or not all(map(page.find, headers)):
        return main.facts
    return replace(main.facts, columns={**main.facts.columns, "plot": headers})


def _sources(
    stack: Stack, reading: Reading, relatives: Sequence[Relative], *, is_main: bool
) -> Iterator[dict[str, Any]]:
    """A `[[source]]` for each sheet. It has columns of its own only where they are not those of the first."""
    lookups = [own.setting(stack.page) for own in relatives]
    for relative, lookup in zip(relatives, lookups, strict=True):
        if is_main and len(stack.pages) == 1 and _lists_the_visits(reading, relative, relatives):
            lookup["empty_plots"] = True
    added = {cells for relative in relatives for cells in relative.added}
    for page in stack.pages:

        def header(cells: Cells, page: Page = page) -> str | None:
            is_own = page is stack.page or cells in added or cells.header == SHEET_NAME
            own = cells if is_own else counterpart(cells, page)
            return own.header if own else None

        lines = column_lines(reading, header)
        is_usual = is_main and lines == column_lines(reading)
        place = {"file": page.file.label, "sheet": page.file.sheet, "last_row": page.last_row}
        named = {u.name: own[page.file.sheet or ""] for u in reading.uses if (own := u.cells[0].by_sheet)}
        yield place | reading.constants | named | {"columns": None if is_usual else lines, "lookup": lookups}


def _lists_the_visits(reading: Reading, relative: Relative, relatives: Sequence[Relative]) -> bool:
    """A row of the other sheet says all that an empty plot needs: its name, its stand and its campaign."""
    if reading.export == NEON:
        return bool((present := relative.page.find("treesPresent")) and "N" in present.values)
    later = relatives[relatives.index(relative) :]
    known = {*relative.key, *(cells for own in later for cells in own.added)}
    names = ("stand", "plot", "campaign", *["date"] * bool(reading.campaigns))
    needed = [cells for name in names if (use := reading.get(name)) for cells in use.cells]
    is_first = not any(set(relative.key) & set(own.added) for own in relatives)
    return is_first and bool(reading.get("plot")) and set(needed) <= known


def _name_unread(found: Understanding, path: Path, sheets: Collection[str], lists: Sequence[Page]) -> None:
    sources = found.settings["source"]
    read = {own["sheet"] for source in sources for own in (source, *(source.get("lookup") or ()))}
    if not (unread := [sheet for sheet in sheets if sheet not in read]):
        return
    settings = found.settings["sheets"]
    settings["unread_sheets"] = unread
    doubtful = [
        page.file.sheet or "" for page in lists if page.file.sheet in {*unread} - {*found.minor_sheets}
    ]
    message = f"these sheets were not read: {listed(unread, 50)}."
    found.findings.append(Finding("warning" if doubtful else "note", "sheet_chosen", message, path.name))
    if doubtful:
        doubt = (
            f"These sheets have diameters, and were left out as hidden, as copies, or as unlike the"
            f" rest: {listed(doubtful, 20)}."
        )
        settings.setdefault("unconfirmed", []).append(doubt)
