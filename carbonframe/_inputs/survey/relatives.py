"""Other sheets that describe the trees' plots or species, and the keys that tie them to the trees."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from carbonframe._base.core.findings import Findings
from carbonframe._inputs.sheets.lookups import Lookup, as_key, look_up, taken_as
from carbonframe._inputs.sheets.roles import own_words
from carbonframe._inputs.sheets.units import squash
from carbonframe._inputs.survey.columns import known_match
from carbonframe._inputs.survey.exports import NEON, NEON_TABLES, is_neon
from carbonframe._inputs.survey.names import BINOMIAL
from carbonframe._inputs.survey.page import Cells, Page
from carbonframe._inputs.survey.reading import Reading

_KEYS = ("plot", "subplot", "species", "common_name", "stand", "site", "tree", "campaign", "year")
_WANTED = {
    *_KEYS,
    "genus",
    "date",
    "area",
    "plot_radius_m",
    "length",
    "width",
    "lat",
    "lon",
    "wood_density",
} - {"tree"}
_OF_CODES = ("code", "codigo", "cod", "kode", "clave", "key", "no", "nr", "num", "numero", "number")
_OF_FORMS = {"parentindex": "index", "parentkey": "key"}


@dataclass
class Relative:
    page: Page
    key: dict[Cells, Cells]
    taken: list[Cells]
    added: Sequence[Cells] = ()
    """Those columns, once they are on the trees' page."""
    is_needed: bool = True

    def setting(self, own: Page) -> dict[str, Any]:
        file = self.page.file
        place = {"file": None if file.path == own.file.path else file.label, "sheet": file.sheet}
        key = {mine.header: theirs.header for mine, theirs in self.key.items()}
        return place | {"key": key, "columns": [cells.header for cells in self.taken]}


def join_relatives(own: Page, others: Sequence[Page]) -> list[Relative]:
    """Add to a page the columns of each sheet that one of its own columns, old or added, is a key to."""
    joined: list[Relative] = []
    left = list(others)
    while relative := next(filter(None, (_relative(own, other) for other in left)), None):
        left.remove(relative.page)
        setting, before = relative.setting(own), len(own.columns)
        look_up(
            own.held,
            relative.page.held,
            Lookup(relative.page.file, setting["key"], setting["columns"]),
            Findings(),
        )
        own.summarise()
        relative.added = own.columns[before:]
        for cells in relative.added:
            cells.is_added = True
        joined.append(relative)
    return joined


def only_what_is_read(reading: Reading, relatives: Sequence[Relative]) -> list[Relative]:
    """Drop the columns that have no use, and give the rest the headers that they will then get."""
    if reading.export == NEON:
        return list(relatives)
    needed = {cells for use in reading.uses for cells in use.cells}
    plot = {cells for use in reading.uses if use.name == "plot" for cells in use.cells}
    for relative in reversed(relatives):
        pairs = [
            (theirs, mine)
            for theirs, mine in zip(relative.taken, relative.added, strict=True)
            if mine in needed
        ]
        relative.taken, relative.added = [theirs for theirs, _ in pairs], [mine for _, mine in pairs]
        # A list of plots still shows which of them are empty.
        relative.is_needed = bool(pairs) or set(relative.key) >= plot > set()
        needed |= set(relative.key) if relative.is_needed else set()
    headers = [cells.header for cells in reading.page.columns if not cells.is_added]
    for relative in relatives:
        for theirs, mine in zip(relative.taken, relative.added, strict=True):
            mine.header = taken_as(theirs.header, headers, relative.page.held)
            headers.append(mine.header)
    reading.page.columns = [cells for cells in reading.page.columns if cells in needed or not cells.is_added]
    return [relative for relative in relatives if relative.is_needed]


