"""Visits that no header calls so: before and after, seasons, ages, and years in the plots' names."""

from __future__ import annotations

import re

from carbonframe._inputs.inventory.visit_names import says_when
from carbonframe._inputs.sheets.derived import PREFIX, SUFFIX, prefix_of, suffix_of
from carbonframe._inputs.sheets.held import SHEET_NAME
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading

_SEASON = re.compile(r"([^\W\d]+\W*)?(19|20)\d\d([-/_]\d\d(\d\d)?)?")
_PLOT_AND_YEAR = re.compile(r".+[\W_](19|20)\d\d")
OF_AGE = "age idade edad alter umur"
_MOST_VISITS = 30


def find_visits_in_labels(reading: Reading) -> None:
    """Most plots have several of the values, each on a good share of their rows."""
    if _split_plots_names(reading) or not reading.get("plot"):
        return
    plots = ", ".join(reading.key("stand", "plot"))
    for cells in filter(_may_say_when, reading.free):
        visits = f"SELECT hash({plots}) AS plot, count(*) AS n FROM rows GROUP BY plot, {cells.sql}"
        is_even = f"count(*) BETWEEN 2 AND {_MOST_VISITS} AND min(n) >= greatest(5, 0.4 * max(n))"
        each = f"SELECT {is_even} AS recurs FROM ({visits}) GROUP BY plot"
        if reading.page.query(f"SELECT avg(recurs::INTEGER) FROM ({each})")[0][0] > 0.6 and _grow(
            reading, cells
        ):
            reading.read("campaign", cells)
            reading.doubt(
                f'The plots recur under each "{cells.header}", so it was taken to tell apart visits.'
            )
            return


def _may_say_when(cells: Cells) -> bool:
    if cells.filled < 0.95 or cells.distinct < 2:
        return False
    if cells.is_numeric:
        return cells.says(OF_AGE)
    return cells.distinct <= _MOST_VISITS and 1 in (cells.share(says_when), cells.share(_SEASON.fullmatch))


def _grow(reading: Reading, cells: Cells) -> bool:
    """Or else they are cohorts of one visit, such as old trees and new ones. Their sizes then differ much."""
    if (size := reading.diameter) is None:
        return False
    plots, number = ", ".join(reading.key("stand", "plot")), size.cells[0].number
    if tags := reading.key("subplot", "tree") if reading.get("tree") else []:
        return reading.page.varies_within(cells, [plots, *tags]) > 0.4
    visits = f"SELECT hash({plots}) AS plot, median({number}) AS size FROM rows GROUP BY plot, {cells.sql}"
    each = f"SELECT max(size) / nullif(min(size), 0) AS ratio FROM ({visits}) GROUP BY plot"
    is_alike = (reading.page.query(f"SELECT median(ratio) FROM ({each})")[0][0] or 9) < 2
    return is_alike and reading.page.runs([plots, cells.sql]) <= 1.5 * reading.page.groups([plots, cells.sql])


def _split_plots_names(reading: Reading) -> bool:
    """P1_2010 and P1_2015 are two visits to one plot."""
    page, plot = reading.page, reading.get("plot")
    found = plot.cells[-1:] if plot else [cells for cells in reading.free if cells.says("plot")]
    if (plot and plot.is_settled) or page.find(SHEET_NAME):
        return False
    for cells in (c for c in found if not c.is_added and _ends_in_a_visit(reading, c)):
        if page.groups([prefix_of(cells.sql)]) <= 0.8 * cells.distinct:
            reading.read("plot", *(plot.cells[:-1] if plot else ()), page.derive(cells.header + PREFIX))
            reading.read("campaign", page.derive(cells.header + SUFFIX))
            reading.leave_unread(cells)
            reading.forget_doubts(cells)
            reading.doubt(f'Each "{cells.header}" was taken to name a plot, and a visit to it.')
            return True
    return False


def _ends_in_a_visit(reading: Reading, plots: Cells) -> bool:
    """In a year, or in what a column of campaigns has on the same row."""
    of_visits = (c for c in reading.free if c.roles.keys() & {"campaign", "visit"} and c.distinct > 1)
    return plots.share(_PLOT_AND_YEAR.fullmatch) == 1 or any(
        reading.page.one(f"bool_and({suffix_of(plots.sql)} IS NOT DISTINCT FROM {cells.sql})")[0]
        for cells in of_visits
    )
