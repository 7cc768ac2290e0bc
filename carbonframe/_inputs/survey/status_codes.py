"""What each code of a status means, going by its words and by its trees."""

from __future__ import annotations

import re

from carbonframe._base.core.text import listed
from carbonframe._inputs.inventory.codes import NO, YES
from carbonframe._inputs.sheets.roles import own_words
from carbonframe._inputs.sheets.units import squash, words
from carbonframe._inputs.survey.columns import candidates
from carbonframe._inputs.survey.fates import by_other_cells, by_the_next_visit
from carbonframe._inputs.survey.legends import legend_of
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading
from carbonframe._inputs.survey.remarks import DYING, meaning_of

_OF_DEATH = frozenset(("dead", "mortality", "muerto", "morto", "morta", "mort", "isdead", "mati")) | {
    "deadwood",
    "snag",
    "totholz",
    "kill",
    "killed",
    "died",
}
OF_LIFE = frozenset(
    ("alive", "aliveness", "isalive", "live", "liveness", "living", "survival", "survived", "surviving")
) | {"vivo", "vivant", "lebend", "hidup"}
# Codes such as AS and DB, for alive and standing, and dead and broken. DF and DD have fallen.
_BY_INITIAL = {"a": "live", "l": "live", "d": "dead", "df": "missing", "dd": "missing"}
_FIRST_LETTERS = {"live": "li liv al vi viv", "dead": "de sn mo mor mu", "missing": "mis lo log stu"}
_CUT_SHORT = {code: meaning for meaning, codes in _FIRST_LETTERS.items() for code in codes.split()}
MOST_CODES = 200
# Codes on no more rows than this do not hold up a first report.
_FEW = 0.02


