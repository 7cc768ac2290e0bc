"""The words and codes of the trees table: status, origin and decay class."""

from __future__ import annotations

import re
from collections.abc import Mapping
from itertools import pairwise

from carbonframe._base.core.sql import literal
from carbonframe._base.core.text import listed
from carbonframe._inputs.inventory.sheet_settings import StatusCodes
from carbonframe._inputs.inventory.staged import Staged, fold
from carbonframe._inputs.sheets import ReadResult
from carbonframe._inputs.sheets.units import squash, words

Codes = Mapping[str, str]

# A spreadsheet writes TRUE and FALSE in its own language.
YES = "yes, y, true, t, 1, x, oui, si, sim, ja, vrai, wahr, verdadero, verdadeiro, vero, waar"
NO = "no, n, false, f, 0, non, nao, nein, faux, falsch, falso, onwaar"
NO_TREE = (
    *("none", "no tree", "no trees", "no tally", "empty", "empty plot", "vacant", "gap", "nil"),
    *("aucun", "vide", "sin arboles", "vacio", "vacia", "leer"),
)


def _codes(meanings: Mapping[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, words in meanings.items() for word in words.split(", ")}


# "M" is left out: it is mort and muerto, but also missing.
STATUS = _codes(
    {
        "live": "live, alive, living, l, a, v, vivant, vivante, vivo, viva, lebend, healthy,"
        " ingrowth, recruit, levend, levende, levande, elava, zywe, zywy, живое,"
        " 生立木, 生存, 活立木, 存活",
        "dead": "dead, d, snag, standing dead, dead standing, standing_dead, mort, muerto,"
        " muerta, morto, morta, tot, chicot, morte, abgestorben, dood, dod, død, kuollut,"
        " martwe, martwy, сухостои, 枯損木, 枯死, 枯死木, 枯立木, 死亡",
        "missing": "missing, cut, felled, harvested, removed, gone, not found, absent, manquant,"
        " coupe, disparu, cortado, ausente, faltante, falha, fehlt, " + ", ".join(NO_TREE),
    }
)
DEAD_WORDS = [word for word, meaning in STATUS.items() if meaning == "dead" and len(word) > 1]

# FIA's 0 is a tree that is no longer in the sample, and its 3 one that was cut.
_FIA_STATUS = {"0": "missing", "1": "live", "2": "dead", "3": "missing"}

ORIGIN = _codes(
    {
        "true": "planted, p, plantation, plante, plantado, plantada, gepflanzt, artificial, sown",
        "false": "natural, n, naturel, wild, volunteer, regeneration, natural regeneration, naturlich",
    }
)
IS_PLANTED = _codes({"true": YES, "false": NO}) | ORIGIN

DECAY = _codes(
    {"sound": "sound, s, solid", "intermediate": "intermediate, i", "rotten": "rotten, r"}
    | {str(n): f"{n}, {n}.0, class {n}" for n in range(1, 6)}
)


# Within a phrase. A tree that is dead and on the ground no longer stands, so it is missing.
_GONE = (
    "removed cut felled harvested logged missing gone lost absent prior stump tocon extraido cortado cortada"
    " toco souche"
)
_DOWN = "fallen down downed uprooted lying log caido caida couche tombe liegend"
_PARTS = (
    "top tops branch branches limb limbs crown leader tip side partly partially half almost nearly rama ramas"
    " apex apice copa galho galhos ponteiro branche cime houppier krone hauptkrone wipfel ast aste"
)
_ALIVE = (
    "resprout resprouted resprouting sprout sprouted survivor survived vivos vivas hidup sano sana lebt ok"
    " vital vitale"
)
# "No bark" denies nothing that is said of the tree.
_LACKING = re.compile(r"\bno (limbs|branches|bark|top|crown|leaf|leaves|foliage|needles|twigs)\b")
_DEAD = "died muertos muertas mortos mortas mati seco seca sec"
_DEATH = frozenset((*DEAD_WORDS, *_DEAD.split()))


def status_of(phrase: str) -> str | None:
    """What a phrase such as "Live, leaning" or "stem dead" says of a tree. None where it is in doubt."""
    parts = [word for word in words(phrase) if len(word) > 1 and not word.isdigit()]
    parts = _LACKING.sub("", " ".join(parts)).split()
    said = {STATUS[word] for word in parts if word in STATUS} - {"missing"}
    said |= {meaning for meaning, own in (("live", _ALIVE), ("dead", _DEAD)) if set(parts) & set(own.split())}
    if re.search(r"\b(not found|no longer|not located|no encontrad)", " ".join(parts)):
        return "missing"
    if {"not", "no", "non", "or", "maybe", "unknown"} & set(parts) or "?" in phrase:
        return None
    first = STATUS.get(parts[0]) if parts else None
    if "live" in said:
        return "live" if said == {"live"} or first == "live" else None
    if set(parts) & set(_GONE.split()) and "standing" not in parts:
        return "missing"
    if "dead" in said:
        # "Dead top" is of a live tree, and "dead, broken top" of a dead one.
        clauses = (words(clause) for clause in re.split(r"[,;:.(/]", phrase))
        pairs = [{*pair} for clause in clauses for pair in pairwise(clause) if _DEATH.intersection(pair)]
        if pairs and pairs[0] & set(_PARTS.split()):
            return None
        return "missing" if set(parts) & set(_DOWN.split()) else "dead"
    return "missing" if "downed" in parts else None


def names_the_dead(species: str) -> bool:
    """A shorter name, such as D, may be a code."""
    return len(species) > 3 and status_of(species) == "dead"


def _own_codes(status: StatusCodes) -> dict[str, str]:
    return {
        " ".join(code.lower().split()): meant for meant, own in status.model_dump().items() for code in own
    }


def _known_codes(status: StatusCodes, header: str) -> dict[str, str]:
    """Numbers mean something only under FIA's header, or if the project says what."""
    header = squash(header).removeprefix("is")
    codes = dict(STATUS)
    if header == "statuscd":
        codes |= _FIA_STATUS | {f"{code}.0": meaning for code, meaning in _FIA_STATUS.items()}
    elif header in ("alive", "live"):
        codes |= _codes({"live": YES, "dead": NO})
    elif header == "dead":
        codes |= _codes({"dead": YES, "live": NO})
    return codes | _own_codes(status)


def says_dead(status: StatusCodes, header: str, written: str) -> bool:
    code = " ".join(written.lower().split())
    return (_known_codes(status, header).get(code) or status_of(code)) == "dead"


def status_codes(staged: Staged, trees: ReadResult) -> Codes:
    """What each status means."""
    codes = _known_codes(staged.settings.status, trees.header("status"))
    if "status" in trees.filled:
        query = (
            f"SELECT DISTINCT {fold('status')} FROM (SELECT DISTINCT status FROM {trees.relation}) ORDER BY 1"
        )
        unknown = (code for (code,) in staged.db.execute(query).fetchall() if code and code not in codes)
        phrases = {
            code: meant for code in unknown if squash(code) not in codes and (meant := status_of(code))
        }
        if phrases:
            read = listed([f'"{phrase}" as {meaning}' for phrase, meaning in phrases.items()], 20)
            staged.findings.note("status_read", f"read {read}.", file=trees.file, field="status")
        codes |= phrases
    return codes


def decoded(staged: Staged, trees: ReadResult, column: str, codes: Codes, kind: str = "VARCHAR") -> str:
    """SQL for what a column's cells mean; NULL if empty or unknown. Each spelling is read once."""
    if column not in trees.filled:
        return f"NULL::{kind}"
    known = ", ".join(map(literal, codes))
    spellings = staged.db.execute(
        f"""SELECT written, if(folded IN ({known}), folded, strip_accents(folded)) AS code
            FROM (SELECT written, {fold("written")} AS folded
                  FROM (SELECT DISTINCT {column} AS written FROM {trees.relation}))
            WHERE code IN ({known}) ORDER BY ALL"""
    ).fetchall()
    cases = " ".join(
        f"WHEN {literal(written)} THEN {literal(codes[code])}::{kind}" for written, code in spellings
    )
    return f"CASE {column} {cases} END" if cases else f"NULL::{kind}"
