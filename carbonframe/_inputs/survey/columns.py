"""Which column is which, by the words of its header and by its values together."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable
from functools import cache

from carbonframe._inputs.catalog.names import ecodivision_of
from carbonframe._inputs.inventory.tables import TREES
from carbonframe._inputs.sheets.headers import Match, is_exact, mapping_value, match_dated
from carbonframe._inputs.sheets.loose import tokens, unit_among
from carbonframe._inputs.sheets.units import spelled, split_unit
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading, Use

OUTRIGHT = 3
"""The score of a header that is one of carbonframe's own. It is believed, whatever its values."""

UNIDENTIFIED = "unidentified"
BINOMIAL = re.compile(r"[A-Z][a-zë-]{2,}[ _]+(x |× ?)?[a-z][a-z.-]+.*")
_GENUS, _EPITHET = re.compile(r"(?!.*aceae$)[A-Z][a-zë]{2,}"), re.compile(r"[a-z][a-z-]{4,}|spp?\.?")
_CODE = re.compile(r"(?!DEAD|A?LIVE|TRUE|FALSE|GOOD|NONE)[A-Z]{4,6}\d?")
_ABBREVIATION = re.compile(r"(?i)(?!dead|a?live)[a-z][a-z.]{2,7}")
_WORDS = re.compile(r"(?i)(?!dead|a?live|true|false)\D{4,}|[^\x00-\u024f]+")
_NAMES_LOOKED_UP = 40


def _is_count(cells: Cells) -> bool:
    """Not the number of a tree, which rises from row to row."""
    return (
        cells.is_whole
        and cells.within(0, 1e4)
        and not (cells.says("freq frequency") and score(cells, "count") < 1)
        and (cells.share("1".__eq__) > 0.3 or cells.roles.get("count") != 0.6)
    )


def _is_cut_short(cells: Cells) -> bool:
    """`exp` may also be an experiment or an exposure."""
    return bool({"exp", "ef"} & set(tokens(cells.header))) and len(tokens(cells.header)) == 1


# What a column's values must be like. The other numeric columns only need to be numbers.
_FITS: dict[str, Callable[[Cells], bool]] = {
    "count": _is_count,
    "wood_density": lambda cells: (
        cells.is_numeric and (0.1 < cells.median < 1.3 or 100 < cells.median < 1300)
    ),
    "expansion_per_ha": lambda cells: cells.is_numeric and cells.median > 3 * _is_cut_short(cells),
    "lat": lambda cells: cells.within(-90, 90),
    "lon": lambda cells: cells.within(-180, 360),
    "pom_m": lambda cells: cells.is_numeric and cells.median > 0,
    "elevation_m": lambda cells: cells.within(-500, 20_000),
    "slope_deg": lambda cells: cells.within(0, 75),
    "decay_class": lambda cells: cells.share(re.compile(r"(?i)[0-5](\.0)?|[sir]\w*|class \d").fullmatch) == 1,
    "origin": lambda cells: (
        cells.share(re.compile(r"(?i)p|n|(plant|natur|regen|wild|sown|gepf|vol|art).*").fullmatch) == 1
    ),
    "planted": lambda cells: cells.holds_dates or cells.distinct <= 2,
    "min_dbh_cm": lambda cells: cells.is_numeric,
    "dsh_cm": lambda cells: cells.is_numeric,
    "ecodivision": lambda cells: True,
    "clone": lambda cells: True,
}


@cache
def known_match(header: str) -> Match | None:
    return match_dated(header, TREES)


def score(cells: Cells, name: str) -> float:
    match = known_match(cells.header)
    if match and match.column.name == name:
        return OUTRIGHT if is_exact(match) else 1.2 - match.rank[1] / 1e4
    return cells.roles.get(name, 0)


def candidates(reading: Reading, name: str, least: float = 0.5) -> list[Cells]:
    """The free columns whose header suggests a role, the plainest and fullest first."""
    found = [cells for cells in reading.free if score(cells, name) >= least]
    return sorted(found, key=lambda cells: (-score(cells, name), -cells.filled))


def stated_unit(cells: Cells, name: str) -> str | None:
    metric, match = split_unit(name)[1], known_match(cells.header)
    if metric is None or (match and match.column.name == name and match.unit):
        return match.unit if metric and match else None
    in_cells = [text.lstrip("0123456789.,'_ ") for text in list(cells.values)[:20]]
    written = spelled(cells.unit_row, metric) if cells.unit_row else None
    return (
        written or unit_among(tokens(cells.header), metric) or spelled(in_cells[0] or "?", metric)
        if in_cells
        else None
    )


def take(reading: Reading, name: str, cells: Cells) -> Use:
    match = known_match(cells.header)
    return reading.read(name, cells, unit=stated_unit(cells, name), year=match.year if match else None)


