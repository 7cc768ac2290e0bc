"""Species that a field code may stand for. Many codes fit several."""

from __future__ import annotations

import re
from collections.abc import Sequence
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
    found = all_meanings(catalog, code, ()) or all_meanings(catalog, code, catalog.reserve)
    return found if len(found) <= _MOST_MEANINGS else []


def all_meanings(catalog: Catalog, code: str, use: Sequence[str]) -> list[str]:
    letters = re.sub(r"[ ._-]|\d\d?$", "", code).lower()  # A number tells equal codes apart: ALRU2.
    is_code = re.fullmatch("[a-z]{4,8}", letters)
    return sorted(_by_code(catalog.taxonomy(use)).get(letters, ())) if is_code else []


@lru_cache(maxsize=4)
def _by_code(taxonomy: Taxonomy) -> dict[str, set[str]]:
    codes: dict[str, set[str]] = {}
    for row in taxonomy.rows.values():
        if match := re.fullmatch("([a-z]+) ([a-z-]+)", row.taxon.lower()):
            for genus, epithet in _FORMS:
                codes.setdefault(match[1][:genus] + match[2][:epithet], set()).add(row.taxon)
    return codes
