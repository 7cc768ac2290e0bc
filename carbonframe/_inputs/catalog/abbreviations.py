"""Species that a field code may stand for. A code is only ever suggested: many fit several species."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from carbonframe._inputs.catalog.catalog import Catalog
    from carbonframe._inputs.catalog.taxonomy import Taxonomy

# The letters that crews take of the genus and of the epithet: PIPO, FAGSYL, ACERPS, VIROSEB.
_FORMS = ((2, 2), (3, 2), (3, 3), (4, 2), (4, 3), (4, 4))
_MOST_MEANINGS = 3


def spelled_out(catalog: Catalog, code: str) -> list[str]:
    """Empty if none fits, or too many. Species with equations or common names go before the rest."""
    letters = re.sub(r"[ ._-]|\d\d?$", "", code).lower()  # A number tells equal codes apart: ALRU2.
    if not re.fullmatch("[a-z]{4,8}", letters):
        return []
    for use in ((), catalog.reserve):
        if found := _by_code(catalog.taxonomy(use)).get(letters):
            return sorted(found) if len(found) <= _MOST_MEANINGS else []
    return []


@lru_cache(maxsize=4)
def _by_code(taxonomy: Taxonomy) -> dict[str, set[str]]:
    codes: dict[str, set[str]] = {}
    for row in taxonomy.rows.values():
        if match := re.fullmatch("([a-z]+) ([a-z-]+)", row.taxon.lower()):
            for genus, epithet in _FORMS:
                codes.setdefault(match[1][:genus] + match[2][:epithet], set()).add(row.taxon)
    return codes
