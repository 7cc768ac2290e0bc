"""Rows that are not data: blank rows, totals, repeated headers and remarks."""

from collections.abc import Collection, Sequence

from carbonframe._base.core.sql import literal
from carbonframe._inputs.sheets.headers import Layout
from carbonframe._inputs.sheets.sheet import Sheet
from carbonframe._inputs.sheets.vocabulary import TOTAL_WORDS

REMARK = literal(r"^[#*]|:|\S+ \S+ \S+ \S|^[^\pL\pN]{3,}")
# SUM and MEAN may be codes of species.
_PLAIN_TOTALS = "'total', 'totals', 'totale', 'subtotal', 'summe', 'average', 'promedio'"
_LABELS = ("campaign", "stand", "plot", "tree", "species", "genus")


def stray_reason(sheet: Sheet, layout: Layout, texts: Sequence[int], careful: Collection[int]) -> str:
    """SQL for why a row is not data: 'blank', 'header', 'total' or 'remark'. NULL for a row of data.

    `texts` are the columns held as text, among them the number columns that are read with care.
    """
    places = range(len(sheet.headers))
    labels = {m.column.name: f"c{m.index}" for m in layout.matches if m.column.name in _LABELS}
    filled = " + ".join(f"(c{i} IS NOT NULL)::INTEGER" for i in places)
    first = f"lower(coalesce({''.join(f'c{i}, ' for i in texts)}''))"
    repeats = [
        f"lower(c{m.index}) = {literal(m.header.lower())}" for m in layout.matches if m.index in careful
    ]
    complete = [f"{label} IS NOT NULL" for label in labels.values()] if len(labels) > 1 else []
    is_list_of_names = list(labels) == ["species"] and any(m.column.name == "name" for m in layout.matches)
    # The sheet's name, or a value that was filled down, may give a total every label.
    totals = [f"lower({labels[name]}) IN ({_PLAIN_TOTALS})" for name in labels.keys() & {"species", "tree"}]
    return f"""CASE WHEN {" AND ".join(repeats) or "false"} THEN 'header'
                    WHEN {" OR ".join(sorted(totals)) or "false"} THEN 'total'
                    WHEN {" AND ".join(complete) or "false"} THEN NULL
                    WHEN {filled} = 0 THEN 'blank'
                    WHEN {_is_total(labels, first)} THEN 'total'
                    WHEN {filled} = 1 AND {len(places) > 1 and not is_list_of_names} AND
                        regexp_matches({first}, {REMARK})
                    THEN 'remark' END"""


def _is_total(labels: dict[str, str], first: str) -> str:
    """A row that names a species is a tree, whatever its stand or plot is called."""
    total = literal(rf"({TOTAL_WORDS})\W*")
    # "Total exclusion" may be a stand's name, but not where the row's other labels are empty.
    subtotal = literal(rf"(.* )?({TOTAL_WORDS})(\W.*)?") if len(labels) > 1 else total
    named = " + ".join(f"({label} IS NOT NULL)::INTEGER" for label in labels.values()) or "0"
    tests = [f"regexp_full_match(lower({label}), {total})" for label in labels.values()]
    tests.append(f"({named} <= 1 AND regexp_full_match({first}, {subtotal}))")
    species = labels.get("species", "NULL::VARCHAR")
    # A spreadsheet's subtotals by species are labelled "Acer rubrum Total".
    of_species = literal(rf"(.* )?({TOTAL_WORDS})\W*")
    return f"if({species} IS NULL, {' OR '.join(tests)}, regexp_full_match(lower({species}), {of_species}))"
