"""Which trees are alive."""

from __future__ import annotations

import re

from carbonframe._base.core.text import listed
from carbonframe._inputs.inventory.codes import NO, STATUS, YES
from carbonframe._inputs.sheets.headers import mapping_value
from carbonframe._inputs.sheets.roles import own_words
from carbonframe._inputs.sheets.units import squash, words
from carbonframe._inputs.survey.columns import OUTRIGHT, candidates, known_match, score
from carbonframe._inputs.survey.fates import by_other_cells, by_the_next_visit
from carbonframe._inputs.survey.flags import is_among
from carbonframe._inputs.survey.legends import legend_of
from carbonframe._inputs.survey.marks import are_ticks, find_marks_of_death
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading
from carbonframe._inputs.survey.remarks import DYING, find_remarks_of_death, meaning_of

_OF_DEATH = frozenset(("dead", "mortality", "muerto", "morto", "morta", "mort", "isdead", "mati")) | {
    "deadwood",
    "snag",
    "totholz",
    "kill",
    "killed",
    "died",
}
_OF_LIFE = frozenset(
    ("alive", "aliveness", "isalive", "live", "liveness", "living", "survival", "survived", "surviving")
) | {"vivo", "vivant", "lebend", "hidup"}
_OF_HEALTH = frozenset(("health", "vigor", "vigour", "state"))
# "Dead top" and "top kill" are of a part of the tree.
_OF_A_PART = "top tops leader limb limbs bark cambium partial partly"
# Codes such as AS and DB, for alive and standing, and dead and broken. DF and DD have fallen.
_BY_INITIAL = {"a": "live", "l": "live", "d": "dead", "df": "missing", "dd": "missing"}
_FIRST_LETTERS = {"live": "li liv al vi viv", "dead": "de sn mo mor mu", "missing": "mis lo log stu"}
_CUT_SHORT = {code: meaning for meaning, codes in _FIRST_LETTERS.items() for code in codes.split()}
_MOST_CODES = 200
_MOST_KINDS = 12
# Codes on no more rows than this do not hold up a first report.
_FEW = 0.02


def find_status(reading: Reading) -> None:
    if reading.status or "status" in reading.constants:
        return
    years = sorted(filter(None, (use.year for use in reading.uses)))
    if not reading.get("status"):
        named = [cells for cells in candidates(reading, "status", 0.3) if cells.distinct <= _MOST_CODES]
        named = [cells for cells in named if score(cells, "status") >= 1 or not cells.says(_OF_A_PART)]
        told = [
            c
            for c in reading.free
            if not c.roles and c.share(lambda text: len(text) > 3 and meaning_of(text), 20) > 0.9
        ]
        told = [cells for cells in told if {"live", "dead"} <= set(map(meaning_of, list(cells.values)[:20]))]
        told += (
            cells
            for cells in reading.free
            if cells not in named and (_are_initials(cells) or _has_a_legend(reading, cells))
        )
        for cells in sorted(
            [*named, *told], key=lambda own: -own.share(lambda text: bool(meaning_of(text)), 50)
        ):
            year = reading.year_of(cells)
            if not year and any(map(reading.year_of, named)):
                continue
            taken = [use.year for use in reading.uses if use.name == "status"]
            if (year not in taken if year else not taken) and _is_a_status(reading, cells):
                reading.read("status", cells, year=year or (years[-1] if years else None))
        if years and (undated := reading.cells("status")) and not reading.year_of(undated):
            reading.doubt(f'"{undated.header}" names no year, and was taken to be of {years[-1]}.')
    if not reading.get("status") and find_marks_of_death(reading):
        return
    if (ticks := reading.cells("status")) and not years and are_ticks(ticks, _OF_LIFE):
        reading.status["dead"] = [""]
        reading.doubt(f'Trees with nothing under "{ticks.header}" count as dead.')
    is_unsure = not reading.get("status")
    is_from_remarks = is_unsure and not years and find_remarks_of_death(reading)
    _ask_about_unread(reading, is_unsure)
    if is_from_remarks:
        return
    for use in (use for use in reading.uses if use.name == "status"):
        for code, meaning in _codes(reading, use.cells[0]).items():
            # In the wide layout, a code may have no diameters in one year and some in the next.
            if meaning != "missing" and code in reading.status.get("missing", ()):
                reading.status["missing"].remove(code)
            is_new = not any(code in codes for codes in reading.status.values())
            if is_new and STATUS.get(code.lower()) != meaning:
                reading.status.setdefault(meaning, []).append(code)


def is_live(reading: Reading) -> str:
    """SQL for whether a row's status, as it has been read, leaves it among the live trees."""
    if (cells := reading.cells("status")) is None:
        return str(reading.constants.get("status") != "dead")
    said = reading.meanings
    gone = [
        text for text in cells.values if (said.get(text.lower()) or meaning_of(text)) in ("dead", "missing")
    ]
    tests = [f"NOT {is_among(cells, gone)}"] if gone else []
    tests += [f"{cells.sql} IS NOT NULL"] * ("" in said)
    return f"({' AND '.join(tests) or 'true'})"


def _has_a_legend(reading: Reading, cells: Cells) -> bool:
    legend = legend_of(cells.header, reading.facts.notes, meaning_of) if cells.distinct <= _MOST_KINDS else {}
    is_listed = cells.share(lambda text: text.lower().removesuffix(".0") in legend) > 0.5
    return is_listed and {"live", "dead"} <= {*legend.values()}