def meanings_of(reading: Reading, cells: Cells) -> dict[str, str]:
    """What each value means, as far as can be told. The reader asks about the rest."""
    sizes = (use for use in reading.uses if use.name in ("dbh_cm", "girth_cm"))
    size = next((use for use in sizes if use.year == reading.year_of(cells)), reading.diameter)
    of_snags = (c for c in reading.free if "snag" in own_words(c.header) and c.within(0, 9))
    decay = reading.cells("decay_class") or next(iter([*candidates(reading, "decay_class"), *of_snags]), None)
    sized = f"count_if({size.cells[0].number} > 0)" if size else "count(*)"
    decayed = f"count_if({decay.sql} NOT IN ('0', '0.0'))" if decay else "0"
    rows = reading.page.query(
        f"""SELECT min({cells.sql}), count(*), coalesce({sized}, 0), coalesce({decayed}, 0) FROM rows
            WHERE {cells.sql} IS NOT NULL GROUP BY lower({cells.sql}) ORDER BY 2 DESC, 1 LIMIT
                {MOST_CODES}"""
    )
    rows = [row for row in rows if squash(row[0]) != squash(cells.header) or meaning_of(row[0])]
    legend = legend_of(cells.header, reading.facts.notes, meaning_of)
    found = {
        text: legend.get(text.lower().removesuffix(".0")) or _by_header(cells, text) or meaning_of(text)
        for text, *_ in rows
    }
    plain = {text.lower().removesuffix(".0") for text in found}
    short = {code for code in plain if len(code.split()) < 3}  # The others are remarks.
    is_blank_live = cells.filled < 0.5
    is_by_initial = all(re.fullmatch("[ald][a-z]{0,2}", code) for code in plain) and any(
        re.fullmatch("[al][a-z]?", row[0].lower()) for row in rows[:1]
    )
    # Of 0 and 1, the far commoner is of the live trees. But 1 is so often live that it needs less.
    is_either_or = plain == {"0", "1"} and not is_blank_live
    is_either_or = is_either_or and rows[0][1] >= (2 if rows[0][0].startswith("1") else 3) * rows[1][1]
    are_dead_graded = any(found[text] == "dead" and graded > 0.8 * n for text, n, _, graded in rows)
    are_few_decayed = sum(row[3] for row in rows) < 0.9 * sum(row[1] for row in rows)
    guessed: dict[str, str] = {}
    fates = {} if all(found.values()) else by_the_next_visit(reading, cells)
    if plain == {"0", "1"} and set(fates.values()) == {"live"}:
        fates = {}  # Dead trees seem to grow where the tape was read roughly.
    if not (fates or all(found.values()) or is_blank_live):
        fates = by_other_cells(reading, cells)
    for place, (text, count, sized_rows, decayed_rows) in enumerate(rows):
        code = text.lower().removesuffix(".0")
        if found[text]:
            continue
        if not sized_rows:
            found[text] = "missing"
        elif sized_rows < 0.01 * count and any(row[2] > 0.3 * row[1] for row in rows):
            guessed[text] = "missing"
        elif (decayed_rows > 0.8 * count and are_few_decayed) or (text in ("†", "+") and is_blank_live):
            guessed[text] = "dead"
        elif DYING.search(text):
            guessed[text] = "live"
        elif text.lower() in fates:
            guessed[text] = fates[text.lower()]
        elif are_dead_graded and decayed_rows < 0.05 * count:
            guessed[text] = "live"
        elif is_blank_live and cells.filled < 0.3 and code in short <= {"1", "2", "3", "4", "5"}:
            guessed[text] = "dead"  # Only the dead were marked, each with its class of decay.
        elif code.isdigit() and {"live", code} <= set(words(cells.header)):
            guessed[text] = "dead"  # As in "Status (live/1/2/3)".
        elif re.fullmatch(r"d\d", code) and "l" in plain:
            guessed[text] = "dead"
        elif code in _CUT_SHORT and len(plain & _CUT_SHORT.keys()) > 1:
            guessed[text] = _CUT_SHORT[code]
        elif is_by_initial:
            guessed[text] = _BY_INITIAL.get(code) or _BY_INITIAL[code[0]]
        elif code == "m" and plain & {"v", "vivo", "viva"}:
            found[text] = "dead"
        elif is_either_or:
            guessed[text] = "dead" if place else "live"
        elif (len(code) > 3 and not code.isdigit() and not {"dead", "unknown"} & set(words(code))) or (
            not place
            and not is_blank_live
            and count >= 20
            and (
                count > 0.9 * reading.page.rows
                or "dead" in {*found.values(), *guessed.values()}
                or any(r[3] > 0.8 * r[1] for r in rows)
            )
        ):
            guessed[text] = "live"
        elif count <= _FEW * reading.page.rows:
            guessed[text] = "missing"
    if len(guessed) == len(found) == 2 and len(set(guessed.values())) == 1 and is_of_life(cells):
        guessed = {}  # One of the two is of the dead.
    if any(not meaning and text not in guessed for text, meaning in found.items()):
        guessed = {text: meaning for text, meaning in guessed.items() if meaning != "missing"}
    if new := {text: own for text, own in guessed.items() if text not in reading.status.get(own, ())}:
        read = listed([f'"{text}" as {meaning}' for text, meaning in new.items()], 12)
        reading.doubt(
            f'Under "{cells.header}", [status] reads {read}.'
            + " A missing tree has no carbon." * ("missing" in new.values())
        )
    return {text: meaning for text, meaning in (found | guessed).items() if meaning}


def is_of_life(cells: Cells) -> bool:
    return bool(set(own_words(cells.header)) & (_OF_DEATH | OF_LIFE))


def _by_header(cells: Cells, text: str) -> str | None:
    """Yes and no, under a header such as "alive" or "is dead"."""
    said, code = set(own_words(cells.header)), " ".join(words(text.removesuffix(".0")))
    if len(code) == 1 and not said & OF_LIFE and any(word[0] == code for word in said & _OF_DEATH):
        return "dead"  # M under "morta".
    if code.isdigit() and len({*cells.numbers}) > 3:
        return None  # One of several classes.
    if bool(said & _OF_DEATH) == bool(said & OF_LIFE) or code not in (*YES.split(", "), *NO.split(", ")):
        return None
    return "live" if (code in YES.split(", ")) == bool(said & OF_LIFE) else "dead"