def find_plain_columns(reading: Reading) -> None:
    """Those that need no knowledge of the survey's shape."""
    for name, fits in _FITS.items():
        if reading.get(name):
            continue
        found = candidates(reading, name, 0.3 if name in ("lat", "lon") else 0.5)
        for cells in [cells for cells in found if score(cells, name) == OUTRIGHT or fits(cells)]:
            if not reading.get(name) or _is_yearly(cells):
                take(reading, name, cells)
    reading.passed_over += (
        cells for cells in candidates(reading, "count") if cells.is_whole and cells.distinct > 10
    )
    reading.passed_over += filter(_only_sounds_like_a_count, reading.free)
    for cells in candidates(reading, "count", 1) if not reading.get("expansion_per_ha") else ():
        if cells.is_numeric and not cells.is_whole:
            reading.doubt(
                f'"{cells.header}" has decimals, and was not read. If it is the trees that each row stands'
                " for, name it as expansion_per_ha or expansion_per_acre under [columns.trees]."
            )
    _pass_over_other_scales(reading)
    _ask_about_slopes(reading)
    _pass_over_a_grid(reading)
    for name, other in (("lat", "lon"), ("lon", "lat")):
        if not reading.get(other) and (lone := reading.cells(name)) and score(lone, name) < 1:
            reading.drop(name)
    if (use := reading.get("wood_density")) and not use.unit and use.cells[0].median > 100:
        use.unit = "kg_m3"
    if (use := reading.get("pom_m")) and not use.unit:
        use.unit = "m" if use.cells[0].median < 15 else "cm" if use.cells[0].median < 500 else "mm"
    if (use := reading.get("expansion_per_ha")) and not use.is_settled and _is_cut_short(use.cells[0]):
        if use.cells[0].distinct > 6:
            reading.uses.remove(use)
        else:
            reading.doubt(
                f'"{use.cells[0].header}" was taken for the trees per hectare that each row stands for.'
            )
    if (use := reading.get("expansion_per_ha")) and {"tpa", "acre"} & set(tokens(use.cells[0].header)):
        use.unit = "per_acre"


def _only_sounds_like_a_count(cells: Cells) -> bool:
    """The N of `CW_N` or `leaf N` is north or nitrogen, and a "nombre" may be a name."""
    if not cells.says("n nb nombre number") or cells.roles or cells.says("ha acre"):
        return False
    return not cells.is_numeric or (not cells.is_whole and cells.distinct > 10)


def _pass_over_other_scales(reading: Reading) -> None:
    """One of carbonframe's own headers may stand over codes of another system."""
    scales = {
        "decay_class": ("the classes 1 to 5", lambda cells: cells.is_whole and cells.numbers[-1] > 5),
        "ecodivision": ("Bailey's codes", lambda cells: not cells.share(ecodivision_of)),
    }
    for name, (scale, is_other) in scales.items():
        if (cells := reading.cells(name)) and not reading.is_settled(name) and is_other(cells):
            reading.drop(name)
            reading.doubt(f'"{cells.header}" was not read, since its values are not {scale}.')


def is_own_slope(reading: Reading) -> bool:
    """The user has named it, or its header is the manual's."""
    use = reading.get("slope_deg")
    return bool(use and (use.is_settled or use.cells[0].header.lower() in ("slope_deg", "slope_pct")))


def _ask_about_slopes(reading: Reading) -> None:
    """A slope makes a plot smaller and its stock higher. Many crews lay out level plots, and note it too."""
    use = reading.get("slope_deg")
    if use is None or use.is_settled or not use.cells[0].median:
        return
    header = mapping_value(use.cells[0].header)
    if use.unit is None:
        reading.drop(use.name)
        reading.doubt(
            f"{header} names no unit, and was not read, so the plots count as level. If they were taped along"
            f" the ground, add slope_deg = {header} or slope_pct = {header} under [columns.trees]."
        )
    elif not is_own_slope(reading):
        reading.doubt(
            f"The plots count as taped along the ground, so {header} makes them smaller. If they were laid"
            " out level, move it from [columns.trees] to extra_tree_columns."
        )


def _pass_over_a_grid(reading: Reading) -> None:
    """Metres on a map's grid, under headers that say degrees."""
    pair = [use for name in ("lat", "lon") if (use := reading.get(name)) and not use.is_settled]
    if any(use.cells[0].is_numeric and abs(use.cells[0].numbers).min() > 1000 for use in pair):
        headers = " and ".join(f'"{use.cells[0].header}"' for use in pair)
        reading.doubt(f"The values under {headers} are no degrees, so the plots have no position.")
        for use in pair:
            reading.drop(use.name)


