"""A header that stands over several columns. The settings may name each: `DBH #1`, `DBH #2`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from carbonframe._inputs.sheets.sheet import Sheet


def numbered(headers: Sequence[str]) -> list[str]:
    times, seen = Counter(headers), Counter[str]()
    found = []
    for header in headers:
        seen[header] += 1
        own = f"{header} #{seen[header]}"
        found.append(own if header and times[header] > 1 and own not in times else header)
    return found


def numbered_if_named(sheet: Sheet, named: Iterable[str]) -> Sheet:
    headers = numbered(sheet.headers)
    if {*headers}.difference(sheet.headers).isdisjoint(named):
        return sheet
    tidy = sheet.tidy
    return replace(sheet, headers=headers, tidy=tidy and (lambda: replace(tidy(), headers=headers)))
