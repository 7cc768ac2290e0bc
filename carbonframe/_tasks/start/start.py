"""`init`: the files of a new project. Nothing that exists is overwritten."""

from __future__ import annotations

import shutil
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from carbonframe._base.core.config import PROJECT_FILE, validate
from carbonframe._base.core.files import replacing
from carbonframe._base.core.findings import Finding, Findings, InputError, refuse
from carbonframe._base.core.sql import connect
from carbonframe._base.core.tables import Table
from carbonframe._carbon.pools import carbonframe_pools
from carbonframe._inputs.catalog import Catalog, load_catalog
from carbonframe._inputs.catalog.likely_names import Likely, likely_names
from carbonframe._inputs.inventory.files import find_boundaries, find_tables
from carbonframe._inputs.inventory.load import unconfirmed
from carbonframe._inputs.inventory.sheet_settings import Sampling
from carbonframe._inputs.land.site import as_site
from carbonframe._inputs.sheets.source import SUFFIXES
from carbonframe._inputs.survey.exports import FIA
from carbonframe._inputs.survey.names import UNIDENTIFIED
from carbonframe._inputs.survey.reading import Facts, knowing
from carbonframe._inputs.survey.understand import Understanding, understand
from carbonframe._tasks.start.doubts import about_likely_names, about_minor_sheets, about_the_last_visit
from carbonframe._tasks.start.next_steps import next_steps
from carbonframe._tasks.start.project_file import project_text
from carbonframe._tasks.start.species_table import write_species
from carbonframe._tasks.start.studies import choose_studies
from carbonframe._tasks.start.survey import ColumnReading, column_readings, layout_in_words
from carbonframe._tasks.start.trial import Trial, try_boundaries, try_settings
from carbonframe._tasks.start.workbook import write_workbook

_CHOOSE = "Studies or models, best first. To find them: carbonframe catalog search SPECIES"

# A sheet that is named like a table, and gives one of these errors, may be no such table.
_MISFITS = frozenset(
    (
        "missing_column",
        "unknown_plot",
        "duplicate_plot",
        "ambiguous_plot",
        "no_plot_area",
        "duplicate_species",
    )
)
_ASKED_ABOUT = ("dbh_cm", "plot")


@dataclass(frozen=True)
class Started:
    files: list[Path]
    findings: list[Finding]
    """An error is something to settle before the project runs."""
    columns: list[ColumnReading] = field(default_factory=list)
    layout: str = ""
    campaigns: list[dict[str, Any]] = field(default_factory=list)
    stands: list[tuple[str, float]] = field(default_factory=list)
    """With their hectares, where a boundary file gives them."""


def start_blank(folder: Path, boundaries: Path | None = None) -> Started:
    workbook = folder / "field.xlsx"
    _refuse_existing(folder / PROJECT_FILE, workbook)
    with _with_boundaries(folder, boundaries) as copies:
        stands, findings = try_boundaries(folder) if copies else ([], [])
        write_workbook(workbook)
    settings = _write_settings(folder, project_text(_name(folder), [], [_CHOOSE]))
    return Started([settings, workbook, *copies], findings, stands=stands)


def start_from(
    folder: Path,
    source: Path,
    facts: Facts,
    site: tuple[float, float] | None = None,
    boundaries: Path | None = None,
) -> Started:
    """A project around a copy of `source`, with the findings of reading it as one."""
    _refuse_existing(folder / PROJECT_FILE)
    validate(Sampling, {"nest": list(facts.nests)}, "--nest")
    with _with_boundaries(folder, boundaries) as copies:
        started = _start_from(folder, source, facts, site)
    return replace(started, files=[*started.files, *copies])


@contextmanager
def _with_boundaries(folder: Path, source: Path | None) -> Iterator[list[Path]]:
    """Copy a boundary file in, if it can be read. A start that fails takes it out again."""
    if source is None:
        yield []
        return
    from carbonframe._inputs.land.extra import geo
    from carbonframe._inputs.land.files import parts_of, read_features

    geo("shapely", source.name)
    read_features(source, Findings())
    names = {own: "boundaries" + own.suffix.lower().replace(".json", ".geojson") for own in parts_of(source)}
    if folder.is_dir():
        _refuse_existing(*(own for own in find_boundaries(folder) if own.resolve() != source.resolve()))
    new = [folder / name for name in names.values() if not (folder / name).exists()]
    copies = _copy(folder, names)
    try:
        yield copies
    except InputError:
        for copy in new:
            copy.unlink()
        raise


def _start_from(folder: Path, source: Path, facts: Facts, site: tuple[float, float] | None) -> Started:
    catalog = load_catalog()
    facts = replace(facts, is_known=knowing(catalog), site=site)
    tables = [table for pool in carbonframe_pools() for table in pool.tables]
    named = ["plots", "stands", "species", *(table.name for table in tables)]
    started, found, trial = _read(folder, source, facts, tables, named)
    doubts = []
    if found.minor_sheets and trial.errors:
        other = _read(folder, source, replace(facts, reads_minor_sheets=False), tables, named, started.files)
        if not other[2].errors:
            doubts.append(about_minor_sheets(found.minor_sheets, trial.findings))
            started, found, trial = other
    if found.has_tables and trial.errors & _MISFITS:
        other = _read(folder, source, facts, tables, [], copied=started.files)
        started, found, trial = other if len(other[2].errors) < len(trial.errors) else (started, found, trial)
    for doubt in (*doubts, *about_the_last_visit(trial.survey.campaigns)):
        _doubt(doubt, found.settings, started)
    return _with_studies(
        folder, catalog, started, found.settings, trial, replace(facts, site=site or trial.site)
    )


