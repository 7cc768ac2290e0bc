"""The status from remarks, categories or common names, where no column is for it."""

from __future__ import annotations

import re

from carbonframe._base.core.sql import literal
from carbonframe._inputs.inventory.codes import DEAD_WORDS, STATUS, names_the_dead, status_of
from carbonframe._inputs.sheets.units import words
from carbonframe._inputs.survey.flags import is_among
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading

DYING = re.compile(r"(?i)\b(about|close to|soon( to be)?|near|mostly|partly|partially|half)[ ._-]dead")
_MOST_TEXTS = 200
_MOST_KINDS = 12


def meaning_of(text: str) -> str | None:
    return None if DYING.search(text) else STATUS.get(" ".join(words(text))) or status_of(text)


def find_remarks_of_death(reading: Reading) -> bool:
    """Any other remark makes its tree live. So the column must find more of the dead than it hides."""
    few = (
        c for c in reading.free if c.distinct <= _MOST_TEXTS and not c.is_numeric and reading.page.rows >= 20
    )
    dead = {
        c: own for c in few if c.roles.keys() <= {"common_name", "tree"} and (own := _of_the_dead(reading, c))
    }
    gains = {cells: _gain(reading, cells, texts) for cells, texts in dead.items()}
    remarks = max(gains, key=gains.__getitem__, default=None)
    if remarks is None or gains[remarks] < 0:
        return False
    are_names = _are_names(reading, remarks)
    reading.read("status", remarks)
    for text in (text for text in remarks.values if len(text) == 1 or text.lower() not in STATUS):
        is_gone = not are_names and _is_gone(reading, remarks, text)
        meaning = "dead" if text in dead[remarks] else "missing" if is_gone else "live"
        reading.status.setdefault(meaning, []).append(text)
    reading.doubt(
        f'"{remarks.header}" was read as the status, since it says of some trees that they are dead.'
    )
    return True


def _of_the_dead(reading: Reading, cells: Cells) -> list[str]:
    texts = [text for text in cells.values if len(text) > 1 and meaning_of(text) == "dead"]
    if texts and _are_names(reading, cells):
        texts = [text for text in texts if words(text)[0] in DEAD_WORDS]
    return texts if any(len(text) > 3 for text in texts) else []


def _gain(reading: Reading, cells: Cells, texts: list[str]) -> int:
    """The reader also takes a tree for dead by its decay class, or by its species."""
    signs = [f"{decay.number} > 0"] if (decay := reading.cells("decay_class")) else []
    if names := reading.cells("species"):
        dead = list(filter(names_the_dead, names.values))
        signs += [is_among(names, dead)] if dead else []
    is_dead, says_so = f"coalesce({' OR '.join(signs) or 'false'}, false)", is_among(cells, texts)
    found, hidden = reading.page.one(
        f"""count(*) FILTER ({says_so} AND NOT {is_dead}),
            count({cells.sql}) FILTER ({is_dead} AND NOT {says_so})"""
    )
    return int(found - hidden)


def _is_gone(reading: Reading, remarks: Cells, text: str) -> bool:
    """ "Tag missing" is said of a live tree. So one is gone only if it is dead too, or has no size."""
    size = reading.diameter
    if size is None or len(text) == 1 or meaning_of(text) != "missing":
        return False
    sized = f"WHERE {remarks.sql} = {literal(text)} AND {size.cells[0].number} > 0"
    return not set(words(text)).isdisjoint(DEAD_WORDS) or not reading.page.one("count(*)", sized)[0]


def _are_names(reading: Reading, cells: Cells) -> bool:
    """Each species has one. A common name may hold a word for dry or dead, and says nothing of the tree."""
    species = reading.key("species")
    is_on_all = cells.filled > 0.9 and cells.distinct > _MOST_KINDS
    return bool(
        "common_name" in cells.roles
        or (species and is_on_all and reading.page.varies_within(cells, species) < 0.2)
    )
