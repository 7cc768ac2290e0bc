"""Headers read word by word, for a column that no header names outright."""

from __future__ import annotations

import re
from collections.abc import Sequence

from carbonframe._inputs.sheets.units import spelled, words

_CAMEL = re.compile(
    r"(?<=[a-z]{4})(?=[A-Z]$)|"
    r"(?<=[a-z])(?=[A-Z][a-z]|[A-Z]{2})|(?<=[A-Z]{2})(?=[A-Z](?![cm]m(?![a-z]))[a-z]{2}|[cm]m(?![a-z]))"
)
_SQUARED = re.compile(r"(c?m|km|ft|dm)[23]|d130?|c130")
_LONGEST_UNIT_WORDS = 3


def tokens(header: str) -> tuple[str, ...]:
    """The words of a header, split also at capitals and digits: `stemDiameter2` is stem, diameter, 2."""
    found: list[str] = []
    for word in words(_CAMEL.sub(" ", header)):
        found += [word] if _SQUARED.fullmatch(word) else re.findall(r"(?:c?m|ft)[23]$|\d+|\D+?(?=\d|$)", word)
    return tuple(found)


def unit_among(parts: Sequence[str], like: str) -> str | None:
    """The unit that some of a header's words spell, if it is of the kind of `like`. The last one counts."""
    for size in range(_LONGEST_UNIT_WORDS, 0, -1):
        for start in range(len(parts) - size, -1, -1):
            spelt = parts[start : start + size]
            # "Diameter in cm" and "Height in the field" are not in inches, and "m 1" is no unit.
            is_word = (
                spelt[0] == "in" and size == 1 and start + 1 < len(parts) and not parts[start + 1].isdigit()
            )
            if (
                not is_word
                and not (size == 2 and spelt[1] == "1")
                and (unit := spelled(" ".join(spelt), like))
            ):
                return unit
    return None


def has_phrase(parts: Sequence[str], phrase: Sequence[str]) -> bool:
    return any(tuple(parts[i : i + len(phrase)]) == tuple(phrase) for i in range(len(parts)))
