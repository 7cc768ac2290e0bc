"""One column from several cells, and several values in one cell: labels, sides, stems, depth ranges."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from carbonframe._base.core.config import PROJECT_FILE
from carbonframe._base.core.findings import Findings, refuse
from carbonframe._base.core.sql import Db, literal, scalar
from carbonframe._inputs.sheets.classes import take_middles
from carbonframe._inputs.sheets.headers import Layout, Match
from carbonframe._inputs.sheets.held import Held
from carbonframe._inputs.sheets.options import Options
from carbonframe._inputs.sheets.sheet import Sheet
from carbonframe._inputs.sheets.units import split_unit

DIAMETERS = ("dbh_cm", "girth_cm", "dsh_cm")
MOST_STEMS = 100

# Between the numbers of one cell. A comma with no space after it may be a decimal mark, so it separates only
# where there are two, or beside a decimal point.
BETWEEN = r"\s*[+;/&|]\s*|,\s+|\s+"
SEVERAL = rf"\d[\d.,]*(({BETWEEN})\d[\d.,]*)+|\d+(\.\d+)?(,\d+(\.\d+)?){{2,}}|\d+\.\d+,[\d.]+|\d+,\d+\.\d+"
RANGE = r"(\d[\d.,]*)\s*(?:-|–|—|to|a|à)\s*(\d[\d.,]*)\s*(\pL*)"

ASK_DIAMETERS = (
    'Say what they are under [sheets]: several_diameters = "stems" for the stems of one tree, or "cross" for'
    " one stem measured in several directions. If they are visits, map each with its year, such as"
    " dbh_cm_2020."
)


def split_cells(db: Db, sheet: Sheet, layout: Layout, options: Options, findings: Findings) -> Sheet:
    """Give each value of a cell that has several a column of its own, and add its match to the layout."""
    for match in list(layout.matches):
        if options.diameter_classes and match.column.name in DIAMETERS and not sheet.is_numeric(match.index):
            take_middles(held := Held.of(db, sheet), match.index, findings)
            sheet = held.sheet
        if options.several_diameters and match.column.name in DIAMETERS and not sheet.is_numeric(match.index):
            sheet = _split_diameters(Held.of(db, sheet), match, layout)
        elif match.column.name == "bottom_cm" and any(
            m.index == match.index for m in layout.matches if m != match
        ):
            sheet = _split_range(Held.of(db, sheet), match, layout)
    diameters = [m for m in layout.matches if m.column.name in DIAMETERS and m.is_part]
    if diameters and not options.several_diameters:
        headers = " and ".join(dict.fromkeys(f'"{match.header}"' for match in diameters))
        message = f"{sheet.label} has several diameters in a row: {headers}. {ASK_DIAMETERS}"
        findings.error("missing_setting", message, file=PROJECT_FILE, field="sheets.several_diameters")
    is_more = any(m.year or m.column.name in ("species", "genus") for m in layout.matches) or diameters
    if tallied(layout.matches) and (is_more or "species" in options.constants):
        message = (
            f"{sheet.label} has several columns under count, so each is read as a species. Such a tally has"
            " one diameter to a row, and no other column or setting for the species. Name one column only."
        )
        raise refuse("ambiguous_column", message, PROJECT_FILE, field="columns.trees.count")
    return sheet


def _split_diameters(held: Held, match: Match, layout: Layout) -> Sheet:
    cell = f"c{match.index}"
    between = f"if(regexp_matches({cell}, {literal(BETWEEN)}), {literal(BETWEEN)}, ',')"
    values = (
        f"CASE WHEN regexp_full_match({cell}, {literal(SEVERAL)}) THEN regexp_split_to_array({cell},"
        f" {between}) END"
    )
    most = scalar(held.db, f"SELECT max(len({values})) FROM {held.table}") or 1
    if not 1 < most <= MOST_STEMS:
        return held.sheet
    for n in range(2, most + 1):
        layout.matches.append(replace(match, index=held.add(match.header, f"({values})[{n}]"), is_part=True))
    held.db.execute(f"UPDATE {held.table} SET {cell} = coalesce(({values})[1], {cell})")
    return held.sheet


def _split_range(held: Held, bottom: Match, layout: Layout) -> Sheet:
    """A cell that is no range stays as it is at the top, and leaves the bottom empty."""
    cell, pattern = f"c{bottom.index}", literal(f"^{RANGE}$")
    top, end = (f"nullif(regexp_replace({cell}, {pattern}, '\\{n} \\3'), {cell})" for n in (1, 2))
    layout.matches[layout.matches.index(bottom)] = replace(bottom, index=held.add(bottom.header, end))
    held.db.execute(f"UPDATE {held.table} SET {cell} = coalesce({top}, {cell})")
    return held.sheet


def combined(matches: Sequence[Match], options: Options) -> str:
    """SQL for one column, from the cells that make it up. For stems it gives a row to each."""
    cells, column = [f"c{match.index}" for match in matches], matches[0].column
    if len(cells) == 1:
        return cells[0]
    if column.type == "text":
        parts = ", ".join(f"coalesce({cell}, '')" for cell in cells)
        joint = "' '" if column.name == "species" else "'-'"
        is_named = f"coalesce({', '.join(cells)})" if column.name == "species" else cells[-1]
        return f"CASE WHEN {is_named} IS NOT NULL THEN trim(concat_ws({joint}, {parts})) END"
    if split_unit(column.name)[1] == "m2":
        return " * ".join(cells)
    if column.name not in DIAMETERS:
        return f"coalesce({', '.join(cells)})"
    measured = f"list_filter([{', '.join(cells)}], lambda d: d != 0)"
    if options.several_diameters == "stems":
        return f"unnest(if(len({measured}) = 0, [{cells[0]}], {measured}))"
    # A slip in one measure must stay in sight, and not be averaged away.
    return f"if(list_min({measured}) < 0, list_min({measured}), coalesce(list_avg({measured}), {cells[0]}))"


def stem_number(matches: Sequence[Match]) -> str:
    """SQL that numbers the rows of `combined`, where a tree has several."""
    count = f"len(list_filter([{', '.join(f'c{match.index}' for match in matches)}], lambda d: d != 0))"
    return f"unnest(range(1, greatest({count}, 1) + 1))::VARCHAR"


def tallied(matches: Sequence[Match]) -> list[Match]:
    """In a tally, the columns of counts. Each is headed by its species."""
    counts = [match for match in matches if match.column.name == "count"]
    return counts if any(match.is_part for match in counts) else []


def of_tally(counts: Sequence[Match], cells: Mapping[str, str]) -> dict[str, str]:
    """SQL for each column, with a row for each species counted. A row with none only marks its plot."""
    pairs = ", ".join(f"{{'name': {literal(match.header)}, 'n': c{match.index}}}" for match in counts)
    counted = f"list_filter([{pairs}], lambda own: own.n != 0)"
    each = f"unnest(if(len({counted}) = 0, [NULL], {counted}))"
    sizes = {
        name: f"CASE WHEN len({counted}) > 0 THEN {cells[name]} END"
        for name in (*DIAMETERS, "height_m", "status", "tree")
        if name in cells
    }
    return {**cells, **sizes, "species": f"({each}).name", "count": f"({each}).n"}