def _is_yearly(cells: Cells) -> bool:
    return bool((match := known_match(cells.header)) and match.year)


def find_species(reading: Reading) -> None:
    """Scientific names go before common names, and those before codes, whatever the headers say."""
    is_tally = (count := reading.get("count")) and len(count.cells) > 1
    if reading.is_settled("species") or (is_tally and not candidates(reading, "species")):
        return

    def known(cells: Cells) -> float:
        return 0 if cells.is_numeric else cells.share(reading.facts.is_known, _NAMES_LOOKED_UP)

    def merit(cells: Cells) -> float:
        said = min(score(cells, "species"), 1.2) or 0.8 * cells.roles.get("common_name", 0)
        binomial = cells.share(BINOMIAL.fullmatch, _NAMES_LOOKED_UP)
        if not said and (
            cells.roles.keys() - {"tree"}
            or (binomial < 0.5 and not _may_name_trees(cells))
            or known(cells) < 0.4
        ):
            return 0
        return (
            0.3 + said / 2 + known(cells) * (1 + binomial) - 0.25 * cells.is_numeric - 0.1 * cells.is_added
        ) * (0.2 + cells.filled)

    genera = (c for c in candidates(reading, "genus") if not c.is_numeric)
    genus = next((c for c in genera if not (c.says("species") and c.share(BINOMIAL.fullmatch) > 0.7)), None)
    genus = genus or _unheaded_genus(reading)
    named = [c for c in reading.free if c is not genus and (score(c, "species") or not c.is_numeric)]
    best = max(named, key=merit, default=None)
    if not (best and merit(best)):
        best = None if genus or reading.facts.species else _bare_codes(reading)
    if genus and not (best and best.share(BINOMIAL.fullmatch) > 0.7 and best.filled >= genus.filled):
        reading.read("genus", genus)
        epithets = [
            c
            for c in candidates(reading, "species")
            if c.share(re.compile(r"[A-Z]?[a-z][a-z .-]+.*").fullmatch) > 0.6
        ]
        lower = [c for c in epithets if c.share(lambda text: text[0].islower()) > 0.5]
        best = next(iter(lower or epithets), None) or (
            best if genus.filled < 0.5 or known(genus) < 0.3 else None
        )
    if best:
        reading.read("species", best)
        if best.share(re.compile(r"\d+(\.0)?").fullmatch) and not reading.get("genus"):
            reading.sheets["species_codes"] = "local"
    elif not reading.get("genus") and not reading.get("clone") and reading.facts.species is None:
        reading.sheets["species"] = UNIDENTIFIED
        reading.doubt(
            "No column names the species, so all trees count as unidentified. If they are of one, name it."
        )


def _unheaded_genus(reading: Reading) -> Cells | None:
    """Beside a column of epithets, the one whose words are genera."""
    if not any(c.share(_EPITHET.fullmatch, _NAMES_LOOKED_UP) > 0.7 for c in candidates(reading, "species")):
        return None
    worded = (c for c in reading.free if not c.roles and c.share(_GENUS.fullmatch, _NAMES_LOOKED_UP) > 0.7)
    return next((c for c in worded if c.share(reading.facts.is_known, _NAMES_LOOKED_UP) > 0.6), None)


def _bare_codes(reading: Reading) -> Cells | None:
    """Under a header that says only "code", abbreviations such as FAGSYL. Under "tree", words that recur."""
    for cells in (c for c in reading.free if c.filled > 0.9):
        is_code = tokens(cells.header) in (("code",), ("codigo",), ("kode",)) and cells.distinct > 3
        is_name = cells.roles == {"tree": 1} and cells.distinct * 5 < reading.page.rows
        if (
            (is_code and cells.share(_ABBREVIATION.fullmatch) > 0.9)
            or (is_name and cells.share(_WORDS.fullmatch) > 0.9)
            or _are_mixed_codes(reading, cells)
        ):
            reading.doubt(f'"{cells.header}" was taken to name the species.')
            return cells
    return None


def _are_mixed_codes(reading: Reading, cells: Cells) -> bool:
    """Under any header, codes such as PIAB that change from tree to tree."""
    is_coded = (
        not cells.roles and 3 < cells.distinct < reading.page.rows / 5 and cells.share(_CODE.fullmatch) > 0.9
    )
    return is_coded and reading.page.runs([cells.sql]) > reading.page.rows / 5


def _may_name_trees(cells: Cells) -> bool:
    return bool({"name", "nom", "nombre", "nome", "nama", "type", "tree"} & set(tokens(cells.header)))


def holds_years(cells: Cells) -> bool:
    return cells.is_whole and cells.within(1850, datetime.date.today().year + 1)
