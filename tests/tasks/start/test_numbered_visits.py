"""Visits side by side whose headers only number them, or give their years in two ways."""

import pytest
from tasks.start.plain import AREA, TREES, check, once


def rough(tree, years_before):
    """A fifth of the trees seem to shrink at each visit."""
    return round(tree.d - 0.4 * years_before + 0.6 * (tree.n % 5 == years_before), 1)


def series(tree):
    return [tree.p, tree.s, rough(tree, 2), rough(tree, 1), tree.d]


def test_diameters_that_mostly_grow_are_visits(init):
    project = init(once("Plot,Species,DBH.1,DBH.2,DBH.3", series), *AREA)
    check(project)
    assert project.exit_code == 0


def test_a_plot_that_lacks_the_last_visit_is_not_an_empty_one(init):
    earlier = [[7, *series(t)[1:-1], ""] for t in TREES[:15]]
    project = init([*once("Plot,Species,DBH.1,DBH.2,DBH.3", series), *earlier], *AREA)
    check(project)
    assert project.db.execute("SELECT count(*) FROM input_plots").fetchall() == [(6,)]
    assert '7 had no "DBH.3"' in project.doubts


def test_a_plot_that_lacks_the_last_visit_at_only_one_site_is_asked_about(init):
    rows = once("Site,Plot,Species,DBH.1,DBH.2,DBH.3", lambda t: ["A", *series(t)])
    rows += [["B", *series(t)[:-1], t.d if t.p > 1 else ""] for t in TREES]
    assert 'No tree has a "DBH.3" on 1 plot' in init(rows, *AREA).doubts


def test_visits_with_several_stems_in_a_cell_are_not_added_up(init):
    def row(t):
        sizes = [f"{0.6 * d:.2f}+{0.8 * d:.2f}" if t.n < 4 else d for d in series(t)[2:]]
        return [t.p, t.s, *sizes, 2016, 2020, 2024]

    project = init(once("Plot,Species,DAP1,DAP2,DAP3,ANO1,ANO2,ANO3", row), *AREA)
    check(project)
    assert sorted(set(project.load().campaign)) == ["2016", "2020", "2024"]


@pytest.mark.parametrize(("header", "values"), [("year", (1, 2)), ("Date", ("2011-11-14", "2012-11-14"))])
def test_the_visit_at_which_a_tree_was_first_seen_is_no_campaign(init, header, values):
    def row(t):
        is_new = t.n > 17
        return [t.p, t.s, "" if is_new else rough(t, 2), rough(t, 1), t.d, values[is_new]]

    check(init(once(f"Plot,Species,Year1_DBH,Year2_DBH,Year3_DBH,{header}", row), *AREA))


def test_a_year_in_two_digits_beside_one_in_four(init):
    project = init(once("Plot,Species,DBH 2018,DBH 22", lambda t: [t.p, t.s, t.before, t.d]), *AREA)
    check(project)
    assert sorted(set(project.load().campaign)) == ["2018", "2022"]


def test_a_class_whose_trees_do_not_grow_is_asked_about_and_the_advice_runs(init):
    def row(t):
        return [t.p, t.s, t.d if t.n < 5 else t.before, t.d, 3 if t.n < 5 else 1 + t.n % 2]

    project = init(once("Plot,Species,DBH 2018,DBH 2022,Class", row), *AREA)
    assert 'Trees with "3" under "Class"' in project.doubts and 'status_2022 = "Class"' in project.doubts
    project.add("columns.trees", 'status_2022 = "Class"')
    project.add("status", 'live = ["1", "2"]\ndead = ["3"]')
    check(project, [t for t in TREES if t.n >= 5])


def test_a_year_of_planting_does_not_date_the_visits(init):
    rows = [[2005, year, t.p, t.n, t.s, d] for t in TREES for year, d in ((2015, t.before), (2017, t.d))]
    project = init([["ANO", "ANOREF", "Plot", "Tag", "Species", "DBH"], *rows], *AREA)
    check(project)
    assert project.exit_code == 0


def test_plots_of_one_long_survey_count_together_though_one_was_seen_twice(init):
    rows = [[*t.own, t.n, "2017-07-01" if t.p == 1 else "2018-07-01"] for t in TREES]
    rows += [[t.p, t.s, t.before, t.n, "2017-07-01"] for t in TREES if t.p == 2]
    check(init([["Plot", "Species", "DBH", "Tag", "Date"], *rows], *AREA))


def test_plots_that_were_each_measured_once_over_many_years_are_one_campaign(init):
    years = {1: 2003, 2: 2008, 3: 2008, 4: 2008, 5: 2014, 6: 2014}
    check(init(once("Plot,Species,DBH,year", lambda t: [*t.own, years[t.p]]), *AREA))


def test_a_plots_name_that_ends_in_its_inventory_is_one_plot_at_both(init):
    rows = [
        [f"IFN{n}", f"15_{t.p}_IFN{n}", t.s, d]
        for n in (2, 3)
        for t in TREES
        for d in [(t.before, t.d)[n - 2]]
    ]
    check(init([["INVENTORY_ID", "PLOT_ID", "Species", "DBH"], *rows], *AREA))


def test_an_inventory_whose_plots_do_not_recur_is_asked_about(init):
    project = init(once("Inventory no,Plot,Species,DBH", lambda t: [f"N{1 + t.p // 4}", *t.own]), *AREA)
    assert 'add campaign = "Inventory no"' in project.doubts


def test_of_two_columns_of_one_year_the_plainer_is_the_status(init):
    def row(t):
        return [t.p, t.s, t.before, t.d, "ALIVE", "DEAD" if t.dead else "ALIVE", ("SD", "H")[t.n % 2]]

    project = init(once("Plot,Species,DBH99,DBH11,STAT99,STAT11,COND11", row), *AREA)
    check(project, [t for t in TREES if not t.dead])
