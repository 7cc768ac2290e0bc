"""What the sheets do not say, and writing the user's answers into the project."""

import csv
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from carbonframe._base.core.files import inside, replacing
from carbonframe._base.core.findings import Finding, Findings, refuse
from carbonframe._base.core.text import spreadsheet_text
from carbonframe._inputs.catalog.abbreviations import spelled_out
from carbonframe._inputs.catalog.choice import is_understood
from carbonframe._inputs.catalog.likely_names import likely_names
from carbonframe._inputs.inventory.files import find_tables
from carbonframe._inputs.land.site import as_site
from carbonframe._inputs.survey.names import UNIDENTIFIED
from carbonframe._tasks.editing.folder import keep_copy
from carbonframe._tasks.editing.settings_file import Section, editing, section
from carbonframe._tasks.editing.state import State, lacks_plot_area
from carbonframe._tasks.start.species_table import SPECIES_HEADERS

_SPECIES_FILE = "species.csv"
_MOST_GUESSES = 8


@dataclass(frozen=True)
class UnknownName:
    on_sheet: str
    trees: int
    guesses: list[str]
    is_weighed: bool
    """As any tree. If not, the project cannot run."""


@dataclass(frozen=True)
class Questions:
    stands: list[str]
    """Those that need an area."""
    plot_area: bool
    place: bool
    species: list[UnknownName]
    own_species_table: str | None
    """The user's own sheet of names, which only they change."""
    unconfirmed: list[str]

    def __bool__(self) -> bool:
        return bool(self.stands or self.plot_area or self.place or self.species or self.unconfirmed)


@dataclass(frozen=True)
class Answers:
    """As they were typed. An empty one leaves its question open."""

    areas_ha: Mapping[str, str] = field(default_factory=dict)
    plot_area_m2: str = ""
    place: str = ""
    names: Mapping[str, str] = field(default_factory=dict)
    confirmed: Sequence[str] = ()


def _lacks_stand_areas(finding: Finding) -> bool:
    return finding.code == "no_stand_areas" or (finding.code, finding.file) == ("missing_file", "stands.csv")


def is_asked(finding: Finding) -> bool:
    """Whether a question, or the choice of equations, settles it."""
    codes = ("studies_proposed", "unknown_species", "unmatched_species", "unconfirmed")
    is_of_areas = _lacks_stand_areas(finding) or lacks_plot_area(finding)
    return is_of_areas or finding.code in codes or finding.field == "equations.use"


def open_questions(folder: Path, state: State) -> Questions:
    proposal, species = state.proposal(), []
    likely = likely_names(state.catalog, state.survey.species, state.site).names if state.site else {}
    for name in (*proposal.unmatched, *proposal.unknown):
        taxon = state.catalog.identify(name, state.catalog.reserve)
        if name and name != UNIDENTIFIED and not is_understood(taxon):
            near = [
                likely.get(name),
                *spelled_out(state.catalog, name),
                taxon.near_miss,
                *state.catalog.taxonomy().meanings(name),
            ]
            guesses = list(dict.fromkeys(filter(None, near)))[:_MOST_GUESSES]
            trees, is_weighed = state.survey.species[name], name in proposal.unknown
            species += [
                UnknownName(own, trees, guesses, is_weighed) for own in state.on_sheet.get(name, [name])
            ]
    return Questions(
        state.stands if any(map(_lacks_stand_areas, state.findings)) else [],
        not state.has_plot_areas,
        state.site is None,
        species,
        _own_species_table(folder, state),
        list(state.settings.sheets.unconfirmed),
    )


def _own_species_table(folder: Path, state: State) -> str | None:
    for source in (source for source in state.settings.source if source.table == "species"):
        return source.file
    file = find_tables(folder, ["trees", "species"], Findings(), state.settings).get("species")
    is_ours = not file or (
        file.label == _SPECIES_FILE and next(iter(_species_rows(folder)), None) in SPECIES_HEADERS
    )
    return file.label if file and not is_ours else None


