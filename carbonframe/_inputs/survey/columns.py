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
# The unit in "diameter at 1.3 m" is that of the tape's height.
_WHERE_TAKEN = re.compile(r"(?i)(?<!\d)(1[.,_ ]?[34]\d?[ _]?c?m|1m30|4[.,_ ]5[ _]?f(ee)?t)(?![a-z])")
_OF_TREES = (
    "sapling saplings seedling seedlings pole poles regen regeneration live alive plant plants palm palms ind"
    " indiv individual individuals individuos individus arboles arvores arbres pies tiges baume stamme dbh"
    " class species sp spp plot"
)


def _is_count(cells: Cells) -> bool:
    """Not the number of a tree, which rises from row to row."""
    return (
        cells.is_whole
        and cells.within(0, 1e4)
        and not _counts_something_else(cells)
        and not (cells.says("freq frequency") and score(cells, "count") < 1)
        and (cells.share("1".__eq__) > 0.3 or cells.roles.get("count") != 0.6)
    )


def _counts_something_else(cells: Cells) -> bool:
    """As "cone count" does."""
    return score(cells, "count") <= 0.5 and not cells.says(_OF_TREES)


def _is_wood_density(cells: Cells) -> bool:
    return cells.is_numeric and (0.1 < cells.median < 1.3 or 100 < cells.median < 1300)


def _is_cut_short(cells: Cells) -> bool:
    """`exp` may also be an experiment or an exposure."""
    return bool({"exp", "ef"} & set(tokens(cells.header))) and len(tokens(cells.header)) == 1


# What a column's values must be like. The other numeric columns only need to be numbers.
_FITS: dict[str, Callable[[Cells], bool]] = {
    "count": _is_count,
    "wood_density": _is_wood_density,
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


def says_plot(plot: Use) -> bool:
    """Whether a header of the columns that name the plots has a word for a plot."""
    return any(score(cells, "plot") for cells in plot.cells)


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
    header = _WHERE_TAKEN.sub(" ", cells.header) if name in ("dbh_cm", "girth_cm") else cells.header
    return (
        written or unit_among(tokens(header), metric) or spelled(in_cells[0] or "?", metric)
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
    count = reading.get("count")
    if count and not count.is_settled and tokens(count.cells[0].header) == ("n",) and reading.page.find("p"):
        reading.drop("count")  # Nitrogen, beside phosphorus.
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
    _ask_about_other_counts(reading)
    _find_decay_cut_short(reading)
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


def _ask_about_other_counts(reading: Reading) -> None:
    for cells in candidates(reading, "count") if not reading.get("count") else ():
        if _counts_something_else(cells) and cells.is_whole and cells.numbers[0] >= 1 < cells.numbers[-1]:
            reading.doubt(
                f'Each row counts as one tree, whatever its "{cells.header}". If that is the number of trees,'
                f" add count = {mapping_value(cells.header)} under [columns.trees]."
            )


def _only_sounds_like_a_count(cells: Cells) -> bool:
    """The N of `CW_N` or `leaf N` is north or nitrogen, and a "nombre" may be a name."""
    if not cells.says("n nb nombre number trees stems") or cells.says("ha acre"):
        return False
    if (
        cells.distinct == 1
        and cells.filled == 1
        and len(tokens(cells.header)) > 1
        and "count" not in cells.roles
    ):
        return True  # The number of a site.
    if cells.roles.keys() - {"count", "tree", "stem"} or max(cells.roles.values(), default=0) > 0.6:
        return False
    return not cells.is_numeric or (not cells.is_whole and cells.distinct > 10)


def _find_decay_cut_short(reading: Reading) -> None:
    """Some trees have a class from 1 to 5, and no status stands beside it."""
    if reading.is_wide or reading.get("decay_class") or candidates(reading, "status", 0.3):
        return
    for cells in (c for c in reading.free if c.says("dec dc dk decomp") and len(tokens(c.header)) <= 2):
        if cells.filled < 0.6 and cells.distinct > 2 and cells.share(set("12345").__contains__) == 1:
            reading.read("decay_class", cells)
            reading.doubt(f'"{cells.header}" was taken for the class of decay, so its trees count as dead.')
            return


def _pass_over_other_scales(reading: Reading) -> None:
    """One of carbonframe's own headers may stand over codes of another system."""
    scales = {
        "decay_class": ("the classes 1 to 5", _is_no_scale_of_decay),
        "ecodivision": ("Bailey's codes", lambda cells: not cells.share(ecodivision_of)),
    }
    for name, (scale, is_other) in scales.items():
        if (cells := reading.cells(name)) and not reading.is_settled(name) and is_other(cells):
            reading.drop(name)
            reading.doubt(f'"{cells.header}" was not read, since its values are not {scale}.')


def _is_no_scale_of_decay(cells: Cells) -> bool:
    """Under a bare "decay", 0 and 1 say whether a tree has any."""
    is_either_or = len(tokens(cells.header)) == 1 and cells.filled > 0.9 and {*cells.numbers} == {0, 1}
    return cells.is_whole and (cells.numbers[-1] > 5 or is_either_or)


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


def holds_years(cells: Cells) -> bool:
    return cells.is_whole and cells.within(1850, datetime.date.today().year + 1)
