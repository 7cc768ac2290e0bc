"""Stands, sites, plots, subplots, trees and stems: which columns name them, and which names restart."""

from __future__ import annotations

import re

from carbonframe._base.core.findings import Findings
from carbonframe._inputs.sheets.cells import emptied
from carbonframe._inputs.sheets.headers import mapping_value
from carbonframe._inputs.sheets.held import SHEET_NAME
from carbonframe._inputs.sheets.loose import tokens
from carbonframe._inputs.sheets.mend import mend
from carbonframe._inputs.sheets.options import Options
from carbonframe._inputs.sheets.role_words import CLUSTERS, STRATA
from carbonframe._inputs.sheets.roles import names_level
from carbonframe._inputs.survey.columns import OUTRIGHT, candidates, is_own_slope, score
from carbonframe._inputs.survey.flags import is_flag
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading

# These may lie within a plot as well as around it.
_EITHER_WAY = frozenset(
    ("transect", "transecto", "transek", "line", "block", "bloc", "bloque", "bloco", "zone")
)
_FLAGS = "in inside out outside"
_OF_LABELS = "id no nr num number numero code codigo"
# A name such as EBHW1 says where its plot is. "3" and "Plot 3" may start again at the next site.
_SPELT_OUT = re.compile(r"[A-Z]{3}(?<!PLO)(?<!LOT)")
_MOST_LEVELS = 1500
_MOST_IN_A_CLUSTER = 12
_MOST_LAYERS = 8


def _is_label(cells: Cells) -> bool:
    """Not a measurement. Labels such as 3.1 and 3.2 are few."""
    return cells.is_whole or not cells.is_numeric or cells.share(lambda text: len(text) <= 5) > 0.9


def fill_down(reading: Reading) -> None:
    """Crews write a plot's name and facts on its first row only."""
    page = reading.page
    levels = ("stand", "site", "plot", "subplot", "weak_plot", "campaign", "year", "date")
    facts = (*levels, "area", "plot_radius_m", "length", "width", "lat", "lon")
    sparse = [c for c in page.columns if 0 < c.filled < 0.6 and any(score(c, role) >= 0.3 for role in facts)]
    sparse = [c for c in sparse if not is_flag(c)]
    sparse = [c for c in sparse if page.one(f"arg_min_null({c.sql}, place)")[0] is not None]
    # On such a sheet, no label is repeated on the next row.
    repeats = (
        "SELECT avg((value = above)::INTEGER) FROM (SELECT {0} AS value, lag({0}) OVER (ORDER BY place)"
        " AS above FROM rows)"
    )
    heads = [c for c in sparse if (page.query(repeats.format(c.sql))[0][0] or 0) < 0.3]
    if any(score(cells, role) >= 0.5 for cells in heads for role in levels):
        reading.sheets["fill_down"] = [cells.header for cells in heads]
        mend(page.held.db, page.held.sheet, Options(fill_down=reading.sheets["fill_down"]), Findings())
        page.summarise(heads)


def find_labels(reading: Reading) -> None:
    def labels(role: str, least: float = 0.5, filled: float = 0.9) -> list[Cells]:
        found = candidates(reading, role, least)
        return [
            c
            for c in found
            if score(c, role) == OUTRIGHT or (_is_label(c) and (c.filled >= filled or score(c, role) > 1))
        ]

    def finest(role: str, found: list[Cells]) -> Cells:
        return max(
            found, key=lambda c: (score(c, role) == OUTRIGHT, c.distinct * c.filled**4, score(c, role))
        )

    for role in ("stand", "plot", "subplot", "tree", "stem"):
        found = labels(role, filled=0.3 if role in ("tree", "stem") else 0.9)
        if found and not reading.get(role) and role not in reading.constants:
            reading.read(role, finest(role, found) if role != "stand" else found[0])
    tags = (c for c in labels("tree", 0.3, 0.3) if "tag" in tokens(c.header) and c.filled > 0.9)
    if not reading.get("tree") and (tag := next(tags, None)):
        reading.read("tree", tag)
    if (stem := reading.cells("stem")) and not reading.is_settled("stem"):
        if not reading.get("tree") and stem.distinct > 30 and stem.share("1".__eq__) < 0.2:
            reading.drop("stem")
            reading.read("tree", stem)
        elif not reading.get("tree"):
            reading.drop("stem")
    if reading.get("plot") or "plot" in reading.constants:
        return
    page = reading.page
    grouping = [
        c
        for c in (*labels("plot", 0.3), *labels("weak_plot", 0.3))
        if c.distinct * 2 <= page.rows * c.filled - 2 and not c.says(_FLAGS)
    ]
    if subplot := reading.cells("subplot"):
        reading.drop("subplot")
        reading.read("plot", subplot)
    elif (
        found := grouping or _in_blocks_of_rows(reading) or sorted(labels("site"), key=lambda c: -c.distinct)
    ):
        reading.read("plot", found[0])
        if found[0].distinct > 1:
            reading.doubt(f'No header says plot. "{found[0].header}" was taken to name the plots.')


