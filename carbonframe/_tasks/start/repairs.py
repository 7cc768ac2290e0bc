"""Errors that need not hold up a first report, and the settings that pass them by."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

from carbonframe._base.core.findings import Finding
from carbonframe._inputs.inventory.tables import TREES
from carbonframe._inputs.sheets.headers import match_dated
from carbonframe._inputs.sheets.options import headers_of

# A stock can be had without these. Each brings those that are of no use without it.
_SIDE_COLUMNS = {
    **dict.fromkeys(("slope_deg", "elevation_m", "pom_m", "wood_density", "origin", "planted"), ()),
    "lat": ("lon",),
    "lon": ("lat",),
}
_FEW = 0.02
_FEW_THIN = 0.05


def repair(settings: dict[str, Any], errors: Sequence[Finding], rows: int, named: Sequence[str]) -> bool:
    """Whether anything was changed. The user has `named` some headers, and wants those read."""
    is_changed = False
    for header in dict.fromkeys(error.field for error in errors if error.field and error.field not in named):
        own = [error for error in errors if error.field == header]
        names = {name for name, _, _ in _mappings(settings, header)}
        if names and names <= _SIDE_COLUMNS.keys():
            _pass_over(
                settings, {*names, *(other for name in names for other in _SIDE_COLUMNS[name])}, own[0]
            )
            is_changed = True
        elif not names and own[0].code == "unknown_column" and own[0].message.count("[columns.trees]"):
            _pass_over_lookalike(settings["sheets"], own[0])
            is_changed = True
        elif names & {"stand", "plot", "campaign"} and _are_few_blanks(own, rows):
            left_out = settings["sheets"].setdefault("leave_out", {}).setdefault(header, [])
            is_changed |= "" not in left_out
            left_out += [""] * ("" not in left_out)
    return is_changed


def take_in_thin_stems(
    settings: dict[str, Any], errors: Sequence[Finding], rows: int, thinnest_cm: float
) -> bool:
    """Crews record a few stems under the least size. Many would be a nest of their own."""
    outside = sum(error.rows for error in errors if error.code == "outside_nests")
    if not 0 < outside <= _FEW_THIN * rows:
        return False
    nest = min(settings["sampling"]["nest"], key=lambda own: own.get("min_dbh_cm", 0))
    if "baf_m2_ha" in nest or thinnest_cm >= (limit := nest.get("min_dbh_cm", 0)):
        return False
    nest["min_dbh_cm"] = math.floor(thinnest_cm * 10) / 10
    settings["sheets"].setdefault("unconfirmed", []).append(
        f"A few stems are under {limit:g} cm. The smallest nest now starts at {nest['min_dbh_cm']:g} cm, so"
        " that they count on it."
    )
    return True


def _pass_over_lookalike(sheets: dict[str, Any], error: Finding) -> None:
    """The reader takes "alt" for a slip of "lat". `init` has seen the values too, and did not."""
    sheets.setdefault("extra_tree_columns", []).append(error.field)
    asked = error.message.partition(" If not,")[0]
    sheets.setdefault("unconfirmed", []).append(f'"{error.field}" {asked}')


def _are_few_blanks(errors: Sequence[Finding], rows: int) -> bool:
    return {error.code for error in errors} == {"missing_value"} and sum(
        e.rows for e in errors
    ) <= _FEW * rows


def _mappings(
    settings: dict[str, Any], header: str | None = None
) -> Iterator[tuple[str, dict[str, Any], str]]:
    """For each line that maps a column of trees: its name, its section and its key."""
    sources = (own for own in settings.get("source", ()) if own.get("table", "trees") == "trees")
    for lines in filter(None, [settings["columns"]["trees"], *(own.get("columns") for own in sources)]):
        for key, headers in list(lines.items()):
            is_wanted = header is None or header in headers_of({key: headers})
            if is_wanted and (match := match_dated(key, TREES)):
                yield match.column.name, lines, key


def _pass_over(settings: dict[str, Any], names: set[str], error: Finding) -> None:
    sheets = settings["sheets"]
    headers = [lines.pop(key) for name, lines, key in _mappings(settings) if name in names]
    sheets["extra_tree_columns"] = list(dict.fromkeys([*sheets.get("extra_tree_columns", ()), *headers]))
    doubts = [own for own in sheets.get("unconfirmed", ()) if f'"{error.field}"' not in own]
    row = f"Row {error.source_row}: " if error.source_row else ""
    sheets["unconfirmed"] = [
        *doubts,
        f'"{error.field}" was not read, since it has faults. {row}{error.message} Then move it from'
        " extra_tree_columns to [columns.trees].",
    ]