def _read(
    folder: Path,
    source: Path,
    facts: Facts,
    tables: list[Table],
    named: list[str],
    copied: list[Path] | None = None,
) -> tuple[Started, Understanding, Trial]:
    with connect() as db:
        found = understand(db, source, facts, named)
        main = found.readings[0]
        columns, layout = list(column_readings(main)), layout_in_words(found.readings)
        has_areas = bool(main.get("stand_area_ha"))
        has_plot_areas = facts.plot_area_m2 or main.nests or main.has_plot_sizes
    names = found.files
    if "source" not in found.settings:
        names = {source: f"trees{source.suffix.lower() if source.suffix.lower() in SUFFIXES else '.csv'}"}
    files = copied or _copy(folder, names)
    has_areas |= "stands" in find_tables(folder, ["stands"], Findings()) or bool(find_boundaries(folder))
    has_areas |= any(own.get("table") == "stands" for own in found.settings.get("source", ()))
    areas = {"plot_area_m2": facts.plot_area_m2, "stand_area_ha": facts.stand_area_ha}
    areas["sampled_area_only"] = not (has_areas or facts.stand_area_ha) or None
    found.settings["sheets"] = {name: value for name, value in areas.items() if value} | found.settings[
        "sheets"
    ]
    trial = try_settings(folder, found.settings, tables, facts.named)
    if not has_plot_areas and not found.has_tables and main.export != FIA:
        for campaign in trial.survey.campaigns:
            campaign.update(stems_ha=None, basal_area_m2_ha=None)
    questions = [replace(own, file=own.file or files[0].name) for own in found.findings]
    asked = {own.code for own in questions if own.severity == "error"}
    # The reader's error on the same column says less.
    others = [own for own in trial.findings if own.code not in asked or own.field not in _ASKED_ABOUT]
    return (
        Started(files, [*questions, *others], columns, layout, trial.survey.campaigns, trial.stands),
        found,
        trial,
    )


def _copy(folder: Path, names: Mapping[Path, str]) -> list[Path]:
    wanted = {path: folder / name for path, name in names.items()}
    new = {path: copy for path, copy in wanted.items() if copy.resolve() != path.resolve()}
    _refuse_existing(*new.values())
    for path, copy in new.items():
        with replacing(copy) as scratch:
            shutil.copyfile(path, scratch)
    return list(wanted.values())


def _with_studies(
    folder: Path,
    catalog: Catalog,
    started: Started,
    settings: dict[str, Any],
    trial: Trial,
    facts: Facts,
) -> Started:
    tables = find_tables(folder, ["species"], Findings())
    has_table = "species" in tables or any(
        own.get("table") == "species" for own in settings.get("source", ())
    )
    place = as_site(facts.site) if facts.fills_in_names and not has_table else None
    likely, basis = likely_names(catalog, trial.survey.species, place) if place else Likely({}, "")
    trees = Counter[str]()
    for name, count in trial.survey.species.items():
        trees[likely.get(name, name)] += count
    choice = choose_studies(catalog, trees, trial.survey.measured, facts.site)
    wanted = sorted({*choice.unmatched, *choice.unknown, *likely} - {"", UNIDENTIFIED, *likely.values()})
    if wanted:
        settings["sheets"]["propose_studies"] = True
    if likely:
        _doubt(about_likely_names(likely, basis, trial.survey.species), settings, started)
    text = project_text(
        _name(folder), choice.use, choice.advice if choice.use else [_CHOOSE], choice.sections, settings
    )
    files = [_write_settings(folder, text), *started.files]
    if wanted and not has_table:
        names = {trial.numbered_species.get(name, name): likely.get(name, "") for name in wanted}
        files.append(write_species(folder / "species.csv", names, catalog))
    species = tables["species"].label if "species" in tables else "species.csv"
    steps = (
        next_steps(catalog, choice, started.files[0].name, species)
        if trial.survey.species or not trial.errors
        else ()
    )
    return replace(started, files=files, findings=[*started.findings, *steps])


def _doubt(doubt: str, settings: dict[str, Any], started: Started) -> None:
    settings["sheets"].setdefault("unconfirmed", []).append(doubt)
    started.findings.append(unconfirmed(doubt))


def _refuse_existing(*paths: Path) -> None:
    for path in paths:
        if path.exists():
            raise refuse("already_exists", "exists already. Start the project in a new folder.", str(path))


def _name(folder: Path) -> str:
    return folder.resolve().name.encode(errors="replace").decode()


def _write_settings(folder: Path, text: str) -> Path:
    with replacing(folder / PROJECT_FILE) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")
    return folder / PROJECT_FILE
