"""Plots that are named by several columns, since their numbers start again at each site."""

from __future__ import annotations

import re

from carbonframe._inputs.sheets.role_words import CLUSTERS, STRATA
from carbonframe._inputs.survey.columns import candidates, says_plot, score
from carbonframe._inputs.survey.levels import is_in_blocks, is_label, lies_within
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading

# These may lie within a plot as well as around it.
_EITHER_WAY = "transect transecto transek line block bloc bloque bloco zone"
# A name such as EBHW1 says where its plot is. "3" and "Plot 3" may start again at the next site.
_SPELT_OUT = re.compile(r"[A-Z]{3}(?<!PLO)(?<!LOT)")
_FOCAL = "center centre central focal target subject host"
_MOST_IN_A_CLUSTER = 12
_MOST_LAYERS = 8
# Where fewer of the plots' names occur at two sites, those may be slips.
_FEW_SHARED = 0.15


def join_focal_trees(reading: Reading) -> None:
    """A "tree" that has a block of rows, of several species, is the one that a plot was laid out around."""
    page, plot, species = reading.page, reading.get("plot"), reading.cells("species")
    focal = (cells for cells in candidates(reading, "tree", 0.3) if cells.says(_FOCAL))
    is_named = plot and score(plot.cells[-1], "plot")
    tree = (None if is_named else next(focal, None)) or reading.cells("tree")
    if (
        not (tree and species)
        or reading.is_settled("tree")
        or reading.is_settled("plot")
        or tree.filled < 0.95
    ):
        return
    key = [*reading.key("stand", "plot"), tree.sql]
    if (
        tree.distinct * 5 < page.rows
        and (blocks := page.runs(key)) * 5 < page.rows
        and page.varies_within(species, key) > 0.6
    ):
        if reading.is_read(tree):
            reading.uses = [use for use in reading.uses if use.name not in ("tree", "stem")]
        if plot and not is_named:
            reading.forget_doubts(plot.cells[-1])
            if tree.distinct > 0.9 * page.groups(key):
                plot = None  # A later step adds the site, if it is needed.
        others = (c for c in reading.free if "species" in c.roles and c.filled > 0.95)
        of_the_tree = [c for c in others if page.runs([*key, c.sql]) < 1.2 * blocks][:1]
        reading.read("plot", *(plot.cells if plot else ()), *of_the_tree, tree)
        reading.doubt(f'Each "{tree.header}" has many rows of several species, and was taken to name a plot.')


def join_sites(reading: Reading) -> None:
    """A plot whose number restarts at each site is named by both."""
    page, plot = reading.page, reading.get("plot")
    if plot is None or plot.is_settled:
        return
    _pass_over_canopy_layers(reading)
    outer = [
        c
        for role in ("site", "stand", "plot", "weak_plot")
        for c in candidates(reading, role, 0.3)
        if c.filled > 0.5 and is_label(c)
    ]
    is_unsure = False
    for cells in sorted(dict.fromkeys(outer), key=lambda cells: -cells.distinct):
        key = reading.key("stand", "plot")
        is_plain = max(score(cells, role) for role in ("site", "stand")) >= 0.5 and cells.filled > 0.95
        if not (shared := page.varies_within(cells, key)) or not (is_plain or is_in_blocks(reading, cells)):
            continue
        is_one_block = page.runs(key) <= 1.2 * page.groups(key)
        parts = page.groups([*key, cells.sql])
        if parts > page.rows / 2 >= page.runs(key) * 2 and cells.distinct > page.rows / 4:
            reading.passed_over.append(cells)  # A cluster of stems is a tree.
            continue
        is_spelt_out = plot.cells[-1].share(_SPELT_OUT.search) > 0.9
        if (
            is_one_block
            and is_spelt_out
            and page.runs([*key, cells.sql]) > 3 * parts
            and not cells.says(_EITHER_WAY)
        ):
            reading.passed_over.append(cells)
            reading.doubt(
                f'"{cells.header}" changes from tree to tree, and was not taken to tell plots apart.'
            )
            continue
        is_of_species = _follows_the_species(reading, cells)
        if is_of_species and (is_one_block or is_spelt_out):
            reading.passed_over.append(cells)
            reading.doubt(f'"{cells.header}" goes with the species, and was not taken to tell plots apart.')
        elif plot.cells[-1].says(CLUSTERS) and cells.distinct <= _MOST_IN_A_CLUSTER and cells.is_whole:
            reading.read("subplot", cells)
            reading.doubt(f'Each "{cells.header}" counts as a subplot. The plot\'s area covers them all.')
        elif cells.says(_EITHER_WAY) and _is_a_part(reading, cells):
            if not reading.get("subplot"):
                reading.read("subplot", cells)
        elif _is_a_slip(reading, cells):
            reading.doubt(
                f'A few rows of a plot have another "{cells.header}". They count as of the same plot.'
            )
            reading.passed_over.append(cells)
        else:
            plot.cells.insert(0, cells)
            is_unsure |= is_of_species or shared < _FEW_SHARED
            is_unsure |= is_one_block and page.runs([*key, cells.sql]) > 1.5 * page.groups([*key, cells.sql])
            is_unsure |= not is_plain and cells.distinct > plot.cells[-1].distinct / 2 > 5
    if len(plot.cells) > 1 and (is_unsure or not says_plot(plot)):
        headers = " and ".join(f'"{cells.header}"' for cells in plot.cells)
        reading.doubt(f"Each combination of {headers} counts as a plot of its own.")


def _follows_the_species(reading: Reading, cells: Cells) -> bool:
    """As "forest" does where it says hardwood or softwood of each tree."""
    species = reading.cells("species")
    return bool(
        species
        and species.distinct > 2 * cells.distinct
        and not reading.page.varies_within(cells, [species.sql])
    )


def _is_a_part(reading: Reading, cells: Cells) -> bool:
    """The transects of a plot are parts of it. Those of a site are plots."""
    plot = reading.cells("plot")
    is_site = plot is not None and plot.roles.keys() == {"site"} and not plot.says(_EITHER_WAY)
    return not is_site and lies_within(reading, cells)


def _pass_over_canopy_layers(reading: Reading) -> None:
    """A stratum may be a layer of the canopy. It then changes from tree to tree in a plot's block of rows."""
    page, plots = reading.page, reading.key("plot")
    stand = None if reading.is_settled("stand") else reading.cells("stand")
    for cells in (c for c in (stand, *candidates(reading, "stand", 0.3)) if c and c.says(STRATA)):
        if cells.distinct > _MOST_LAYERS or page.varies_within(cells, plots) < 0.3:
            continue
        key = [*plots, cells.sql]
        if page.runs(plots) < page.rows / 2 and page.runs(key) > 1.2 * page.runs(plots):
            reading.uses = [use for use in reading.uses if cells not in use.cells]
            reading.leave_unread(cells)
            reading.doubt(f'"{cells.header}" changes within plots, and was taken for a layer of the canopy.')


def _is_a_slip(reading: Reading, cells: Cells) -> bool:
    key = ", ".join(reading.key("stand", "plot"))
    parts = (
        f"SELECT count(*) AS n, max(count(*)) OVER (PARTITION BY {key}) AS most FROM rows GROUP BY"
        f" {key}, {cells.sql}"
    )
    strays, usual, largest = reading.page.query(
        f"SELECT sum(n), median(n / most), max(n / most) FROM ({parts}) WHERE n < most"
    )[0]
    return bool(strays and strays < 0.01 * reading.page.rows and usual < 0.1 and largest < 0.25)
