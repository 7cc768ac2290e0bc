"""Sheets that are not what their number or their first row suggests. All values are by hand."""

import pytest

AREA = ("--plot-area-m2", 10_000)
OAK, BEECH = "Quercus robur", "Fagus sylvatica"
HEADER = ["tag", "species", "DBH", "Height"]


@pytest.mark.parametrize(("step", "plots"), [(2, 1), (1, 2)])
def test_sheets_of_one_species_each_are_one_plot_if_they_share_its_tags(init, step, plots):
    sheets = {
        "Oak": [HEADER, *([step * n + 1, OAK, 30 + n, 22] for n in range(20))],
        "Beech": [HEADER, *([step * n + 2, BEECH, 15 + n, 17] for n in range(20))],
    }
    assert init(sheets, *AREA).load()["plot"].nunique() == plots


def test_a_sheet_of_giants_takes_its_units_from_the_other_sheets(init):
    sheets = {
        "a": [HEADER, *([n, OAK, 30 + n, 22] for n in range(40))],
        "b": [HEADER, *([50 + n, OAK, 110 + n, 45] for n in range(8))],
    }
    assert init(sheets, *AREA).load().dbh_cm.max() == 117


def test_a_copy_of_a_sheet_with_no_plots_is_no_second_plot(init):
    rows = [HEADER, *([n, OAK, 30 + n, 22] for n in range(20))]
    project = init({"Field": rows, "Protected": rows}, *AREA)
    assert (len(project.load()), project.settings["sheets"]["unread_sheets"]) == (20, ["Protected"])


def test_one_years_heights_may_be_in_millimetres(init):
    rows = [[1, OAK, 20 + n, 15, 21 + n, 16_000] for n in range(8)]
    trees = init([["plot", "species", "D 2013", "Height 2013", "D 2015", "Height 2015"], *rows], *AREA).load()
    assert trees.groupby("campaign").height_m.max().to_dict() == {"2013": 15, "2015": 16}


def test_a_year_with_a_sample_of_the_trees_is_no_campaign(init):
    rows = [[1, OAK, 20 + n, 21 + n if n < 3 else "", 22 + n] for n in range(20)]
    project = init([["plot", "species", "D80", "D81", "D85"], *rows], *AREA)
    assert (set(project.load().campaign), "In 1981" in project.doubts) == ({"1980", "1985"}, True)


