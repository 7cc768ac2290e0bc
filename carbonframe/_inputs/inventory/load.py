"""From a user's files to the input_* tables of schema.sql."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from carbonframe._base.core.config import PROJECT_FILE, suggestion
from carbonframe._base.core.findings import Finding, Findings
from carbonframe._base.core.sql import Db, insert, script
from carbonframe._base.core.tables import Column, Table
from carbonframe._inputs.inventory.auxiliary import AUXILIARY, store_rasters
from carbonframe._inputs.inventory.campaigns import by_date
from carbonframe._inputs.inventory.files import find_boundaries, find_tables
from carbonframe._inputs.inventory.last_visits import keep_last_visits
from carbonframe._inputs.inventory.plot_facts import summarise_labels
from carbonframe._inputs.inventory.plots import complete_areas, store_plots
from carbonframe._inputs.inventory.pom import follow_moved_points
from carbonframe._inputs.inventory.repeats import skip_repeats
from carbonframe._inputs.inventory.samples import create_table, store_samples
from carbonframe._inputs.inventory.sampling import check_sampling
from carbonframe._inputs.inventory.settings import Settings
from carbonframe._inputs.inventory.sheet_settings import SheetSettings
from carbonframe._inputs.inventory.sources import Part, part_of, stage_parts
from carbonframe._inputs.inventory.species import store_species
from carbonframe._inputs.inventory.staged import KEYS, Staged
from carbonframe._inputs.inventory.stands import store_stands, store_unmeasured_stands
from carbonframe._inputs.inventory.subplots import one_row_per_plot, trees_on_whole_plots
from carbonframe._inputs.inventory.tables import (
    LOOSE_TREES,
    MAPPED_STANDS,
    PLOTS,
    POOLS,
    RESERVED,
    SPECIES,
    STANDS,
    TREES,
    UNPLACED_TREES,
)
from carbonframe._inputs.inventory.tree_rows import read_tree_rows, with_one_species
from carbonframe._inputs.inventory.trees import flag_treeless_campaigns, store_trees
from carbonframe._inputs.inventory.unplaced import flag_unplaced
from carbonframe._inputs.inventory.unread import flag_unread
from carbonframe._inputs.inventory.visits import visits_from_plots, visits_from_trees
from carbonframe._inputs.sheets.held import staging
from carbonframe._inputs.sheets.scan import checksum
from carbonframe._inputs.sheets.source import File
from carbonframe._inputs.sheets.table import as_source

if TYPE_CHECKING:
    import pandas

_OWN_TABLES = (STANDS, PLOTS, TREES, SPECIES)


def load_project(
    db: Db,
    folder: Path,
    settings: Settings,
    tables: Sequence[Table],
    findings: Findings,
    *,
    needs_plots: bool = True,
) -> None:
    """Store a project's sheets. Raises InputError with the errors of all of them.

    Without `needs_plots`, a project that has a stands table is loaded with no plots, trees or samples.
    """
    declared = {table.name: table for table in (*_OWN_TABLES, *tables)}
    others = [table for table in declared.values() if table not in _OWN_TABLES]
    staged = Staged(db, settings, findings)
    if boundaries := find_boundaries(folder):
        declared[STANDS.name] = MAPPED_STANDS
    files = {name: [Part(file)] for name, file in find_tables(folder, declared, findings, settings).items()}
    for source in (source for source in settings.source if source.table in declared):
        files.setdefault(source.table, []).append(part_of(source, folder))
    findings.extend(map(unconfirmed, settings.sheets.unconfirmed))
    is_unmeasured = not needs_plots and ("stands" in files or not files.keys() & {"plots", "trees"})
    if is_unmeasured:
        unmeasured = {STANDS.name, *(table.name for table in others if not table.per_plot)}
        files = {name: parts for name, parts in files.items() if name in unmeasured}
    _check_mappings(staged, declared)
    create_schema(db)
    for table in others:
        create_table(staged, table)
    with staging(db):
        if settings.sheets.sampled_area_only and "plots" not in files:
            declared["trees"] = UNPLACED_TREES
        if AUXILIARY.name in files and not _is_auxiliary(staged, files[AUXILIARY.name]):
            del files[AUXILIARY.name]
        unreadable = {name for name, parts in files.items() if not _stage(staged, parts, declared[name])}
        flag_unplaced(staged)
        skip_repeats(staged)
        keep_last_visits(staged, is_credited=settings.crediting is not None)
        optional = [SPECIES, *others, *[STANDS] * bool(boundaries)]
        _set_aside_blank(staged, [table.name for table in optional])
        if is_unmeasured:
            store_unmeasured_stands(
                staged, boundaries, is_missing="stands" not in {*staged.sheets, *unreadable}
            )
        pools = (*POOLS, *settings.pools)
        has_visits = not is_unmeasured and _store_inventory(staged, unreadable, pools, boundaries)
        for table in others:
            sheet = staged.sheets.get(table.name)
            if sheet and sheet.is_complete and (has_visits or not table.per_plot):
                store_samples(staged, table)
        findings.stop_on_errors()
    if has_visits and AUXILIARY in tables:
        store_rasters(db, folder, findings, has_table=AUXILIARY.name in staged.sheets)
        findings.stop_on_errors()
    if (folder / PROJECT_FILE).is_file():
        insert(db, "input_files", [("settings", PROJECT_FILE, None, checksum(folder / PROJECT_FILE), None)])
    _store_files(staged, {name: files[name] for name in staged.sheets})


def load_trees(
    db: Db, source: Path | pandas.DataFrame, findings: Findings, settings: SheetSettings | None = None
) -> None:
    """Store one sheet of trees that are only to be weighed: a species and a diameter are enough."""
    staged = Staged(db, settings or SheetSettings(), findings, is_project=False)
    opened = as_source(source)
    parts = [Part(opened)]
    if isinstance(opened, File) and staged.settings.source:
        parts = [part_of(own, opened.path.parent) for own in staged.settings.source if own.table == "trees"]
    create_schema(db)
    with staging(db):
        if _stage(staged, parts, LOOSE_TREES):
            skip_repeats(staged)
            _store_inventory(staged, (), (), keep_markers=not isinstance(opened, File))
        findings.stop_on_errors()
    _store_files(staged, {"trees": parts})


def unconfirmed(doubt: str) -> Finding:
    message = f"{doubt} Check it, and then delete its line in {PROJECT_FILE}."
    return Finding("warning", "unconfirmed", message, PROJECT_FILE, field="sheets.unconfirmed")


def is_input(table: str) -> bool:
    return table.startswith("input_") or table == "campaigns"


def create_schema(db: Db) -> None:
    db.execute(script(__file__, "schema"))


def _stage(staged: Staged, parts: Sequence[Part], table: Table) -> bool:
    reserved = RESERVED if table.name in (own.name for own in _OWN_TABLES) else frozenset(KEYS)
    if (
        table.per_plot
        and len(staged.settings.campaigns) > 1
        and "date" not in (c.name for c in table.columns)
    ):
        table = replace(table, columns=(*table.columns, Column("date", "date")))
    if not stage_parts(staged, parts, table, reserved):
        return False
    if staged.is_project and (table.per_plot or table.name in (PLOTS.name, TREES.name)):
        staged.sheets[table.name] = by_date(staged, staged.sheets[table.name])
    return True


def _is_auxiliary(staged: Staged, parts: Sequence[Part]) -> bool:
    """An older project may have a file of that name which holds something else. It must still run."""
    trial = Staged(staged.db, staged.settings, Findings())
    if _stage(trial, parts, AUXILIARY) and trial.sheets[AUXILIARY.name].is_complete:
        return True
    cause = next(finding for finding in trial.findings if finding.severity == "error")
    message = f"{cause.message} Until then, it is not used for double sampling."
    staged.findings.warning("auxiliary_not_used", message, file=cause.file)
    return False


def _check_mappings(staged: Staged, declared: Collection[str]) -> None:
    named = {f"columns.{name}": name for name in staged.settings.columns}
    named |= {f"source[{n}].table": source.table for n, source in enumerate(staged.settings.source, 1)}
    for key, name in named.items():
        if name not in declared:
            message = f"is not a table.{suggestion(name, declared)}"
            staged.findings.error("unknown_setting", message, file=PROJECT_FILE, field=key)


def _set_aside_blank(staged: Staged, optional: Collection[str]) -> None:
    """A field workbook has a sheet for every pool. One with only its header is as good as absent."""
    for name in optional:
        if name in staged.sheets and not staged.sheets[name].rows:
            staged.findings.note(
                "empty_table", "has no rows, and was not used.", file=staged.sheets.pop(name).file
            )


def _store_inventory(
    staged: Staged,
    unreadable: Collection[str],
    pools: Collection[str],
    boundaries: Sequence[Path] = (),
    *,
    keep_markers: bool = False,
) -> bool:
    """Store stands, plots, species and trees, as far as can be. Returns whether there are visits."""
    plots, trees = staged.sheets.get("plots"), staged.sheets.get("trees")
    if plots:
        plots = staged.sheets["plots"] = one_row_per_plot(staged, plots)
    if trees:
        flag_unread(staged, trees)
        trees = staged.sheets["trees"] = with_one_species(staged, trees_on_whole_plots(staged, trees))
        read_tree_rows(staged, trees)
        summarise_labels(staged, trees, trees.extras if staged.is_project and not plots else ())
    source = plots or trees
    if (
        source is None
        or not source.is_complete
        or {"plots", "stands"} & set(unreadable)
        or not _has_rows(staged)
    ):
        if source is None and not unreadable:
            message = "is missing. A project needs a trees or a plots table, as .csv, .xlsx or .parquet."
            staged.findings.error("missing_file", message, file="trees.csv")
        return False
    links, extras = (
        (visits_from_plots(staged, plots), plots.extras) if plots else visits_from_trees(staged, source)
    )
    complete_areas(staged, source)
    store_stands(staged, source, boundaries)
    store_plots(staged, source, extras, pools)
    if trees and links:
        store_species(staged, keep_markers=keep_markers)
        store_trees(staged, trees, links, keep_markers=keep_markers)
        if staged.is_project:
            check_sampling(staged, trees, source)
            follow_moved_points(staged, trees)
            flag_treeless_campaigns(staged, trees)
    return True


def _has_rows(staged: Staged) -> bool:
    needed = ["stands", "plots" if "plots" in staged.sheets else "trees"]
    sheets = [staged.sheets[name] for name in needed if name in staged.sheets]
    empty = [sheet for sheet in sheets if not sheet.rows and sheet.file != "DataFrame"]
    for sheet in empty:
        staged.findings.error("empty_table", "has a header but no rows. Fill it in.", file=sheet.file)
    return not empty


def _store_files(staged: Staged, tables: dict[str, list[Part]]) -> None:
    rows = []
    for name, parts in tables.items():
        for part, read in ((part, part.read) for part in parts if part.read):
            file, sha256 = read.file, None
            if isinstance(part.file, File) and part.file.sha256:
                file, sha256 = part.file.label, part.file.sha256.result()
            rows.append((name, file, read.sheet, sha256, read.rows))
    others = {
        (own.file.label, own.file.sheet): own.file
        for parts in tables.values()
        for p in parts
        for own in p.lookups
    }
    looked_up = [("lookup", *key, file.sha256 and file.sha256.result(), None) for key, file in others.items()]
    insert(staged.db, "input_files", [*rows, *looked_up])
