"""Synthetic workbooks whose sheets must be read together. All values are by hand."""

import pytest
from tasks.start.plain import TREES

AREA = ("--plot-area-m2", 1000)
OAK = "Quercus robur"


@pytest.mark.parametrize("has_plots", [True, False])
def test_a_sheet_for_each_plot_and_year_with_the_year_in_its_headers(init, has_plots):
    sheets = {
        f"P{plot}_{year}": [
            [*["Plot"] * has_plots, "Tag", f"Species{year % 100}", f"DBH{year % 100}", f"hTree {year}"],
            *([*[plot] * has_plots, n, OAK, 20 + n + year % 10, 15 + n / 2] for n in range(12)),
        ]
        for plot in (81, 82)
        for year in (2020, 2024)
    }
    sheets["P82_2024"][3][-1] = -9
    trees = init(sheets, *AREA).load()
    assert trees.groupby("campaign")["plot"].nunique().to_dict() == {"2020": 2, "2024": 2}
    assert trees.groupby("campaign").dbh_cm.min().to_dict() == {"2020": 20, "2024": 24}
    assert trees.height_m.count() == 47


@pytest.mark.parametrize(("foot", "plots"), [(30, 3), (4, 4)])
def test_a_count_under_the_plots_numbers_is_no_empty_plot_but_the_next_number_is(init, foot, plots):
    rows = [["Plot", "Species", "DBH (cm)"], *([1 + n // 10, OAK, 20 + n] for n in range(30))]
    project = init({"Trees": [*rows, [None] * 3, [foot, None, None]], "Notes": [["By the river"]]}, *AREA)
    assert len(project.load()) == 30
    assert project.db.execute("SELECT count(*) FROM input_plots").fetchall() == [(plots,)]


def test_a_copy_of_a_sheet_is_known_though_a_header_is_doubled_on_one(init):
    rows = [[n, OAK, 20 + n] for n in range(30)]
    header = ["Tree ID", "Species", "DBH (cm)"]
    sheets = {"Field": [[*header, "Tree ID"], *([*row, row[0]] for row in rows)], "Kept": [header, *rows]}
    assert len(init(sheets, *AREA).load()) == 30


def trees_and_saplings(saplings):
    header = ["Plot", "Date", "Species", "DBH (cm)", "Height (m)"]
    trees = [[1 + n % 3, "2020-06-01", OAK, 12 + n % 20, 12 + n % 20 / 2] for n in range(60)]
    return {"Trees": [header, *trees], "Saplings": [header, *saplings]}


def test_a_slip_among_the_saplings_does_not_empty_the_trees_of_that_size(init):
    saplings = [[1 + n % 3, "2020-06-01", OAK, 1 + n % 9 / 10, 2] for n in range(150)]
    saplings[7][3:] = 25, 1.4
    project = init(trees_and_saplings(saplings), *AREA)
    assert (project.load().dbh_cm == 25).sum() == 4
    assert 'On "Saplings", check these under "DBH (cm)": 25.' in project.doubts


def test_saplings_that_do_not_fit_the_visits_leave_a_report_of_the_trees(init):
    saplings = [[1 + n % 3, "2021-09-01", OAK, 1 + n % 9 / 10, 2] for n in range(30)]
    project = init(trees_and_saplings(saplings), *AREA)
    assert (project.exit_code, len(project.load())) == (0, 60)
    assert "The stock lacks the trees on Saplings" in project.doubts and "lacks the trees" in project.said


def test_extracts_of_a_list_with_no_plots_or_tags_are_not_added_to_it(init):
    rows = [[year, t.s, d] for t in TREES for year, d in ((2015, t.before), (2020, t.d))]
    sheets = {"all": rows, "2015": rows[::2], "oaks": [row for row in rows if row[1] == "Quercus robur"]}
    project = init(
        {name: [["year", "species", "dbh"], *own] for name, own in sheets.items()}, "--plot-area-m2", 2400
    )
    assert project.load().groupby("campaign").size().tolist() == [len(TREES)] * 2
