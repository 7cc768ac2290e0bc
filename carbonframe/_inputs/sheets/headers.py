"""Which declared column, in which unit, each header of a sheet means."""

from __future__ import annotations

import difflib
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

from carbonframe._base.core.config import PROJECT_FILE, suggestion
from carbonframe._base.core.findings import Findings, Severity
from carbonframe._base.core.tables import Column, Table
from carbonframe._inputs.sheets import vocabulary
from carbonframe._inputs.sheets.held import places_of
from carbonframe._inputs.sheets.loose import has_phrase, tokens, unit_among
from carbonframe._inputs.sheets.options import Columns, Options, headers_of
from carbonframe._inputs.sheets.role_words import OTHERWISE
from carbonframe._inputs.sheets.sheet import Sheet
from carbonframe._inputs.sheets.units import is_unit, shown, spelled, split_unit, squash, words

_MAPPED, _EXACT, _OWN_STEM, _ALIAS = range(4)
_REMARK = re.compile(r"[(\[].*[)\]]\s*$")
_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")


@dataclass(frozen=True)
class Match:
    """A header, understood."""

    column: Column
    unit: str | None
    """None where neither the header nor the column's definition gives one."""
    rank: tuple[int, int]
    index: int = 0
    header: str = ""
    year: str | None = None
    """In the wide layout, the campaign that the column belongs to."""
    is_part: bool = False
    """One of several headers that make up the column."""

    @property
    def unit_assumed(self) -> bool:
        stem, unit = split_unit(self.column.name)
        return self.unit is None and unit is not None and stem != self.column.name

    @property
    def name(self) -> str:
        """The header that would say the same without doubt."""
        stem, unit = split_unit(self.column.name)
        plain = self.column.name if self.unit in (None, unit) else f"{stem}_{self.unit}"
        return plain.replace("grade_", "") + (f"_{self.year}" if self.year else "")


@dataclass
class Layout:
    matches: list[Match] = field(default_factory=list)
    extras: dict[str, int] = field(default_factory=dict)
    """The name each other column is kept under, and its place in the sheet."""


def _unlinked(text: str) -> str:
    first, *rest = words(text) or ("",)
    return " ".join([first, *(word for word in rest if word not in vocabulary.LINKING_WORDS)])


@cache
def _names(column: Column) -> tuple[str, ...]:
    stem = split_unit(column.name)[0]
    written = (stem, *column.aliases, *vocabulary.aliases(stem))
    names = list(dict.fromkeys(squash(form) for name in written for form in (name, _unlinked(name))))
    if column.type == "text":
        labels = vocabulary.LABEL_WORDS
        names = [
            n for name in names for n in (name, *(name + w for w in labels), *(w + name for w in labels))
        ]
    return tuple(names)


def _match_column(header: str, column: Column) -> Match | None:
    parts, unit = words(header), split_unit(column.name)[1]
    text = "".join(parts)
    if text == squash(column.name):
        return Match(column, None if column.name == "wood_density" else unit, (_EXACT, 0))
    names = _names(column)
    if column.name in vocabulary.BY_NAME_ONLY:
        names = (squash(split_unit(column.name)[0]),) if unit else ()
    for place, name in enumerate(names if text.startswith(names) else ()):
        if not text.startswith(name):
            continue
        rank, rest = (_ALIAS if place else _OWN_STEM, place), text[len(name) :]
        if not rest and name not in ("trees", "stems", "pom"):
            return Match(column, None, rank)
        # "dm" is not d in metres.
        if unit and (len(name) > 2 or parts[0] == name) and (found := spelled(rest, unit)):
            return Match(column, found, rank)
    return None


def match_header(header: str, table: Table, *, fia: bool = False) -> Match | None:
    text = squash(header)
    matches = [m for column in table.columns if (m := _match_column(header, column))]
    meant = vocabulary.FIA_SHORTHAND.get(text) if fia else None
    if meant := meant or (None if matches else vocabulary.SHORTHAND.get(text)):
        matches = [replace(m, rank=(_ALIAS, 0)) for c in table.columns if (m := _match_column(meant, c))]
    if not matches and squash(short := _unlinked(header)) != text:
        matches = [m for column in table.columns if (m := _match_column(short, column))]
    if not matches and (remark := _REMARK.search(header)):
        # "Date (dd/mm/yyyy)": a remark can be passed over only where it cannot be another unit.
        unitless = (c for c in table.columns if not split_unit(c.name)[1] and _allows(c, remark[0]))
        matches = [m for column in unitless if (m := _match_column(_REMARK.sub("", header), column))]
    return min(matches, key=lambda m: m.rank, default=None)


