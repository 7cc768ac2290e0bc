"""What a row stands for, where no header says so: nests for small trees, and prisms."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

from carbonframe._inputs.sheets.roles import names_level
from carbonframe._inputs.sheets.units import factor
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading, Use
from carbonframe._inputs.survey.units import PRISMS_FT2_ACRE

_MOST_NESTS = 5
# More stands than this have too few trees each to be judged apart.
_MOST_STANDS = 6
# The diameters at which field manuals change from one nest to the next, in cm. 12.7 cm is 5 inches.
_USUAL_LIMITS = (10, 20, 30, 5, 15, 25, 35, 40, 50, 7, 7.5, 12, 12.5, 12.7, 22.5, 25.4, 42.5)
# The edges of the classes around a limit, as its multiples.
_EDGES = (0.64, 0.8, 1, 1.25, 1.5625)
# Basal area factors in m²/ha: the metric ones, and those in ft²/acre.
_PRISMS = (1, 2, 3, 4, 5, *(own * factor("ft2_acre", "m2_ha") for own in PRISMS_FT2_ACRE))
_PER_AREA = "ha hectare hectarea acre ac"
_OF_TREES = (
    "stems stem trees tree ind individuals n density densidad densidade densite arboles arb arvores tiges"
    " pies conversion factor fator facteur scale scaling"
)
_OF_AMOUNTS = "ba basal ab g m2 m3 ft2 kg mg t biomass agb carbon c volume vol area size"
_OF_NESTS = "nest nested circle ring radius radio raio rayon"
_ADVICE = "give that area as a [[sampling.nest]]"


class _Step(NamedTuple):
    per_ha: float
    thinnest_cm: float
    thickest_cm: float


def find_nests(reading: Reading) -> None:
    dbh = reading.diameter and reading.diameter.dbh_cm
    if dbh and (use := reading.get("expansion_per_ha")) and not use.is_settled:
        _undo_shares_of_the_stand(reading, use, dbh)
    if not dbh or reading.nests or reading.get("expansion_per_ha") or _areas_vary(reading):
        return
    if not (_by_header(reading, dbh) or _by_steps(reading, dbh) or _by_marks(reading, dbh)):
        _by_the_tally(reading, dbh)


def _areas_vary(reading: Reading) -> bool:
    cells = reading.cells("plot_area_m2") or reading.cells("plot_radius_m")
    return bool(cells and reading.page.varies_within(cells, reading.visit))


def _is_whole_plot(reading: Reading, per_ha: float) -> bool:
    area_m2 = reading.facts.plot_area_m2
    return bool(area_m2 and math.isclose(per_ha * area_m2, 1e4, rel_tol=0.03))


def _undo_shares_of_the_stand(reading: Reading, use: Use, dbh: str) -> None:
    """Cruise programs divide each expansion by the number of plots, so that the rows add up to the stand."""
    cells, page = use.cells[0], reading.page
    per_ha = f"{cells.number} * {factor(use.unit or 'per_ha', 'per_ha')}"
    plots = page.groups(reading.visit) / page.groups([*reading.key("stand"), reading.time or "1"])
    shares = f"{per_ha} * pi() * ({dbh} / 200) ^ 2"
    basal, least, most, fewest = page.one(
        f"sum({shares}), min({shares}), max({shares}), min({per_ha})", f"WHERE {dbh} > 0 AND {per_ha} > 0"
    )
    basal = (basal or 0) / page.groups(reading.visit)
    if plots < 3 or basal > 4 or not 8 < basal * plots < 80:
        return
    cause = f'"{cells.header}" leaves the plots nearly bare, as if it was divided by their number.'
    prism = next((own for own in _PRISMS if math.isclose(own, least * plots, rel_tol=0.005)), None)
    if prism and most < 1.02 * least:
        reading.drop(use.name)
        reading.nests = [{"min_dbh_cm": 0, "baf_m2_ha": round(prism, 5)}]
        reading.doubt(f"{cause} The prism that it shows is written as [[sampling.nest]].")
    elif _is_whole_plot(reading, fewest * plots) and cells.distinct == 1:
        reading.drop(use.name)
        reading.doubt(f"{cause} The area of the plots is used in its place.")
    elif not _is_whole_plot(reading, fewest):
        reading.doubt(f"{cause} If it was, multiply it by that number.")


def _by_header(reading: Reading, dbh: str) -> bool:
    """A header such as "Density (stems/ha)" is a row's expansion, unless it is the whole plot's density."""
    if reading.get("plot_area_m2") or reading.get("plot_radius_m"):
        return False
    for cells in reading.free:
        if not (cells.median and cells.says(_PER_AREA) and cells.says(_OF_TREES)) or cells.says(_OF_AMOUNTS):
            continue
        unit = "per_acre" if cells.says("acre ac") else "per_ha"
        per_ha = f"{cells.number} * {factor(unit, 'per_ha')}"
        plots = f"""SELECT sum({per_ha}) AS stems, sum({per_ha} * pi() * ({dbh} / 200) ^ 2) AS basal,
                           min({per_ha}) AS least
                    FROM rows WHERE {dbh} > 0 GROUP BY {", ".join(reading.visit) or "()"}"""
        stems, basal, least = reading.page.query(
            f"SELECT median(stems), median(basal), median(least) FROM ({plots})"
        )[0]
        is_forest = stems and stems < 5000 and basal < 100
        if is_forest and (not reading.facts.plot_area_m2 or _is_whole_plot(reading, least)):
            reading.read("expansion_per_ha", cells, unit=unit)
            reading.doubt(f'"{cells.header}" was taken for the trees per area that each row stands for.')
            return True
    return False


def _by_steps(reading: Reading, dbh: str) -> bool:
    """An expansion that falls in steps as trees get thicker: in a column, or within a basal area per ha."""
    for cells in (c for c in reading.free if c.is_numeric and c.filled > 0.9 and c.distinct > 1):
        is_plain = cells.distinct <= _MOST_NESTS
        steps = _steps(reading, cells, dbh, "1" if is_plain else f"(pi() * ({dbh} / 200) ^ 2)")
        if not steps:
            continue
        limits = [_limit(small.thickest_cm, large.thinnest_cm) for small, large in pairwise(steps)]
        if _is_whole_plot(reading, steps[-1].per_ha):
            areas = [{"area_m2": float(f"{1e4 / step.per_ha:.4g}")} for step in steps[:-1]]
            starts = zip([0, *limits], [*areas, {}], strict=True)
            reading.nests = [{"min_dbh_cm": limit} | area for limit, area in starts]
            outcome = "That is written as [[sampling.nest]]."
        elif is_plain and steps[0].per_ha <= _MOST_NESTS:
            continue  # Classes of size, numbered from the largest.
        else:
            outcome = f"All count on the whole plot until you {_ADVICE}."
        reading.doubt(
            f'Going by "{cells.header}", trees under {limits[-1]:g} cm were counted on a smaller area.'
            f" {outcome}"
        )
        return True
    return False


def _by_marks(reading: Reading, dbh: str) -> bool:
    """A column names the part of the plot that a tree was counted on. Each part has its least size."""
    for cells in filter(None, [reading.cells("subplot"), *reading.free]):
        is_of_plots = any(names_level(cells.header, level) for level in ("plot", "subplot"))
        if cells.distinct + (cells.filled < 0.9) not in range(2, _MOST_NESTS + 1):
            continue
        if not (is_of_plots or cells.says(_OF_NESTS)) or cells.filled < 0.02:
            continue
        found = reading.page.query(
            f"""SELECT quantile_disc({dbh}, 0.02) FROM rows WHERE {dbh} > 0
                GROUP BY {cells.sql} HAVING count(*) >= 20 ORDER BY 1"""
        )
        limits = [large for (small,), (large,) in pairwise(found) if large > 1.6 * small]
        page = reading.page
        if limits and page.groups([*reading.visit, cells.sql]) > 1.5 * page.groups(reading.visit):
            about = " and ".join(f"{limit:.3g}" for limit in limits)
            reading.doubt(
                f'Going by "{cells.header}", trees under about {about} cm were counted on a smaller area.'
                f" All count on the whole plot until you {_ADVICE}."
            )
            return True
    return False


def _steps(reading: Reading, cells: Cells, dbh: str, per_tree: str) -> list[_Step]:
    """The thinnest trees first. Empty unless each value has a range of diameters to itself."""
    ratios = f"SELECT {cells.number} / {per_tree} AS ratio, {dbh} AS dbh FROM rows WHERE {dbh} > 0"
    found = reading.page.query(
        f"""SELECT median(ratio), min(dbh), max(dbh), count(*) FROM ({ratios}) WHERE ratio > 0
            GROUP BY round(ln(ratio) / 0.07) ORDER BY 1 DESC"""
    )
    rows = sum(row[3] for row in found)
    usual = [row for row in found if row[3] >= max(3, 0.02 * rows)]
    steps = [_Step(*row[:3]) for row in usual]
    are_apart = all(a.per_ha > 1.5 * b.per_ha and a.thickest_cm <= b.thinnest_cm for a, b in pairwise(steps))
    is_all = sum(row[3] for row in usual) > 0.97 * rows
    return steps if 1 < len(steps) <= _MOST_NESTS and are_apart and is_all else []


def _limit(below_cm: float, above_cm: float) -> float:
    fitting = (limit for limit in _USUAL_LIMITS if below_cm < limit <= above_cm)
    return next(fitting, math.floor(above_cm * 100) / 100)


def _by_the_tally(reading: Reading, dbh: str) -> None:
    """Trees get fewer as they get thicker. Where they are suddenly more, a larger plot may begin."""
    if use := reading.diameter:
        # A class may hold one whole number and the next two, so rounded sizes are spread over their unit.
        size = use.cells[0].number
        dbh = f"({dbh} * (1 + if({size} % 1 = 0, hash(place) % 100 / 100 / nullif({size}, 0), 0)))"
    stands = reading.key("stand") if reading.page.groups(reading.key("stand")) <= _MOST_STANDS else []
    sizes = f"""(SELECT hash({", ".join([*stands, reading.time or "1"])}) AS forest, {dbh} AS dbh,
                        hash({", ".join(reading.visit) or "1"}) AS visit FROM rows)"""
    every = f"SELECT forest, dbh, count(*) AS n FROM {sizes} GROUP BY ALL"
    jumps = []
    for forest, *tallies in reading.page.query(
        f"SELECT forest, {', '.join(map(_classes, _USUAL_LIMITS))} FROM ({every}) GROUP BY forest"
    ):
        for limit, tally in zip(_USUAL_LIMITS, tallies, strict=True):
            # An older planting beside a younger one is no jump: plots with thinner trees must show it too.
            mixed = f"""SELECT dbh, 1 AS n FROM {sizes} WHERE forest = {forest} AND dbh > 0
                        QUALIFY avg((dbh < {limit * _EDGES[1]})::INTEGER) OVER (PARTITION BY visit) > 0.05"""
            query = f"SELECT {_classes(limit)} FROM ({mixed})"
            if _is_jump(*tally) and _is_jump(*reading.page.query(query)[0][0]):
                jumps.append((tally[2] / tally[1], limit, tally[1], tally[2]))
    if jumps:
        _, limit, below, above = max(jumps)
        reading.doubt(
            f"Some plots have {above:,} trees just over {limit:g} cm, and only {below:,} just under. If"
            f" smaller trees were counted on a smaller area, {_ADVICE}."
        )


def _classes(limit: float) -> str:
    """SQL for the numbers of trees in two classes under a limit, and in two over it."""
    counts = (
        f"coalesce(sum(n) FILTER (dbh >= {limit * low} AND dbh < {limit * high}), 0)"
        for low, high in pairwise(_EDGES)
    )
    return f"[{', '.join(counts)}]"


def _is_jump(lower: int, below: int, above: int, higher: int) -> bool:
    """The rising side of an even-aged stand is no jump, and nor are a few trees under the least size."""
    is_sudden = lower >= 0.8 * below and below >= max(8, 0.03 * above) and higher < 1.3 * above
    return is_sudden and above > 1.7 * below and above - below > 4 * math.sqrt(above + below)
