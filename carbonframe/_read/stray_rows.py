"""Rows that are not data: blank rows, totals, repeated headers and remarks."""

from collections.abc import Collection, Sequence

from carbonframe._core.sql import literal
from carbonframe._read.headers import Layout
from carbonframe._read.sheet import Sheet
from carbonframe._read.vocabulary import TOTAL_WORDS

_LABELS = ("campaign", "stand", "plot", "tree", "species", "genus")


def stray_reason(sheet: Sheet, layout: Layout, texts: Sequence[int], careful: Collection[int]) -> str:
    """SQL for why a row is not data: 'blank', 'header', 'total' or 'remark'. NULL for a row of data.

    `texts` are the columns held as text, among them the number columns that are read with care.
    """
    places = range(len(sheet.headers))
    labels = {m.column.name: f"c{m.index}" for m in layout.matches if m.column.name in _LABELS}
    filled = " + ".join(f"(c{i} IS NOT NULL)::INTEGER" for i in places)
    named = " + ".join(f"({label} IS NOT NULL)::INTEGER" for label in labels.values()) or "0"
    first = f"lower(coalesce({''.join(f'c{i}, ' for i in texts)}''))"
    repeats = [
        f"lower(c{m.index}) = {literal(m.header.lower())}" for m in layout.matches if m.index in careful
    ]
    # "Total exclusion" may be a stand's name, but not where the row's other labels are empty.
    total = literal(rf"({TOTAL_WORDS})\W*")
    subtotal = literal(rf"(.* )?({TOTAL_WORDS})(\W.*)?")
    is_total = [f"regexp_full_match(lower(c{i}), {total})" for i in texts if f"c{i}" in labels.values()]
    is_total.append(
        f"(regexp_full_match({first}, {total}) AND {named} <= 1 AND {labels.get('species', 'NULL')} IS NULL)"
    )
    if len(labels) > 1:
        alone = f"{named} <= 1 AND {labels.get('species', 'NULL')} IS NULL"
        is_total.append(f"({alone} AND regexp_full_match({first}, {subtotal}))")
    is_complete = (
        " AND ".join(f"{label} IS NOT NULL" for label in labels.values()) if len(labels) > 1 else "false"
    )
    remark = literal(r"^[#*]|:|\S+ \S+ \S+ \S")
    return f"""CASE WHEN {" AND ".join(repeats) or "false"} THEN 'header'
                    WHEN {is_complete} THEN NULL
                    WHEN {filled} = 0 THEN 'blank'
                    WHEN {" OR ".join(is_total)} THEN 'total'
                    WHEN {filled} = 1 AND {len(places) > 1} AND regexp_matches({first}, {remark})
                    THEN 'remark' END"""
