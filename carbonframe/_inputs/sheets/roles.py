"""What a header's words suggest that its column is. Only the values can confirm it."""

from __future__ import annotations

import difflib
import re
from functools import lru_cache

from carbonframe._inputs.sheets import role_words
from carbonframe._inputs.sheets.loose import has_phrase, tokens
from carbonframe._inputs.sheets.units import is_unit, spelled

_PATH = re.compile(r"^(?:[\w-]+/)+(?=[\w-]{3,}$)")
_REMARK = re.compile(r"[(\[][^)\]]*[)\]]")
_NEUTRAL = frozenset(role_words.NEUTRAL.split())
_GLUED = re.compile(r"(?<=\w{3})(id|no|num|number|name|code|cd|n)$")
# "G (m²)" is a basal area, and no girth.
_NO_LENGTHS = frozenset(("m2", "cm2", "ft2", "m3", "ft3"))
_AREAS = frozenset(("m2", "ft2", "ha", "acre", "acres"))
_FORMER = frozenset(
    ("old", "former", "previous", "prev", "ancien", "ancienne", "anterior", "antigua", "antiga")
)
_OF_A_WHOLE_TREE = ("total", "tot", "t", "tree", "baum", "arbre", "arbol", "arvore")
_BREAST = ("breast height", "altura del pecho", "altura do peito", "altura de pecho", "hauteur de poitrine")


def _phrases(text: str) -> list[tuple[str, ...]]:
    """The longest first, so that `sub plot` is not taken for `plot`."""
    return sorted((tokens(word) for word in text.split()), key=len, reverse=True)


_WORDS = {role: _phrases(text) for role, text in (role_words.LEVELS | role_words.MEASURES).items()}
_WORDS["weak_plot"] = _phrases(role_words.WEAK_PLOTS)
_KNOWN = {phrase[0] for phrases in _WORDS.values() for phrase in phrases if len(phrase) == 1}


def own_words(header: str) -> tuple[str, ...]:
    """Without a form's groups, as in `group_plot/plot_id`, and with `plotid` as two words."""
    name = _PATH.sub("", header)
    found: list[str] = []
    for word in tokens(name if not is_unit(name) else header):
        glued = _GLUED.search(word)
        found += (
            [word[: glued.start()], "id"] if glued and word[: glued.start()] in _KNOWN else _unglued(word)
        )
    return tuple(found)


def _unglued(word: str) -> list[str]:
    """`treeheight` and `heightm` are two words each, and so is `mdate`."""
    if re.fullmatch(r"[a-z]{1,4}date", word) and word != "update":
        return [word[:-4], "date"]
    if word in ("ifdead", "ifalive"):
        return [word[2:]]
    if re.fullmatch(r"[a-z]{1,2}plot", word):
        return ["subplot" if word == "splot" else "plot"]
    if len(word) > 5 and word not in _KNOWN and (meant := _meant_by(word)):
        return [meant]
    for cut in range(2, len(word)) if word not in _KNOWN and word.isascii() else ():
        first, rest = word[:cut], word[cut:]
        if (
            first in _KNOWN | _NEUTRAL
            and len(first) > 2
            and (rest in ("m", "cm", "mm", "ft") or (rest in _KNOWN and len(rest) > 2))
        ):
            return [first, rest]
    return [word]


def _meant_by(word: str) -> str | None:
    """A slip of the keys, such as `radious` or `heigth`. But `sampled` is no slip for `sample`."""
    swaps = (word[:i] + word[i + 1] + word[i] + word[i + 2 :] for i in range(1, len(word) - 1))
    close = [*(own for own in swaps if own in _KNOWN), *difflib.get_close_matches(word, _KNOWN, 1, 0.9)]
    return next((own for own in close if word != f"{own}d"), None)


@lru_cache(maxsize=4096)
def roles(header: str) -> dict[str, float]:
    """Each role that the header may have, from 1 for a header that says nothing else down towards 0."""
    parts = own_words(_REMARK.sub(" ", header)) or own_words(header)
    for phrase in _BREAST:
        parts = _without(parts, tuple(phrase.split()))
    found = {}
    for role in role_words.MEASURES:
        rest = _rest(parts, role)
        if rest is not None and not set(rest) & set(role_words.OTHERWISE.get(role, "").split()):
            found[role] = 1 / (1 + len(_telling(rest)))
    said = parts[1:] if parts and parts[0].isdigit() else parts  # A form may number its fields.
    if len(letters := [p for p in said if p in role_words.LETTERS]) == 1 and said[0] == letters[0]:
        others = [p for p in said[1:] if not (p.isdigit() or spelled(p, "cm") or p in _OF_A_WHOLE_TREE)]
        if not others and (letters[0] != "n" or len(parts) == 1):
            found.setdefault(role_words.LETTERS[letters[0]], 0.6)
    if _NO_LENGTHS.intersection(tokens(header)):
        found = {role: own for role, own in found.items() if role not in ("dbh_cm", "girth_cm", "height_m")}
    if "area" in found and (left := _rest(parts, "plot")) is not None and _rest(left, "area") is None:
        del found["area"]  # An "area di saggio" is a plot, and not its size.
    if len(parts) == 2 and parts[1] in _AREAS and _rest(parts, "plot") is not None:
        found["area"] = 1
    return found | _level(parts, is_measure=bool(found.keys() - {"length", "width", "visit", "campaign"}))


def _level(parts: tuple[str, ...], *, is_measure: bool) -> dict[str, float]:
    """A header that measures something of a plot, such as `plot area`, does not name one."""
    named = []
    for level in ("subplot", "weak_plot", "plot", "stand", "site", "tree", "stem"):
        if (rest := _rest(parts, level)) is not None:
            named.append(level)
            parts = rest
    order = ["weak_plot", *role_words.LEVELS]
    others = [part for part in parts if part not in _NEUTRAL and not part.isdigit()]
    if not named and others == ["sub"]:
        return {"subplot": 0.6}
    if not named or is_measure or len(others) > 1 or _FORMER.intersection(others):
        return {}
    return {max(named, key=order.index): 0.3 if others else 1 - 0.1 * (len(named) - 1)}


def names_level(header: str, level: str) -> bool:
    return _rest(own_words(header), level) is not None


def _rest(parts: tuple[str, ...], role: str) -> tuple[str, ...] | None:
    """The words that are left once those of a role are taken out. None: it has none of them."""
    rest = parts
    for phrase in _WORDS[role]:
        if phrase[0].isascii():
            rest = _without(rest, phrase)
        else:
            rest = tuple(
                part for part in rest if phrase[0] not in part or (phrase[0] < "\u2e80" and part != phrase[0])
            )
    return None if rest == parts else rest


def _without(parts: tuple[str, ...], phrase: tuple[str, ...]) -> tuple[str, ...]:
    if not has_phrase(parts, phrase):
        return parts
    start = next(i for i in range(len(parts)) if parts[i : i + len(phrase)] == phrase)
    return _without(parts[:start] + parts[start + len(phrase) :], phrase)


def _telling(parts: tuple[str, ...]) -> list[str]:
    return [part for part in parts if part not in _NEUTRAL and not part.isdigit() and not is_unit(part)]
