"""What the file itself says that its codes mean: in a header, above it, or on a sheet of notes."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from carbonframe._inputs.sheets.units import words
from carbonframe._inputs.survey.page import Page

_MOST_ROWS = 500
# As in "1 = alive", "2: standing dead", "3 - cut" and "4 (missing)". A cell's end is a bar.
_CODE = re.compile(r"(?<![\w.])(\d{1,4}|[A-Za-z]{1,3})\s*(?:[=:(|]|[-–] ?(?=[^\W\d]))\s*(?=[^\W\d])")


def notes_of(lists: Sequence[Page], others: Sequence[Page]) -> tuple[str, ...]:
    notes = [text for page in lists for text in page.held.sheet.above]
    for page in (page for page in others if page.rows <= _MOST_ROWS):
        cells = ", ".join(cells.sql for cells in page.columns)
        rows = page.query(f"SELECT concat_ws(' | ', {cells}) FROM rows ORDER BY place")
        header = " | ".join(filter(None, page.held.sheet.headers))
        notes += (*page.held.sheet.above, header, *(text for (text,) in rows))
    return tuple(notes)


def legend_of(header: str, notes: Sequence[str], meaning: Callable[[str], str | None]) -> dict[str, str]:
    """By each code in lower case. A note counts if it begins with the header, with the codes under it."""
    said, texts = words(header), [header]
    for place, note in enumerate(notes):
        if said and words(note)[: len(said)] == said:
            texts.append(note)
            for below in notes[place + 1 :]:
                if not (first := _CODE.match(below)) or len(first[1]) > 2:
                    break
                texts.append(below)
    found: dict[str, set[str | None]] = {}
    for text in texts:
        _, *parts = _CODE.split(text)
        for code, phrase in zip(parts[::2], parts[1::2], strict=True):
            found.setdefault(code.lower(), set()).add(meaning(re.split(r"[|;)]", phrase)[0].strip(" ,/")))
    return {code: own for code, meant in found.items() if len(meant) == 1 and (own := meant.pop())}
