"""The order of visits, going by their names."""

from __future__ import annotations

import re

from carbonframe._inputs.sheets.loose import tokens

_EARLIER = "pre before baseline initial inicial original antes avant vorher old"
_LATER = "post after final depois despues apres nachher new longterm followup"
_GLUED = re.compile("(pre|post)(treat|trt|fire|burn|harvest|thin|log|cut|storm|hurricane).*")
_ORDINALS = (
    "first i",
    "second ii",
    "third iii",
    "fourth iv",
    "fifth v",
    "sixth vi",
    "seventh vii",
    "viii",
    "ix",
)
_BY_WORD = {word: n for n, words in enumerate(_ORDINALS, 1) for word in words.split()}
_BY_TIME = dict.fromkeys(_EARLIER.split(), -1) | dict.fromkeys(_LATER.split(), 999)


def _words(name: str) -> list[str]:
    return [glued[1] if (glued := _GLUED.fullmatch(word)) else word for word in tokens(name)]


def says_when(name: str) -> bool:
    """As "pre-harvest" and "after" do."""
    return not _BY_TIME.keys().isdisjoint(_words(name))


def place_in_time(name: str) -> float | None:
    """Its year, or else its number. "Baseline" and "pre" come before 0, and "post" after any number."""
    if number := re.search(r"(19|20)\d\d", name) or re.search(r"\d+", name):
        return float(number[0][:300])
    words = _BY_WORD | _BY_TIME
    return next((words[word] for word in _words(name) if word in words), None)
