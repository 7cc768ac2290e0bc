"""The text of a new project.toml."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

_OPTIONS = """\
# roots = 0.25          # one root:shoot ratio for every tree
"""

_NESTS = """\
# Nested plots, a block for each nest. For prism plots: [sampling] baf_m2_ha = 2
# [[sampling.nest]]
# min_dbh_cm = 5
# area_m2 = 100
"""

# What each line that `init` may write means.
_ABOUT = {
    "columns.trees": "How each column is read. The end of a name is its unit: write dbh_mm for millimetres.",
    "status": "What the codes of the status column mean: live, dead (still standing) or missing.",
    "campaigns": "The first day of each campaign. A row belongs to the last one that has begun by its date.",
    "source": "The sheets that are read.",
    "sampled_area_only": "The sheet gives no stand areas, so totals are for the measured plots only. Add\n"
    "stands.csv (stand, area_ha), or stand_area_ha here for a single stand, and delete the next line.",
    "species": "The species of every row that names none.",
    "species_codes": (
        'The species are numbers. Name them in species.csv, or write "fia" if they are the US inventory\'s.'
    ),
    "areas_are": 'Whose size stands on the rows: "subplots" or whole "plots".',
    "several_diameters": (
        'Several diameters in a row are "stems" of one tree, or "cross" measures of one stem.'
    ),
    "diameter_classes": "A class such as 10-20 counts as its middle.",
    "day_zero": "Dates are numbers of days since this one.",
    "longest_visit_days": "Rows of one plot whose dates are further apart are two visits.",
    "no_value": "These count as empty cells.",
    "leave_out": "Rows with these values are not read.",
    "visits": 'Which visits to a plot are read: "all", the "last", or the "last until dated" in [campaigns].',
    "fill_down": "An empty cell in these columns takes the value above it.",
    "skip_repeats": "A row with the plot, visit, tag and size of an earlier one is not read.",
    "set_aside": (
        "Live trees with no diameter are left out and listed. Nothing is credited while there are any."
    ),
    "propose_studies": "Once you have typed names into species.csv, a run says which studies suit them.",
    "extra_tree_columns": "These were looked at, and are kept without being read.",
    "unread_sheets": "These sheets are not read.",
    "unconfirmed": "What the values suggest and do not prove. Each is a warning until you delete its line.",
}


def comment(text: str) -> str:
    return "# " + "".join(c if c.isprintable() else " " for c in text)


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_line(key, own) for key, own in value.items()) + " }"
    if isinstance(value, list):
        items = [_value(item) for item in value]
        return (
            f"[{', '.join(items)}]"
            if sum(map(len, items)) < 80
            else "[\n" + "".join(f"    {i},\n" for i in items) + "]"
        )
    if isinstance(value, str):
        # JSON's escapes are TOML's, but for one control character that JSON allows.
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return str(value).lower() if isinstance(value, bool) else str(value)


def _line(key: str, value: Any) -> str:
    return f"{key if re.fullmatch(r'[A-Za-z0-9_-]+', key) else _value(key)} = {_value(value)}"


def _about(name: str) -> list[str]:
    return [comment(line) for line in _ABOUT.get(name, "").splitlines()]


def _block(heading: str, settings: Mapping[str, Any], *, is_explained: bool = False) -> list[str]:
    lines = [heading]
    for key, value in settings.items():
        lines += [*(_about(key) if is_explained else ()), _line(key, value)] if value is not None else []
    return [*lines, ""]


def project_text(
    name: str,
    use: Sequence[str],
    advice: Sequence[str],
    sections: Mapping[str, Sequence[str]] | None = None,
    settings: Mapping[str, Any] | None = None,
) -> str:
    """`sections` are further lines as they are to stand, and `settings` say how the sheets are read."""
    sections, settings = dict(sections or {}), settings or {}
    lines = [_line("name", name), "", "[equations]", *map(comment, advice), _line("use", list(use))]
    lines += [*sections.pop("equations", ()), _OPTIONS]
    for section, own in sections.items():
        lines += [f"[{section}]", *own, ""] if own else []
    for table, columns in settings.get("columns", {}).items():
        lines += [*_about(f"columns.{table}"), *_block(f"[columns.{table}]", columns)]
    for section in ("sheets", "status", "campaigns"):
        if settings.get(section):
            lines += [
                *_about(section),
                *_block(f"[{section}]", settings[section], is_explained=section == "sheets"),
            ]
    nests = settings.get("sampling", {}).get("nest", ())
    for nest in nests:
        lines += _block("[[sampling.nest]]", nest)
    lines += [] if nests else [_NESTS]
    lines += _about("source") if settings.get("source") else []
    for source in settings.get("source", ()):
        lines += _block("[[source]]", source | {"lookup": None})
        for lookup in source.get("lookup") or ():
            lines += _block("[[source.lookup]]", lookup)
    return "\n".join(lines)
