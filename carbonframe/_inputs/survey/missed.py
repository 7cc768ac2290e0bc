"""Levels that no header names. Tags that repeat show them, and so does the order of the rows."""

from __future__ import annotations

from itertools import combinations

from carbonframe._base.core.sql import literal
from carbonframe._inputs.inventory.codes import status_of
from carbonframe._inputs.sheets.headers import mapping_value
from carbonframe._inputs.sheets.role_words import TREATMENTS
from carbonframe._inputs.survey.censuses import date_by_name
from carbonframe._inputs.survey.columns import holds_years, says_plot
from carbonframe._inputs.survey.labelled_visits import OF_AGE
from carbonframe._inputs.survey.levels import is_in_blocks, lies_within, possible_levels
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading, Use
from carbonframe._inputs.survey.repeats import (
    REPEATS,
    are_the_same_trees,
    compare_tags,
    keep_each_tree_once,
    keep_one_measure,
    share_repeated,
    skip_repeats,
    stem_key,
    were_measured_twice,
)

_REPLICATES = "rep reps replicate replication block bloc bloque bloco blok repeticion repeticao"
_CROSSED = ((TREATMENTS, _REPLICATES), ("row", "col column"))
_MOST_VISITS = 30
_MOST_OUTER = 6


def find_missed_levels(reading: Reading) -> None:
    """A tag that repeats within a plot while another column changes shows a level that was missed."""
    _find_units_of_a_trial(reading)
    tree = reading.get("tree")
    if tree and not tree.is_settled and share_repeated(reading, stem_key(reading)):
        keep_each_tree_once(reading)
        _find_plots_of_one_species(reading)
        _find_levels_by_tags(reading, tree)
        skip_repeats(reading)
    if not reading.is_settled("plot") and reading.get("plot") and not _tags_restart(reading):
        _find_treatments(reading)
        _find_unnamed_sites(reading)
        _ask_about_stations(reading)


def _find_units_of_a_trial(reading: Reading) -> None:
    """Where no header says plot, each treatment of each block is one. So is each cell of a grid."""
    page, plot = reading.page, reading.get("plot")
    if plot is None or plot.is_settled or says_plot(plot):
        return
    for own, other in (*_CROSSED, *(pair[::-1] for pair in _CROSSED)):
        crossed = (c for c in possible_levels(reading) if c.says(other) and plot.cells[-1].says(own))
        for cells in (c for c in crossed if page.varies_within(c, reading.visit) > 0.5):
            key = [*reading.visit, cells.sql]
            if page.runs(key) <= 1.5 * page.groups(key) <= page.rows / 2:
                reading.forget_doubts(plot.cells[-1])
                reading.doubt(f'Each "{cells.header}" of each "{plot.cells[-1].header}" counts as a plot.')
                plot.cells.append(cells)
                return


def _find_levels_by_tags(reading: Reading, tree: Use) -> None:
    for _ in range(3):
        key = stem_key(reading)
        if not (repeats := share_repeated(reading, key)):
            break
        subplot = reading.cells("subplot")
        if (
            subplot
            and subplot not in tree.cells
            and share_repeated(reading, [*key, subplot.sql]) < 0.8 * repeats
        ):
            tree.cells.insert(0, subplot)
        elif repeats < REPEATS or not _explain_repeats(reading, key, repeats):
            break


def _find_plots_of_one_species(reading: Reading) -> None:
    """In a trial, each species has a plot of its own, where the trees' numbers start again."""
    page, names = reading.page, reading.cells("species")
    if reading.get("plot") or "plot" in reading.constants or not names or names.distinct < 2:
        return
    key = stem_key(reading)
    is_in_blocks = page.runs([*reading.visit, names.sql]) == page.groups([*reading.visit, names.sql])
    if (
        is_in_blocks
        and share_repeated(reading, key) > 0.4
        and share_repeated(reading, [*key, names.sql]) < REPEATS
    ):
        reading.read("plot", names)
        reading.doubt(f'The tags start again under each "{names.header}", so each counts as a plot.')


def ask_about_blocks(reading: Reading) -> None:
    """Forms below each other on one sheet each have the header. They may be plots, crews or visits."""
    page, size = reading.page, reading.diameter
    if size is None or (header := size.cells[0].header) not in size.cells[0].values:
        return
    is_header = f"{size.cells[0].sql} = {literal(header)}"
    blocks = f"SELECT *, count_if({is_header}) OVER (ORDER BY place) AS block FROM rows"
    key = ", ".join([*reading.visit, *reading.key("subplot")]) or "()"
    plots = f"SELECT count(DISTINCT block) > 1 AS is_split FROM ({blocks}) WHERE {size.cells[0].number} > 0"
    if (page.query(f"SELECT avg(is_split::INTEGER) FROM ({plots} GROUP BY {key})")[0][0] or 0) > 0.5:
        reading.doubt(
            "The header is repeated further down, and the lists under it are added up as one plot. If they"
            " are different plots, or the same trees again, add a column that names each list's plot or"
            " campaign, and start again."
        )


def _ask_about_stations(reading: Reading) -> None:
    """Where no header says plot, plots may lie along the transects: the same labels, in blocks, on each."""
    page, plot = reading.page, reading.get("plot")
    if plot is None or reading.get("subplot") or says_plot(plot):
        return
    visits = page.groups(reading.visit)
    for cells in possible_levels(reading):
        key = [*reading.visit, cells.sql]
        parts = page.groups(key)
        if parts >= max(2, 0.7 * cells.distinct) * visits and page.runs(key) <= 1.1 * parts <= page.rows / 3:
            line = mapping_value(*(own.header for own in (*plot.cells, cells)))
            reading.doubt(f'If each "{cells.header}" is a plot of its own, write plot = {line} instead.')
            return