def join_focal_trees(reading: Reading) -> None:
    """A "tree" that has a block of rows, of several species, is the one that a plot was laid out around."""
    page, tree, plot, species = (
        reading.page,
        reading.cells("tree"),
        reading.get("plot"),
        reading.cells("species"),
    )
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
        and page.runs(key) * 5 < page.rows
        and page.varies_within(species, key) > 0.6
    ):
        reading.uses = [use for use in reading.uses if use.name not in ("tree", "stem")]
        others = (c for c in reading.free if "species" in c.roles and c.filled > 0.95)
        of_the_tree = [c for c in others if page.runs([*key, c.sql]) < 1.2 * page.runs(key)][:1]
        reading.read("plot", *(plot.cells if plot else ()), *of_the_tree, tree)
        reading.doubt(f'Each "{tree.header}" has many rows of several species, and was taken to name a plot.')


def _in_blocks_of_rows(reading: Reading) -> list[Cells]:
    """With no header to go by: a label that stays the same over a block of trees, and then never returns."""
    page = reading.page
    if page.find("_parent_index", "PARENT_KEY", SHEET_NAME):
        return []
    labels = [
        c for c in possible_levels(reading) if c.distinct * 4 <= page.rows and c.roles.keys() <= {"site"}
    ]
    codes = [c for c in labels if not c.is_numeric or c.numbers[0] < 3 or c.roles or c.says(_OF_LABELS)]
    codes = [cells for cells in codes if not cells.holds_dates or cells.is_whole]
    found = [cells for cells in codes if page.runs([cells.sql]) <= 2.5 * cells.distinct]
    found = [cells for cells in found if cells.roles or cells.share(next(iter(cells.values)).__eq__) < 0.9]
    species = reading.key("species")
    return sorted(
        (c for c in found if not species or page.varies_within(c, species)), key=lambda c: -c.distinct
    )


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
        if c.filled > 0.5 and _is_label(c)
    ]
    is_unsure = False
    for cells in sorted(dict.fromkeys(outer), key=lambda cells: -cells.distinct):
        key = reading.key("stand", "plot")
        is_plain = max(score(cells, role) for role in ("site", "stand")) >= 0.5 and cells.filled > 0.95
        if not page.varies_within(cells, key) or not (is_plain or is_in_blocks(reading, cells)):
            continue
        is_one_block = page.runs(key) <= 1.2 * page.groups(key)
        is_of_species = _follows_the_species(reading, cells)
        if is_of_species and (is_one_block or plot.cells[-1].share(_SPELT_OUT.search) > 0.9):
            reading.passed_over.append(cells)
            reading.doubt(f'"{cells.header}" goes with the species, and was not taken to tell plots apart.')
        elif plot.cells[-1].says(CLUSTERS) and cells.distinct <= _MOST_IN_A_CLUSTER and cells.is_whole:
            reading.read("subplot", cells)
            reading.doubt(f'Each "{cells.header}" counts as a subplot. The plot\'s area covers them all.')
        elif _EITHER_WAY & set(tokens(cells.header)) and _is_a_part(reading, cells):
            if not reading.get("subplot"):
                reading.read("subplot", cells)
        elif _is_a_slip(reading, cells):
            reading.doubt(
                f'A few rows of a plot have another "{cells.header}". They count as of the same plot.'
            )
            reading.passed_over.append(cells)
        else:
            plot.cells.insert(0, cells)
            is_unsure |= is_of_species
            is_unsure |= is_one_block and page.runs([*key, cells.sql]) > 1.5 * page.groups([*key, cells.sql])
            is_unsure |= not is_plain and cells.distinct > plot.cells[-1].distinct / 2 > 5
    if len(plot.cells) > 1 and (is_unsure or not any(score(cells, "plot") for cells in plot.cells)):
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
    is_site = (
        plot is not None and plot.roles.keys() == {"site"} and not _EITHER_WAY & set(tokens(plot.header))
    )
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
            reading.left_to_the_reader.append(cells)
            reading.passed_over.append(cells)
            reading.doubt(f'"{cells.header}" changes within plots, and was taken for a layer of the canopy.')


def lies_within(reading: Reading, cells: Cells) -> bool:
    """Going by the order of the rows: it changes while the plot stays the same."""
    page, key = reading.page, reading.key("stand", "plot")
    return page.runs([*key, cells.sql]) > 1.5 * page.runs(key) and page.runs(key) < page.rows / 3