def _allows(column: Column, remark: str) -> bool:
    allowed = vocabulary.REMARKS.get(column.name)
    return allowed is None or set(words(remark)) <= set(allowed.split())


def match_dated(header: str, table: Table, fia: bool = False) -> Match | None:
    """A header that may carry a campaign's year, as `dbh_2015` does."""
    if table.by_year and (year := _YEAR.search(header)):
        match = match_header(re.sub(r"\(\s*\)", "", _YEAR.sub(" ", header, count=1)), table, fia=fia)
        return replace(match, year=year[0]) if match and match.column.name in table.by_year else None
    return match_header(header, table, fia=fia)


def recognised(row: Sequence[str], table: Table, mapping: Columns) -> int:
    """How many of the table's columns a row would name, were it the header."""
    mapped = {squash(header) for header in headers_of(mapping)}
    cells = {cell for cell in row if 0 < len(cell) < 80 and not cell.strip()[:1].isdigit()}
    found = {m.column.name for cell in cells if (m := match_dated(cell, table))}
    return len(found) + sum(squash(cell) in mapped for cell in row if mapped and cell)


def is_exact(match: Match) -> bool:
    """Whether the header is the column's own name, perhaps with another unit."""
    unit = split_unit(match.column.name)[1]
    return match.rank[0] == _EXACT or (
        match.rank[0] == _OWN_STEM and (match.unit is not None or unit is None)
    )


def is_fia(headers: Iterable[str]) -> bool:
    return any(squash(header) in vocabulary.FIA_MARKS for header in headers)


def lay_out(sheet: Sheet, table: Table, mapping: Columns, options: Options, findings: Findings) -> Layout:
    kept = {squash(header) for header in options.extra_columns}
    fia = is_fia(sheet.headers)
    mapped = _mapped(sheet, table, mapping, findings)
    found = []
    for index, header in enumerate(sheet.headers):
        known = None if index in mapped or squash(header) in kept else match_dated(header, table, fia)
        for match in mapped.get(index) or filter(None, [known]):
            found.append(_with_unit_row(replace(match, index=index, header=header), sheet, findings))
    found = [m for m in found if m.rank[0] == _MAPPED or m.column.name not in options.constants]
    found += _guessed(sheet, table, found, options, findings)
    layout = Layout(_best(_one_layout(found), sheet, findings))
    taken = {c.name for c in table.columns} | options.reserved | {"source_row", "rowid", "visit_id"}
    used = {match.index for match in layout.matches}
    # The outer parts of a label, such as a plot's site, stay at hand for grouping.
    outer = {
        m.index
        for m in layout.matches
        if m.is_part and m.column.name == "plot" and squash(m.header) != "plot"
    }
    for index, header in enumerate(sheet.headers):
        if index in outer:
            layout.extras[_extra_name(header, index, taken, layout.extras)] = index
        if index in used:
            continue
        layout.extras[_extra_name(header, index, taken, layout.extras)] = index
        if header and squash(header) not in kept:
            _flag_near_miss(header, table, layout.matches, sheet, findings)
    _say_how_read(layout.matches, sheet, findings)
    return layout


def _mapped(sheet: Sheet, table: Table, mapping: Columns, findings: Findings) -> dict[int, list[Match]]:
    mapped: dict[int, list[Match]] = {}
    for key, value in mapping.items():
        where = {"file": PROJECT_FILE, "field": f"columns.{table.name}.{key}"}
        match = match_dated("pom_m" if key == "pom" else key, table)
        if match is None:
            hint = suggestion(key, (column.name for column in table.columns))
            findings.error("unknown_setting", f"is not a column of {table.name}.{hint}", **where)
            continue
        match = replace(match, is_part=not isinstance(value, str))
        for order, header in enumerate(dict.fromkeys(headers_of({key: value}))):
            if not (places := places_of(header, sheet.headers)):
                hint = suggestion(header, sheet.headers) or f" It has: {', '.join(sheet.headers)}."
                findings.error("missing_column", f'{sheet.label} has no column "{header}".{hint}', **where)
            elif not all(_may_share(match, other) for other in mapped.get(places[0], ())):
                findings.error("bad_setting", f'"{header}" is mapped twice. Keep one line.', **where)
                continue
            part = replace(match, rank=(_MAPPED, order))
            if order and split_unit(match.column.name)[1] == "m2":
                part = replace(part, unit="m2")  # Length times width is converted once.
            for place in places:
                mapped.setdefault(place, []).append(part)
    return mapped


