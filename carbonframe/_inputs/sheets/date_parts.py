"""A date whose year, month and day have a column each."""

from __future__ import annotations

from collections.abc import Sequence

from carbonframe._base.core.sql import Db, scalar
from carbonframe._inputs.sheets.cells import emptied
from carbonframe._inputs.sheets.held import Held, places_of
from carbonframe._inputs.sheets.options import Columns
from carbonframe._inputs.sheets.sheet import Sheet


def add_date(held: Held, places: Sequence[int]) -> int:
    """Append the date as one column, and return its place. A row may lack its day, or its month too."""
    cells = [f"regexp_replace({emptied(f'c{i}')}, '\\.0+$', '')" for i in places]
    known = [
        f"CASE WHEN {' || '.join(cells[: n + 1])} IS NOT NULL THEN {own} END" for n, own in enumerate(cells)
    ]
    header = " + ".join(held.sheet.headers[i] for i in places)
    return held.add(header, f"nullif(concat_ws(' ', {', '.join(known)}), '')")


def with_joined_date(db: Db, sheet: Sheet, mapping: Columns) -> Sheet | None:
    """The sheet with the date as its last column, if `date` names a year, a month and perhaps a day."""
    headers = mapping.get("date", "")
    places = [] if isinstance(headers, str) else [places_of(own, sheet.headers) for own in headers]
    if len(places) not in (2, 3) or not all(places):
        return None
    held = Held.of(db, sheet)
    # Several columns of whole dates fill each other's gaps instead.
    is_month = f"regexp_full_match({emptied(f'c{places[1][0]}')}, '\\d\\d?(\\.0+)?|\\pL+\\.?')"
    if not scalar(db, f"SELECT avg({is_month}::INTEGER) > 0.5 FROM {held.table}"):
        return None
    add_date(held, [own[0] for own in places])
    return held.sheet