def _species_rows(folder: Path) -> list[list[str]]:
    """Empty unless it is a file as `init` writes it."""
    try:
        with inside(folder, _SPECIES_FILE, "species").open(encoding="utf-8-sig", newline="") as file:
            return list(csv.reader(file))
    except (OSError, UnicodeDecodeError, csv.Error):
        return []


def _positive(text: str, what: str, findings: Findings) -> float:
    """With a point, since 1,200 could be read in two ways."""
    if re.fullmatch(r"\s*[0-9]*\.?[0-9]+\s*", text) and 0 < float(text) < math.inf:
        return float(text)
    cause = f'"{text}" is not a number above 0' if text.strip() else "is empty, and the others are not"
    findings.error("bad_setting", f"{cause}. Write it like 1250.5, with no comma or unit.", field=what)
    return 0


def answer(folder: Path, state: State, answers: Answers) -> None:
    """Writes nothing unless every answer is good."""
    asked, findings = open_questions(folder, state), Findings()
    typed = {stand: answers.areas_ha.get(stand, "") for stand in asked.stands}
    typed = typed if any(text.strip() for text in typed.values()) else {}
    areas = {stand: _positive(text, f"The area of {stand}", findings) for stand, text in typed.items()}
    plot_area = answers.plot_area_m2.strip() and _positive(answers.plot_area_m2, "The plots' area", findings)
    if areas and asked.plot_area and not answers.plot_area_m2.strip():
        findings.error(
            "missing_setting", "is needed too, to turn trees into tonnes.", field="The plots' area"
        )
    names = {
        own.on_sheet: name for own in asked.species if (name := answers.names.get(own.on_sheet, "").strip())
    }
    findings.stop_on_errors()
    site = as_site(answers.place.strip() or None, "The place")
    if names and asked.own_species_table:
        raise refuse(
            "already_exists", "is your own table of species. Name them there.", asked.own_species_table
        )
    if names:
        _name_species(folder, names)
    if areas:
        _write_csv(
            folder,
            "stands.csv",
            [("stand", "area_ha"), *((spreadsheet_text(s), a) for s, a in areas.items())],
        )
    with editing(folder) as document:
        if areas:
            _drop(document, "sampled_area_only")
        if plot_area:
            section(document, "sheets")["plot_area_m2"] = plot_area
        if site:
            place = {"lat": site.lat, "lon": site.lon} | ({"climate": site.climate} if site.climate else {})
            section(document, "site").update(place)
        if site or names:
            section(document, "sheets")["propose_studies"] = True
        for doubt in (doubt for doubt in asked.unconfirmed if doubt in answers.confirmed):
            document["sheets"]["unconfirmed"].remove(doubt)


def _drop(document: Section, setting: str) -> None:
    """The comment above it stays, so the setting is turned off and not deleted."""
    if document.get("sheets", {}).get(setting):
        document["sheets"][setting] = False


def _name_species(folder: Path, names: Mapping[str, str]) -> None:
    header, *rows = _species_rows(folder) or [SPECIES_HEADERS[0]]
    for on_sheet, name in names.items():
        key = spreadsheet_text(on_sheet)
        own = next((row for row in rows if row and row[0].casefold().split() == key.casefold().split()), None)
        if own is None:
            rows.append(own := [key, *[""] * (len(header) - 1)])
        own[1:2] = [spreadsheet_text(name)]
    _write_csv(folder, _SPECIES_FILE, [header, *rows])


def _write_csv(folder: Path, name: str, rows: Iterable[Sequence[object]]) -> None:
    if (folder / name).exists():
        keep_copy(folder, folder / name)
    with replacing(folder / name) as scratch, scratch.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows(rows)


def use_equations(folder: Path, state: State, use: Sequence[str]) -> None:
    if not use:
        raise refuse("missing_setting", "Name at least one study or model. The catalog finds them.")
    state.catalog.check_use(use)
    with editing(folder) as document:
        equations, before = section(document, "equations"), state.settings.equations.use
        if list(use) != before:
            equations["use"] = list(use)
            if before and not equations["use"].trivia.comment:
                equations["use"].comment("changed since the comments above were written")
        _drop(document, "propose_studies")