def _may_share(one: Match, other: Match) -> bool:
    """A header may be both ends of a range of depths, a label and a part of another, or a trial's plot."""
    is_label = one.column.type == other.column.type == "text" and (one.is_part or other.is_part)
    names = {one.column.name, other.column.name}
    return is_label or names in ({"top_cm", "bottom_cm"}, {"plot", "species"})


def _guessed(
    sheet: Sheet, table: Table, read: list[Match], options: Options, findings: Findings
) -> list[Match]:
    """No `init` maps a table of samples. A column that it needs is taken if one header has its words."""
    present, taken = {m.column.name for m in read}, {m.index for m in read}
    needed = [c.name for c in table.columns if c.required]
    needed += [group[0] for group in vocabulary.ONE_OF if not present & set(group)]
    kept, guessed = {squash(header) for header in options.extra_columns}, []
    for column in (c for c in table.columns if table.per_plot and c.name in needed and c.name not in present):
        stem, unit = split_unit(column.name)
        names = [stem, *column.aliases, *vocabulary.aliases(stem)]
        if stem in ("top", "bottom"):
            names = vocabulary.aliases("depth range") if not present & {"top_cm", "bottom_cm"} else []
        free = [
            (i, tokens(h)) for i, h in enumerate(sheet.headers) if i not in taken and squash(h) not in kept
        ]
        fitting = [(i, parts) for i, parts in free if any(has_phrase(parts, tokens(name)) for name in names)]
        if len(fitting) > 1 and unit:
            fitting = [(i, parts) for i, parts in fitting if unit_among(parts, unit)]
        # Of "Depth interval" and "Total depth interval", the plainer is meant.
        fitting = [(i, parts) for i, parts in fitting if len(parts) == min(len(p) for _, p in fitting)]
        if len(fitting) == 1:
            index, parts = fitting[0]
            match = Match(column, unit and unit_among(parts, unit), (_ALIAS, 0), index, sheet.headers[index])
            guessed.append(match)
            if stem not in ("top", "bottom"):
                message = (
                    f"was read as {match.name}, going by its words. If that is right, add to project.toml:"
                    f" {mapping_line(table.name, match.name, match.header)}"
                )
                findings.warning("column_guessed", message, file=sheet.label, field=match.header)
    return guessed


def mapping_line(table: str, column: str, *headers: str) -> str:
    return f"[columns.{table}] {column} = {mapping_value(*headers)}"


def mapping_value(*headers: str) -> str:
    """One header or several, as they are written under `[columns]`."""
    return json.dumps(headers if len(headers) > 1 else headers[0], ensure_ascii=False)


def _with_unit_row(match: Match, sheet: Sheet, findings: Findings) -> Match:
    """Take the unit from the row of units under the header."""
    written = sheet.units[match.index] if sheet.units else ""
    target = split_unit(match.column.name)[1]
    if not target or not words(written):
        return match
    unit = spelled(written, target)
    if unit is None or match.unit not in (None, unit):
        message = f'the row of units says "{written}", which does not fit this header. Correct one of them.'
        findings.error("unit_conflict", message, file=sheet.label, field=match.header)
        return match
    return replace(match, unit=unit)


def _one_layout(found: list[Match]) -> list[Match]:
    """Headers with years are campaigns only if nothing else gives the diameters or the campaign."""
    diameters = [m for m in found if m.column.name in ("dbh_cm", "girth_cm", "dsh_cm")]
    wide = (
        diameters and all(m.year for m in diameters) and not any(m.column.name == "campaign" for m in found)
    )
    return found if wide else [m for m in found if not m.year]


def _best(found: list[Match], sheet: Sheet, findings: Findings) -> list[Match]:
    """One header for each column. Between two that are as likely, the user chooses."""
    best: dict[tuple[str, str | None], Match] = {}
    parts = []
    for match in sorted(found, key=lambda m: m.rank):
        first = best.setdefault((match.column.name, match.year), match)
        if first is match or (first.is_part and match.is_part):
            parts += [match] * (first is not match)
            continue
        both = f'"{first.header}" and "{match.header}" could both be {match.column.name}.'
        if first.rank == match.rank or (match.column.type == "number" and first.rank[0] == _ALIAS):
            message = f"{both} Rename one, or name the right one under [columns] in project.toml."
            message += f' The second is "{match.header} #2" there.' * (first.header == match.header)
            findings.error("ambiguous_column", message, file=sheet.label)
        elif first.rank[0] != _MAPPED:
            message = f'{both} "{first.header}" was read, and "{match.header}" kept as an extra column.'
            findings.add(
                "note" if first.rank[0] == _EXACT else "warning",
                "column_passed_over",
                message,
                file=sheet.label,
            )
    return [*sorted(best.values(), key=lambda m: m.index), *parts]


