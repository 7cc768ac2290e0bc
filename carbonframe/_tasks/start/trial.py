"""Try settings on a project's sheets, to learn what they give before they are written."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from carbonframe._base.core.config import validate
from carbonframe._base.core.files import folder_bytes
from carbonframe._base.core.findings import Finding, Findings, InputError
from carbonframe._base.core.sql import connect, has_table, scalar
from carbonframe._base.core.tables import Table
from carbonframe._inputs.inventory.load import load_project
from carbonframe._inputs.inventory.settings import Settings
from carbonframe._inputs.inventory.visit_names import place_in_time
from carbonframe._inputs.land.site import middle_of, site_of
from carbonframe._tasks.start.repairs import repair, take_in_thin_stems
from carbonframe._tasks.start.survey import Survey, survey

# More live trees without a diameter than this share are no few slips, and the user must look at them.
_MOST_SET_ASIDE = 0.1
_NUMBERED = re.compile(r"(\D*)(\d{1,4})([.,]\d+)?")
# Plots of one stand recur. The last campaign has under half, and half were seen within ten years of it.
# Or all were seen within three years, and few of them twice.
_IS_RAGGED = """
    SELECT coalesce(count(DISTINCT stand) = 1 AND max(visits) > 1 AND (
                        avg((day = last_day)::INTEGER) < 0.5 AND max(day) - median(day) < 3653
                        OR avg((visits > 1)::INTEGER) < 0.2 AND max(day) - min(day) BETWEEN 1 AND 1096
                    ), false)
    FROM (SELECT min(stand) AS stand, count(*) AS visits, max(day) AS day, max(max(day)) OVER () AS last_day
          FROM input_plots JOIN campaigns USING (campaign) GROUP BY plot_id)"""
_AREAS = "SELECT stand, area_ha FROM input_stands ORDER BY stand"


@dataclass(frozen=True)
class Trial:
    findings: list[Finding]
    survey: Survey
    site: tuple[float, float] | None
    numbered_species: dict[str, str]
    """The numbers that stand for species, by the names that they go by until they have one."""
    set_aside: int
    is_ragged: bool
    thinnest_cm: float
    stands: list[tuple[str, float]]
    """With their hectares, where there is a boundary file."""

    @property
    def errors(self) -> set[str]:
        return {finding.code for finding in self.findings if finding.severity == "error"}


def try_settings(folder: Path, settings: dict[str, Any], tables: list[Table], named: Sequence[str]) -> Trial:
    """Adds to the settings what a first report needs, where a few rows or missing dates would hold it up.

    The user has `named` some headers.
    """
    trial = _try_setting_aside(folder, settings, tables)
    errors = [finding for finding in trial.findings if finding.severity == "error"]
    rows = sum(trial.survey.species.values())
    if repair(settings, errors, rows, named) | take_in_thin_stems(settings, errors, rows, trial.thinnest_cm):
        trial = _try_setting_aside(folder, settings, tables)
    if visits := _visits_to_read(trial):
        own = settings | {"sheets": settings["sheets"] | {"visits": visits}}
        if (other := _try_setting_aside(folder, own, tables)).errors <= trial.errors - {"undated_campaign"}:
            settings["sheets"] = own["sheets"]
            return other
    return trial


def _visits_to_read(trial: Trial) -> str | None:
    """Visits that are only numbered give no change, and a last round of a few plots gives no stock."""
    campaigns = trial.survey.campaigns
    if "undated_campaign" in trial.errors:
        return "last until dated" if _are_a_series([own["campaign"] for own in campaigns]) else None
    return "last" if trial.is_ragged else None


def _are_a_series(names: list[str]) -> bool:
    """Their order is plain: they have one word and a number each, or words such as "before"."""
    numbered = [match for name in names if (match := _NUMBERED.fullmatch(name))]
    worded = [place_in_time(name) for name in names if not re.search(r"\d", name)]
    if len(numbered) + len(worded) < len(names) or None in worded or len(set(worded)) < len(worded):
        return False
    numbers = sorted(int(match[2]) for match in numbered) or [0]
    # 10 may be 2010, and come after 98.
    may_be_years = numbers[-1] < 100 and any(b - a >= 50 for a, b in pairwise(numbers))
    return len({match[1].lower() for match in numbered}) <= 1 and not may_be_years


def _try_setting_aside(folder: Path, settings: dict[str, Any], tables: list[Table]) -> Trial:
    trial = _load(folder, settings | {"sheets": settings["sheets"] | {"set_aside": True}}, tables)
    is_many = trial.set_aside > max(
        1, _MOST_SET_ASIDE * (trial.set_aside + sum(trial.survey.species.values()))
    )
    if is_many and not settings["sheets"].get("set_aside"):
        return _load(folder, settings, tables)
    if trial.set_aside:
        settings["sheets"]["set_aside"] = True
    return trial


def try_boundaries(folder: Path) -> tuple[list[tuple[str, float]], list[Finding]]:
    """The stands and their hectares, in a project that has no plots yet. Raises InputError on a bad file."""
    findings = Findings()
    with connect(size_bytes=folder_bytes(folder)) as db:
        settings = validate(Settings, {"equations": {"use": ["any"]}})
        load_project(db, folder, settings, [], findings, needs_plots=False)
        return db.execute(_AREAS).fetchall(), list(findings)


def _load(folder: Path, settings: Mapping[str, Any], tables: list[Table]) -> Trial:
    findings = Findings()
    with connect(size_bytes=folder_bytes(folder)) as db:
        try:
            load_project(
                db, folder, validate(Settings, {**settings, "equations": {"use": ["any"]}}), tables, findings
            )
        except InputError as error:
            if error.findings != list(findings):
                raise
        is_mapped = has_table(db, "input_boundaries")
        site = site_of(db, None, None) or (middle_of(db, "input_boundaries") if is_mapped else None)
        numbered = db.execute(
            "SELECT name, species FROM input_species WHERE name = 'code ' || species"
        ).fetchall()
        return Trial(
            list(findings),
            survey(db, lacks_diameters=("missing_column", "dbh_cm") in ((f.code, f.field) for f in findings)),
            (round(site.lat, 4), round(site.lon, 4)) if site else None,
            dict(numbered),
            scalar(db, "SELECT count(*) FROM input_set_aside"),
            scalar(db, _IS_RAGGED),
            scalar(db, "SELECT coalesce(min(dbh_cm), 0) FROM input_trees"),
            db.execute(_AREAS).fetchall() if is_mapped else [],
        )