def _tags_restart(reading: Reading) -> bool:
    """Only then would two plots that were taken for one have the same tags."""
    tags, page = reading.key("tree")[-1:], reading.page
    return bool(tags) and page.groups(tags) < 0.6 * page.groups([*reading.key("stand", "plot"), *tags])


def _find_treatments(reading: Reading) -> None:
    """A treatment of whole plots stays the same over a block of rows. One of single trees does not."""
    page, plot = reading.page, reading.get("plot")
    for cells in (c for c in possible_levels(reading) if c.says(TREATMENTS)):
        key = [*reading.visit, cells.sql]
        is_of_plots = page.runs(key) <= 1.5 * page.groups(key) <= page.rows / 2
        if plot and is_of_plots and page.varies_within(cells, reading.visit) >= 0.3:
            plot.cells.insert(0, cells)
            reading.doubt(f'Plots of one name count as different plots under each "{cells.header}".')


def _explain_repeats(reading: Reading, key: list[str], repeats: float) -> bool:
    left = {cells: share_repeated(reading, [*key, cells.sql]) for cells in possible_levels(reading)}
    found = [
        cells
        for cells, share in left.items()
        if share <= min(left.values()) + 0.02 and share < 0.25 * repeats
    ]
    if not found:
        return _find_sites_on_a_grid(reading, key, repeats)
    cells, tree, plot = found[0], reading.get("tree"), reading.get("plot")
    because = f'Tags repeat within a plot while "{cells.header}" changes, so it was taken to tell apart'
    is_per_row = reading.page.runs([*reading.visit, cells.sql]) > reading.page.rows / 3
    counts = sorted(cells.values.values(), reverse=True)
    if (
        cells.is_whole
        and is_per_row
        and cells.within(0, 100)
        and counts[0] > 1.5 * counts[1]
        and not reading.get("stem")
    ):
        reading.read("stem", cells)
    elif not reading.time and (holds_years(cells) or _are_visits(reading, key, cells)):
        if cells.distinct > _MOST_VISITS and not holds_years(cells):
            return False
        reading.read("campaign", cells)
        reading.time = cells.sql
        reading.doubt(f"{because} visits.")
        if not holds_years(cells):
            date_by_name(reading, cells)
    elif were_measured_twice(reading, key, cells):
        keep_one_measure(reading, cells)
    elif tree and plot and lies_within(reading, cells) and not reading.get("subplot"):
        reading.read("subplot", cells)
        tree.cells.insert(0, cells)
        reading.doubt(f"{because} subplots.")
    elif not reading.is_settled("plot"):
        reading.read("plot", cells, *(plot.cells if plot else ()))
        reading.doubt(f"{because} plots.")
    else:
        return False
    return True


def _find_sites_on_a_grid(reading: Reading, key: list[str], repeats: float) -> bool:
    """Two columns together may name a site, such as a cluster's line and place on it."""
    if (plot := reading.get("plot")) is None or plot.is_settled:
        return False
    outer = [cells for cells in possible_levels(reading) if is_in_blocks(reading, cells)][-_MOST_OUTER:]
    for pair in combinations(sorted(outer, key=lambda cells: cells.index), 2):
        if share_repeated(reading, [*key, *(cells.sql for cells in pair)]) < 0.1 * repeats:
            plot.cells[:0] = pair
            reading.doubt(
                f'Tags repeat within a plot while "{pair[0].header}" or "{pair[1].header}" changes, so they'
                " were taken to tell apart plots."
            )
            return True
    return False


def _are_visits(reading: Reading, key: list[str], cells: Cells) -> bool:
    """Over many years, a tree's first size says little of its last. But every tree has grown."""
    is_time = cells.says(OF_AGE + " decade") and compare_tags(reading, key, cells.number)[2] > 0.95
    return is_time or are_the_same_trees(reading, key, cells.sql)


def _find_unnamed_sites(reading: Reading) -> None:
    """Where tags cannot, the order of the rows shows it: the plots start again under another value."""
    page, plot, size = reading.page, reading.get("plot"), reading.diameter
    for cells in (
        possible_levels(reading)
        if plot and size and page.runs(reading.visit) > page.groups(reading.visit)
        else ()
    ):
        if (
            not plot
            or not size
            or page.varies_within(cells, reading.visit) < min(0.3, max(0.03, 5 / page.groups(reading.visit)))
            or not is_in_blocks(reading, cells)
        ):
            continue
        of_species = reading.get("species") and not page.varies_within(cells, reading.key("species"))
        number = size.cells[0].number
        spans = (
            f"SELECT quantile_cont({number}, 0.25) AS low, quantile_cont({number}, 0.75) AS high FROM"
            f" rows GROUP BY {cells.sql}"
        )
        is_size_class = page.query(f"SELECT max(low) >= min(high) FROM ({spans})")[0][0]
        counts = list(cells.values.values())
        is_like_sites = counts[-1] > 0.1 * counts[0] and all(len(text.split()) < 4 for text in cells.values)
        if holds_years(cells) and not reading.time and not reading.get("date"):
            reading.read("campaign", cells)
            reading.time = cells.sql
            reading.doubt(f'The plots start again under each "{cells.header}", so its years count as visits.')
        elif is_like_sites and not (of_species or is_size_class or any(map(status_of, cells.values))):
            plot.cells.insert(0, cells)
            reading.doubt(
                f'The plots start again under each "{cells.header}", and count as different plots there.'
            )
