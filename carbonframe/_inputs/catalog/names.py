"""The grammar of names: scientific names as people write them, clones and codes. It knows no taxon."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from carbonframe._inputs.catalog.model import Level

ANY = "any"
UNIDENTIFIED = "unidentified"
GROUPS = (ANY, "hardwood", "softwood", UNIDENTIFIED, f"{UNIDENTIFIED} hardwood", f"{UNIDENTIFIED} softwood")

_BELOW_SPECIES = {
    "subsp": "subsp.",
    "ssp": "subsp.",
    "subspecies": "subsp.",
    "var": "var.",
    "variety": "var.",
}
_NO_EPITHET = re.compile(
    r"(sp|spp|spec|species|indet|unk|unknown|unidentified|morphospecies|inconnue?|unbekannt"
    r"|desconocid[oa]|desconhecid[oa]|indeterminad[oa])\d*"
)
_CROSS = ("x", "hybrid", "hybrids")
_WORD = re.compile(r"[^\W\d_]+(-[^\W\d_]+)*")
# Most names, which need none of the work of `key`.
_PLAIN = re.compile(r"[A-Za-z]+( (?!var|s[su][pb]|x )[a-z]+)*")
_RUNS = re.compile(r"[^\W\d_]+|\d+")


@lru_cache(maxsize=65536)
def key(name: str) -> str:
    """What spellings of one name share: no case, accents, spacing, punctuation or leading zeros."""
    if _PLAIN.fullmatch(name):
        return name.replace(" ", "").lower()
    if name.isdigit() and name.isascii():
        return f"#{name.lstrip('0')}"
    if not name.isascii():
        name = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    runs = _RUNS.findall(name.replace("×", " x ").casefold())
    if runs[1:2] == ["x"] and len(runs) > 2:
        del runs[1]
    kept = (run for run in runs if run not in _BELOW_SPECIES)
    return "".join(f"#{run.lstrip('0')}" if run[0].isdigit() else run for run in kept)


def rank_of(name: str) -> Level:
    """The rank of an accepted name, from its form."""
    if name in GROUPS:
        return "group"
    if re.search(r"[\d'‘\"]", name):
        return "clone"
    if " " in name:
        return "species"
    return "family" if name.endswith("aceae") else "genus"


@dataclass(frozen=True)
class Scientific:
    """A name without its authors."""

    genus: str
    epithet: str | None = None
    below: str | None = None
    """A subspecies or variety, with its marker."""
    hybrid: bool = False
    doubt: str | None = None
    """`cf.`: probably this. `aff.` or `or`: no more than the genus is sure."""

    @property
    def species(self) -> str:
        if self.epithet is None:
            return f"{self.genus} hybrid" if self.hybrid else self.genus
        return f"{self.genus} {'× ' if self.hybrid and '×' not in self.epithet else ''}{self.epithet}"

    @property
    def name(self) -> str:
        return f"{self.species} {self.below}" if self.below else self.species


def scientific(text: str) -> Scientific | None:
    """Read a genus, an epithet and what follows. None if `text` does not start with a word."""
    spaced = re.sub(r"\([^()]*\)|\[[^\[\]]*\]|['‘\"“][^'’\"”]*['’\"”]", " ", text)
    spaced = re.sub(r"^([A-Z][a-z]{2,})-(?=[a-z]\S*$)", r"\1 ", spaced)
    spaced = spaced.replace("_", " ").replace("×", " x ").replace("/", " or ").replace("?", " cf ")
    words = re.sub(r"\.(?=\S)", ". ", spaced).replace(",", " ").split()
    bare = [word.rstrip(".").casefold() for word in words]
    doubt = next((label for label in ("or", "aff.", "cf.") if label.rstrip(".") in bare), None)
    words = [word for word, plain in zip(words, bare, strict=True) if plain not in ("cf", "aff")]
    if not words or not _WORD.fullmatch(words[0].rstrip(".")):
        return None
    genus, rest = words[0].rstrip(".").capitalize(), words[1:]
    hybrid = bool(rest) and rest[0].casefold() in _CROSS
    rest = rest[hybrid:]
    if not rest or not _is_epithet(rest[0]) or doubt in ("or", "aff."):
        return Scientific(genus, hybrid=hybrid, doubt=doubt)
    epithet, after = rest[0].rstrip(".").casefold(), [word.rstrip(".").casefold() for word in rest[1:]]
    if crossed := next((i for i, word in enumerate(after, 1) if word in _CROSS), None):
        other = next((w for w in after[crossed:] if len(w) > 2 and w != genus.casefold()), None)
        return Scientific(genus, f"{epithet} × {other}" if other else None, hybrid=True, doubt=doubt)
    for marker, word in pairwise(after):
        if marker in _BELOW_SPECIES and _WORD.fullmatch(word):
            return Scientific(genus, epithet, f"{_BELOW_SPECIES[marker]} {word}", hybrid, doubt)
    return Scientific(genus, epithet, None, hybrid, doubt)


def _is_epithet(word: str) -> bool:
    plain = word.rstrip(".")
    author = word.endswith(".") and word[0].isupper()
    return len(plain) > 1 and bool(_WORD.fullmatch(plain)) and not (author or says_nothing(plain))


def says_nothing(word: str) -> bool:
    """Whether a word stands where a name is not known: sp., indet."""
    return bool(_NO_EPITHET.fullmatch(word.casefold().rstrip(".")))


def is_unnamed_member(text: str) -> bool:
    """Whether a name stands for some member of its genus or family, and not for the whole: `Genus sp. 2`."""
    words = re.findall(r"[^\W_]+", text)[1:]
    return any(says_nothing(word) or word.casefold() in ("aff", "cf", "or") for word in words)


def ecodivision_of(code: str) -> str | None:
    """The division in one of Bailey's codes: M210 for the section M211A. None if it is no such code."""
    match = re.fullmatch(r"(M?[1-4][1-6])\d(\.0|[A-Z]{0,2})", code.strip().upper())
    return f"{match[1]}0" if match else None