def is_in_blocks(reading: Reading, cells: Cells) -> bool:
    """It changes only where the plot does, and less often."""
    page, key = reading.page, reading.key("stand", "plot")
    plot_runs = page.runs(key)
    return (
        plot_runs < page.rows / 2
        and page.runs([cells.sql]) < plot_runs
        and page.runs([*key, cells.sql]) <= 1.1 * plot_runs + 1
    )


def _is_a_slip(reading: Reading, cells: Cells) -> bool:
    key = ", ".join(reading.key("stand", "plot"))
    parts = (
        f"SELECT count(*) AS n, max(count(*)) OVER (PARTITION BY {key}) AS most FROM rows GROUP BY"
        f" {key}, {cells.sql}"
    )
    strays, largest = reading.page.query(f"SELECT sum(n), max(n / most) FROM ({parts}) WHERE n < most")[0]
    return bool(strays and strays < 0.01 * reading.page.rows and largest < 0.1)


def possible_levels(reading: Reading) -> list[Cells]:
    most = min(_MOST_LEVELS, reading.page.rows / 2)
    free = (c for c in reading.free if 1 < c.distinct <= most and c.filled > 0.95)
    free = (cells for cells in free if cells.is_whole or not cells.is_numeric)
    about_trees = {"species", "common_name", "genus", "status", "dbh_cm", "girth_cm", "height_m", "life_form"}
    return sorted((c for c in free if not c.roles.keys() & about_trees), key=lambda cells: cells.distinct)


def leave_out_unplaced(reading: Reading) -> None:
    """A few rows that name no plot or campaign must not make one of their own, or hold up the rest."""
    page, size = reading.page, reading.diameter
    for cells in (
        c for name in ("stand", "plot", "campaign") if (use := reading.get(name)) for c in use.cells
    ):
        if not size or cells.is_added or not 0.95 <= cells.filled < 1:
            continue
        written = page.held.db.execute(
            f"""SELECT DISTINCT coalesce({cells.sql}, '') FROM {page.held.table} WHERE {emptied(cells.sql)}
                IS NULL
                AND ({cells.sql} IS NOT NULL OR {size.cells[0].number} > 0) ORDER BY 1"""
        ).fetchall()
        if written:
            reading.by_header("leave_out", cells, [text for (text,) in written])


def drop_what_varies(reading: Reading) -> None:
    """A plot has one slope."""
    page = reading.page
    for name in ("slope_deg", "min_dbh_cm", "ecodivision"):
        if (
            (cells := reading.cells(name))
            and (score(cells, name) < OUTRIGHT or (name == "slope_deg" and not is_own_slope(reading)))
            and page.varies_within(cells, reading.visit)
        ):
            reading.drop(name)
            reading.forget_doubts(cells)
            reading.doubt(f'"{cells.header}" was not read, since some plots have several values of it.')


def drop_false_counts(reading: Reading) -> None:
    """A count may be of a plot's trees, of something else there, or of one tree's stems."""
    count = reading.cells("count")
    if count is None or reading.is_settled("count"):
        return
    if _is_the_plots_total(reading, count) or (score(count, "count") < 1 and _is_of_the_plot(reading, count)):
        reading.drop("count")
    elif names_level(_singular(count.header), "stem") and _has_a_tag_each(reading, count):
        reading.drop("count")
        reading.doubt(
            f'Each tagged tree counts once, whatever its "{count.header}". If each of its stems has the'
            f" row's diameter, add count = {mapping_value(count.header)} under [columns.trees]."
        )
    elif score(count, "count") < 1 and count.numbers[-1] > 1 and not count.says("stem stems"):
        reading.doubt(f'"{count.header}" was taken for the number of trees that each row stands for.')


def _is_the_plots_total(reading: Reading, count: Cells) -> bool:
    if count.median <= 1:
        return False
    groups = (
        f"SELECT min({count.number}) = count(*) OR count(DISTINCT {count.sql}) = count(*) AND"
        f" max({count.number}) = count(*) AS is_total, count(*) AS n FROM rows GROUP BY"
        f" {', '.join(reading.visit) or '()'}"
    )
    share = reading.page.query(f"SELECT avg(is_total::INTEGER) FROM ({groups}) WHERE n > 2")[0][0]
    return (share or 0) > 0.6


def _is_of_the_plot(reading: Reading, count: Cells) -> bool:
    """A count of something else, such as the animals that were seen there."""
    page, visit = reading.page, reading.visit
    return (
        count.distinct > 1 and page.rows > 3 * page.groups(visit) and page.varies_within(count, visit) < 0.1
    )


def _singular(header: str) -> str:
    return " ".join(word.removesuffix("s") for word in tokens(header))


def _has_a_tag_each(reading: Reading, count: Cells) -> bool:
    """The rows with several stems are single trees, and no tally."""
    tree = reading.cells("tree")
    return bool(tree and tree.filled > 0.95 and count.share("1".__eq__) > 0.7 and count.distinct > 1)