def _extra_name(header: str, index: int, taken: set[str], others: Mapping[str, int]) -> str:
    name = header.lstrip("_") or f"column_{index + 1}"
    while name.lower() in taken or name.lower() in map(str.lower, others):
        name += "_sheet"
    return name


def _flag_near_miss(header: str, table: Table, read: list[Match], sheet: Sheet, findings: Findings) -> None:
    """A column that was meant to be read must not pass as an extra one unnoticed."""
    present = {match.column.name for match in read}
    for column in (column for column in table.columns if column.name not in vocabulary.BY_NAME_ONLY):
        severity = _resemblance(words(header), column)
        if not severity and _REMARK.search(header) and _match_column(_REMARK.sub("", header), column):
            severity = "warning"
        if column.name in present:
            continue
        if severity and "baf" in words(header):
            message = (
                "was not read. Give a prism's factor in project.toml, as [sampling] baf_m2_ha or"
                " baf_ft2_acre, and list this column under [sheets] extra_columns."
            )
            findings.warning("unknown_column", message, file=sheet.label, field=header)
            return
        if severity:
            message = (
                f"is not a known header, so it was not read. Is it {column.name}?"
                f" {_how_to_map(table, column, header)}"
            )
            findings.add(severity, "unknown_column", message, file=sheet.label, field=header)
            return


def _how_to_map(table: Table, column: Column, header: str) -> str:
    line = mapping_line(table.name, column.name, header)
    return f"If it is, add to project.toml: {line}. If not, list it under [sheets] extra_columns."


def _resemblance(parts: Sequence[str], column: Column) -> Severity | None:
    """An error for a slip of the keys, as in `heigth_m`; a warning where more is in doubt."""
    has_unit = len(parts) > 1 and is_unit(parts[-1])
    text = "".join(parts[:-1] if has_unit else parts)
    stem, unit = split_unit(column.name)
    if stem == "area" and not set(parts).isdisjoint(OTHERWISE["area"].split()):
        return None
    own = squash(stem)
    is_close = text not in vocabulary.OTHER_WORDS and (_alike(text, own) or _alike(text, squash(column.name)))
    unit_fits = has_unit and unit and spelled(parts[-1], unit)
    if text != own and ((is_close and unit_fits) or (len(own) > 2 and sorted(text) == sorted(own))):
        return "error"
    begins = unit and len(own) > 2 and _begins(parts, _names(column))
    hinted = len(parts) < 4 and any(part in vocabulary.HINTS.get(stem, ()) for part in parts)
    hinted = hinted and not (has_unit and spelled(parts[-1], "m"))  # No hint is of a length, as N_m is.
    lone = [part for part in parts if part not in vocabulary.LABEL_WORDS] or parts
    hinted = hinted or " ".join(lone) in vocabulary.LONE_HINTS.get(stem, ())
    return "warning" if (is_close and not has_unit) or begins or hinted else None


def _alike(text: str, name: str) -> bool:
    return len(name) > 3 and difflib.SequenceMatcher(None, text, name).ratio() >= 0.8


def _begins(parts: Sequence[str], names: Sequence[str]) -> bool:
    """Whether a header is a known name and then something else, as `height (yd)` and `height2` are."""
    starts = {"".join(parts[:n]).rstrip("0123456789") for n in range(1, len(parts) + 1)}
    return any(name in starts for name in names if len(name) > 1 and name not in ("trees", "stems"))


def _say_how_read(matches: list[Match], sheet: Sheet, findings: Findings) -> None:
    renamed = [f'"{m.header}" as {m.name}' for m in matches if m.header.lower() != m.name]
    if renamed:
        findings.note("headers_read", f"read {', '.join(renamed)}.", file=sheet.label)
    for match in matches:
        if match.unit_assumed and match.column.name != "pom_m":
            unit = shown(split_unit(match.column.name)[1] or "")
            message = f"names no unit, and was read in {unit}. If that is right, name it {match.name}."
            findings.warning("unit_assumed", message, file=sheet.label, field=match.header)
