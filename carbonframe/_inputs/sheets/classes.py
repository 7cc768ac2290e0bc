"""Diameters that are written as classes, such as 10-20."""

from __future__ import annotations

import re
from collections.abc import Iterable

from carbonframe._base.core.findings import Findings
from carbonframe._base.core.sql import literal, scalar
from carbonframe._inputs.sheets.held import Held

_CLASS = re.compile(r"[(\[]?(\d+(?:[.,]\d+)?) ?(?:-|–|—|to|a|à) ?<?(\d+(?:[.,]\d+)?)[)\[\]]? ?([a-z]*)")


def limits_of(texts: Iterable[str]) -> dict[str, tuple[float, float, str]]:
    """For each text that is a class: its lower and upper limit, and the unit that follows them."""
    found = {text: match for text in texts if (match := _CLASS.fullmatch(text))}
    limits = {
        t: (float(m[1].replace(",", ".")), float(m[2].replace(",", ".")), m[3]) for t, m in found.items()
    }
    return {text: own for text, own in limits.items() if own[0] < own[1]}


def take_middles(held: Held, index: int, findings: Findings) -> None:
    cell = f"c{index}"
    texts = held.db.execute(f"SELECT DISTINCT {cell} FROM {held.table} WHERE {cell} IS NOT NULL").fetchall()
    if not (classes := limits_of(text for (text,) in texts)):
        return
    mark = "." if held.sheet.point_is_decimal and not any("," in text for (text,) in texts) else ","
    middles = {
        t: f"{(low + high) / 2:.2f} {unit}".replace(".", mark) for t, (low, high, unit) in classes.items()
    }
    cases = " ".join(f"WHEN {literal(text)} THEN {literal(own.strip())}" for text, own in middles.items())
    is_class = f"{cell} IN ({', '.join(map(literal, classes))})"
    first = scalar(held.db, f"SELECT min({held.row}) FROM {held.table} WHERE {is_class}")
    rows = scalar(held.db, f"UPDATE {held.table} SET {cell} = CASE {cell} {cases} END WHERE {is_class}")
    message = (
        "has classes, and each was read as the middle of its two limits. Wide classes can bias the stock, and"
        " its interval does not cover that."
    )
    place = {"file": held.sheet.label, "source_row": first, "field": held.sheet.headers[index]}
    findings.warning("diameter_classes", message, rows=rows, **place)
