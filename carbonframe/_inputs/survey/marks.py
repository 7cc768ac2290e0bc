"""A status that is only a mark on some rows: a year or a cause of death, or a tick for the live."""

from __future__ import annotations

from carbonframe._inputs.inventory.codes import NO, YES
from carbonframe._inputs.sheets.roles import own_words
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading

_OF_DEATH = "death dead died mort mortality morte muerte"
_WHEN_OR_WHY = "year yr date cause agent mode type ano annee causa fecha data"
_MOST_VALUES = 200


def find_marks_of_death(reading: Reading) -> bool:
    """With several visits, a tree was alive at those before its death, so the column cannot be its status."""
    marked = (c for c in reading.free if c.says(_OF_DEATH) and c.says(_WHEN_OR_WHY) and c.filled < 0.6)
    cells = next((c for c in marked if c.distinct <= _MOST_VALUES), None)
    if cells is None:
        return False
    if reading.time or reading.is_wide:
        reading.doubt(
            f'"{cells.header}" was not read, so all trees count as live. Add a status for each visit.'
        )
        return False
    reading.read("status", cells)
    for text in cells.values:
        is_none = text.lower() in (*NO.split(", "), "none", "live", "alive")
        reading.status.setdefault("live" if is_none else "dead", []).append(text)
    reading.doubt(f'Trees with a value under "{cells.header}" count as dead, and the others as live.')
    return True


def are_ticks(cells: Cells, of_life: frozenset[str]) -> bool:
    """Under "alive", most rows say yes and the rest are empty."""
    is_yes = all(text.lower().removesuffix(".0") in YES.split(", ") for text in cells.values)
    return is_yes and 0.5 < cells.filled < 1 and not of_life.isdisjoint(own_words(cells.header))