def _relative(own: Page, other: Page) -> Relative | None:
    for part, keys, columns in NEON_TABLES if is_neon(own) else ():
        if part in other.file.label.lower():
            pairs = {a: b for h in keys if (a := own.find(h)) and (b := other.find(h))}
            return Relative(other, pairs, [c for h in columns if not own.find(h) and (c := other.find(h))])
    pairs = dict(_pairs(own, other))
    for size in (1, 2, 3):
        for mine in combinations(pairs, size):
            key = {cells: pairs[cells] for cells in mine}
            if _is_key(own, other, key) and (taken := list(_worth_taking(own, other, key))):
                return Relative(other, key, taken)
    return None


def _pairs(own: Page, other: Page) -> Iterator[tuple[Cells, Cells]]:
    """Columns whose headers, or else whose words, say that they hold the same labels."""
    title = squash(other.file.sheet or "")
    parent = own.find("_parent_table_name")
    for mine in (cells for cells in reversed(own.columns) if cells.filled > 0.5 and cells.header):
        name = squash(mine.header)
        for theirs in (cells for cells in other.columns if cells.filled > 0.5 and cells.header):
            its = squash(theirs.header)
            if any(name.endswith(child) and its == key for child, key in _OF_FORMS.items()):
                is_added = name not in _OF_FORMS
                is_pair = is_added or not parent or squash(next(iter(parent.values), ""))[:25] == title[:25]
            elif "species" in mine.roles and its in (*_OF_CODES, "id") and _lists_species(other):
                is_pair = True
            elif its == "id":
                stem = squash(" ".join(w for w in own_words(mine.header) if w != "id")).removesuffix("id")
                is_pair = (len(stem) > 2 and title.startswith(stem) and name != stem) or stem == title.rstrip(
                    "s"
                )
            else:
                is_same = bool(mine.roles.keys() & theirs.roles.keys() & set(_KEYS)) or (
                    name == its and not mine.roles and name != "index"
                )
                is_code = not mine.is_numeric and not mine.holds_dates and mine.distinct > 1
                is_pair = is_same or (its in _OF_CODES and "species" in mine.roles) or is_code
            if (
                is_pair
                and mine.share(
                    {text.lower() for text in theirs.values}.__contains__
                    if mine.is_numeric
                    else _among(theirs),
                    50,
                )
                > 0.6
            ):
                yield mine, theirs
                break


def _lists_species(page: Page) -> bool:
    return any(cells.share(BINOMIAL.fullmatch, 40) > 0.5 for cells in page.columns)


def _among(cells: Cells) -> Any:
    known = {text.lower() for text in cells.values}
    return lambda text: text.lower() in known or cells.distinct > len(cells.values)


def _is_key(own: Page, other: Page, key: dict[Cells, Cells]) -> bool:
    mine, theirs = ([as_key(cells.sql) for cells in side] for side in (key, key.values()))
    filled = other.one("count(*)", f"WHERE {theirs[0]} IS NOT NULL")[0]
    if other.groups(theirs) < 0.97 * filled:
        return False
    known = f"hash({', '.join(mine)}) IN (SELECT hash({', '.join(theirs)}) FROM {other.relation})"
    return bool((own.one(f"avg(({known})::INTEGER)", f"WHERE {mine[0]} IS NOT NULL")[0] or 0) > 0.8)


def _worth_taking(own: Page, other: Page, key: dict[Cells, Cells]) -> Iterator[Cells]:
    is_form = any(squash(theirs.header) in _OF_FORMS.values() for theirs in key.values())
    of_species = any(mine.roles.keys() & {"species", "common_name"} for mine in key)
    wanted = {"species", "common_name", "genus", "wood_density"} if of_species else _WANTED
    for cells in (
        cells for cells in other.columns if cells.filled and cells.header and cells not in key.values()
    ):
        match = known_match(cells.header)
        is_fact = not of_species and match and match.column.name in ("slope_deg", "elevation_m", "planted")
        is_wanted = any(score >= 0.25 and role in wanted for role, score in cells.roles.items()) or is_fact
        is_name = of_species and cells.share(BINOMIAL.fullmatch, 40) > 0.5
        is_link = is_form and (squash(cells.header) in _OF_FORMS or cells.header == "today")
        if (is_wanted and not (own.find(cells.header) and not of_species)) or is_name or is_link:
            yield cells