@pytest.mark.parametrize("is_workbook", [False, True])
def test_a_sheet_with_no_header_keeps_its_first_tree(init, is_workbook):
    rows = [[1 + n // 6, 48.5 - n, OAK] for n in range(12)]
    sheet = {"Trees": rows} if is_workbook else rows
    assert 'Start again with --column dbh_cm="column_2"' in init(sheet, *AREA).said
    project = init(sheet, *AREA, "--column", "dbh_cm=column_2")
    first = project.load().iloc[0]
    assert (first.dbh_cm, first.source_row, len(project.found("no_header"))) == (48.5, 1, 1)


@pytest.mark.parametrize(("across_m", "plots"), [(48, 2), (98, 8)])
def test_numbered_plots_that_share_one_map_are_its_subplots(init, across_m, plots):
    corners = [(0, 0), (0, 50), (50, 0), (50, 50)]
    rows = [
        [stand, plot, OAK, 60, x + n * across_m / 29, y + n * across_m / 29]
        for stand in ("AB", "CD")
        for plot, (x, y) in enumerate(corners, 1)
        for n in range(30)
    ]
    project = init(
        [["stand", "plot", "species", "dbh_cm", "x_coord", "y_coord"], *rows], *AREA, "--stand-area-ha", 90
    )
    assert project.load()["plot"].nunique() == plots


@pytest.mark.parametrize(("is_a_stand", "trees"), [(False, 12), (True, 24)])
def test_trees_in_the_buffer_around_a_plot_are_not_in_it(init, is_a_stand, trees):
    rows = [[n // 12, OAK, 30, "buffer" if (n // 12 if is_a_stand else n % 2) else "core"] for n in range(24)]
    assert len(init([["plot", "species", "dbh_cm", "position"], *rows], *AREA).load()) == trees


def test_under_bare_letters_codes_are_species_and_a_rare_class_is_no_plot(init):
    codes = ("PIAB", "ABAL", "FASY", "ACPS")
    rows = [[20 + n, codes[n % 4], 3 if n == 20 else 1] for n in range(40)]
    trees = init([["d", "s", "e"], *rows], *AREA, "--site", "46,6.5").load()
    assert (set(trees.species), trees["plot"].nunique()) == (set(codes), 1)


def test_years_of_two_digits_run_on_past_2000(init):
    rows = [
        [plot, year, n, OAK, n + size]
        for year, size in ((98, 20), (10, 24))
        for plot in (4, 5)
        for n in range(9)
    ]
    project = init([["PPLOT", "YEAR", "TAG", "species", "dbh_cm"], *rows], *AREA)
    assert [day.year for day in project.settings["campaigns"].values()] == [1998, 2010]
    assert project.load().groupby(["campaign", "plot"]).size().tolist() == [9] * 4


def test_a_plots_mean_diameter_is_no_second_stem(init):
    rows = [[n // 20, OAK, 20.5 + n % 20, 30.1 + n // 20] for n in range(60)]
    assert len(init([["plot", "species", "BHD", "BHD_2"], *rows], *AREA).load()) == 60


def test_trees_that_are_marked_as_removed_are_asked_about(init):
    rows = [[1, OAK, 30, "TRUE" if n < 3 else "FALSE"] for n in range(12)]
    assert 'that "removal" marks' in init([["plot", "species", "dbh_cm", "removal"], *rows], *AREA).doubts


@pytest.mark.parametrize("rule", ["```", "-----"])
def test_a_closing_rule_is_no_empty_plot_and_wide_digits_are_digits(init, rule):
    rows = [
        ["plot", "species", "dbh_cm"],
        [1, OAK, "２０.５"],
        [2, OAK, 31],
        [3, OAK, "４０"],
        [rule, "", ""],
    ]
    project = init(rows, *AREA)
    assert project.load().dbh_cm.tolist() == [20.5, 31, 40]
    assert project.db.execute("SELECT count(*) FROM input_plots").fetchall() == [(3,)]


def test_crowded_plots_are_split_though_the_rows_are_sorted_by_size(init):
    rows = [[site, spot, OAK, 20 + n] for n in range(20) for site in ("Ox", "Elm") for spot in "abcdefgh"]
    trees = init([["site", "pos", "species", "dbh_cm"], *rows], "--plot-area-m2", 400).load()
    assert trees.groupby("plot").size().tolist() == [20] * 16


def test_numbered_visits_may_stand_with_the_newest_first(init):
    rows = [[1, OAK, 22 + n, 20 + n] for n in range(20)]
    assert init([["plot", "species", "T2_DBH", "T1_DBH"], *rows], *AREA).load().dbh_cm.min() == 22


def test_two_diameters_that_never_share_a_row_are_both_read(init):
    rows = [[1, OAK, *((20, "") if n % 2 else ("", 5))] for n in range(60)]
    assert init([["plot", "species", "DBH1", "DBH2"], *rows], *AREA).load().dbh_cm.sum() == 750


@pytest.mark.parametrize(
    ("strays", "plots", "said"),
    [((0, 1, 2, 3, 40, 70), 30, "A few rows"), (range(15), 31, "Each combination")],
)
def test_a_site_that_differs_within_few_plots_is_never_settled_in_silence(init, strays, plots, said):
    rows = [["Ox" if n < 300 and n not in strays else "Elm", n // 30, OAK, 20] for n in range(900)]
    project = init([["site", "plot", "species", "dbh_cm"], *rows], *AREA)
    assert (project.load()["plot"].nunique(), said in project.doubts) == (plots, True)