def _are_initials(cells: Cells) -> bool:
    """L for the live trees, and D with a class of decay for the dead. A and V need to be the far commoner."""
    initials = {text[0].lower() for text in cells.values}
    if sum(cells.values.values()) < 20:
        return False
    if {text.lower() for text in cells.values} in ({"a", "d"}, {"v", "m"}, {"lt", "dt"}):
        return cells.share(lambda text: text[0] in "aAvVlL") > 0.75
    return {"l", "d"} <= initials and cells.share(re.compile(r"(?i)l|d\d?").fullmatch) > 0.98


def _ask_about_unread(reading: Reading, is_unsure: bool) -> None:
    """A column that may mark the dead must not be passed over in silence."""
    page, species = reading.page, reading.key("species")
    for cells in (
        c for c in reading.free if c.says("code codes flag") and c.filled < 0.5 and "D" in c.values
    ):
        if not reading.get("status"):
            reading.doubt(
                f'All trees count as live, whatever their "{cells.header}". If D is dead, add status ='
                f" {mapping_value(cells.header)} under [columns.trees], and its other codes under [status]."
            )
    for cells in (c for c in candidates(reading, "status", 0.3) if 1 < c.distinct <= _MOST_KINDS):
        said = set(own_words(cells.header))
        line = f"status = {mapping_value(cells.header)}"
        if cells.says("kill killed") and cells.distinct == 2:
            reading.doubt(
                f'"{cells.header}" was not read. If it marks the trees whose stems are dead, write {line}'
                " under [columns.trees], and its codes under [status]."
            )
        elif (
            is_unsure
            and (cells.roles.get("status") == 1 or _is_of_life(cells))
            and not ((said & _OF_HEALTH and not cells.is_whole) or cells.says(_OF_A_PART))
            and page.varies_within(cells, reading.visit)
            and (not species or page.varies_within(cells, species))
        ):
            values = listed([f'"{text}"' for text in cells.values], 4)
            which = "The other" if reading.get("status") else "All"
            reading.doubt(
                f'{which} trees count as live, whatever their "{cells.header}" ({values}). If some are'
                f" dead, add {line} under [columns.trees], and its codes under [status]."
            )


def _is_a_status(reading: Reading, cells: Cells) -> bool:
    """A column with a status's header may hold a province, a forest's condition, or grades of health."""
    said, match = set(own_words(cells.header)), known_match(cells.header)
    if _is_of_the_species(reading, cells) or _is_a_share(cells):
        return False
    if (score(cells, "status") == OUTRIGHT and cells.distinct > 1) or any(
        meaning_of(t) in ("dead", "missing") for t in cells.values
    ):
        return True
    if _are_initials(cells) or _has_a_legend(reading, cells):
        return True
    if cells.share(lambda text: meaning_of(text) == "live") > 0.5 or (
        _is_of_life(cells) and cells.distinct <= 2
    ):
        return True
    is_binary = {text.removesuffix(".0") for text in cells.values} == {"0", "1"}
    is_coded = (is_binary or not said & _OF_HEALTH) and (
        cells.share(lambda text: len(text) <= 2) == 1
        or (cells.share(str.isdigit) == 1 and cells.distinct <= _MOST_KINDS)
    )
    is_plain = (match is not None and match.column.name == "status") or cells.roles.get("status") == 1
    return (
        is_coded and is_plain and (cells.filled < 0.9 or reading.page.varies_within(cells, reading.visit) > 0)
    )


def _is_a_share(cells: Cells) -> bool:
    is_headed = "%" in cells.header or cells.says("pct percent percentage")
    return is_headed and cells.is_numeric and cells.distinct > 2


def _is_of_the_species(reading: Reading, cells: Cells) -> bool:
    """As native or introduced is."""
    names = reading.cells("species")
    if names is None or names.distinct < 2 * cells.distinct or any(map(meaning_of, cells.values)):
        return False
    return cells.share(lambda text: len(text) > 3) > 0.9 and not reading.page.varies_within(
        cells, [names.sql]
    )


def _codes(reading: Reading, cells: Cells) -> dict[str, str]:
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
                {_MOST_CODES}"""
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
    if len(guessed) == len(found) == 2 and len(set(guessed.values())) == 1 and _is_of_life(cells):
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


def _is_of_life(cells: Cells) -> bool:
    return bool(set(own_words(cells.header)) & (_OF_DEATH | _OF_LIFE))


def _by_header(cells: Cells, text: str) -> str | None:
    """Yes and no, under a header such as "alive" or "is dead"."""
    said, code = set(own_words(cells.header)), " ".join(words(text.removesuffix(".0")))
    if len(code) == 1 and not said & _OF_LIFE and any(word[0] == code for word in said & _OF_DEATH):
        return "dead"  # M under "morta".
    if code.isdigit() and len({*cells.numbers}) > 3:
        return None  # One of several classes.
    if bool(said & _OF_DEATH) == bool(said & _OF_LIFE) or code not in (*YES.split(", "), *NO.split(", ")):
        return None
    return "live" if (code in YES.split(", ")) == bool(said & _OF_LIFE) else "dead"
