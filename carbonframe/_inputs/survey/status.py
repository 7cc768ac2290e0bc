"""Which trees are alive."""

from __future__ import annotations

import re

from carbonframe._base.core.text import listed
from carbonframe._inputs.inventory.codes import STATUS
from carbonframe._inputs.sheets.headers import mapping_value
from carbonframe._inputs.sheets.roles import own_words
from carbonframe._inputs.survey.columns import OUTRIGHT, candidates, known_match, score
from carbonframe._inputs.survey.flags import is_among
from carbonframe._inputs.survey.legends import legend_of
from carbonframe._inputs.survey.marks import are_ticks, find_marks_of_death
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading
from carbonframe._inputs.survey.remarks import find_remarks_of_death, meaning_of
from carbonframe._inputs.survey.status_codes import MOST_CODES, OF_LIFE, is_of_life, meanings_of

_OF_HEALTH = frozenset(("health", "vigor", "vigour", "state"))
# "Dead top" and "top kill" are of a part of the tree.
_OF_A_PART = "top tops leader limb limbs bark cambium partial partly"
_MOST_KINDS = 12


def find_status(reading: Reading) -> None:
    if reading.status or "status" in reading.constants:
        return
    years = sorted(filter(None, (use.year for use in reading.uses)))
    if not reading.get("status"):
        named = [cells for cells in candidates(reading, "status", 0.3) if cells.distinct <= MOST_CODES]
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
    if (ticks := reading.cells("status")) and not years and are_ticks(ticks, OF_LIFE):
        reading.status["dead"] = [""]
        reading.doubt(f'Trees with nothing under "{ticks.header}" count as dead.')
    is_unsure = not reading.get("status")
    is_from_remarks = is_unsure and not years and find_remarks_of_death(reading)
    _ask_about_unread(reading, is_unsure)
    if is_from_remarks:
        return
    for use in (use for use in reading.uses if use.name == "status"):
        for code, meaning in meanings_of(reading, use.cells[0]).items():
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
            and (cells.roles.get("status") == 1 or is_of_life(cells))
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
        is_of_life(cells) and cells.distinct <= 2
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
