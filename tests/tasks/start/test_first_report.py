"""What must not hold up a first report, and what still does. All values are by hand."""

import pytest
import xlsxwriter

AREA = ("--plot-area-m2", 1000)
OAK = "Quercus robur"


def census(number, plots):
    return [[plot, number, tag, OAK, 20 + tag + int(number[-1])] for plot in plots for tag in range(5)]


@pytest.mark.parametrize("names", [("1", "2"), ("C1", "C2")])
def test_of_undated_visits_the_last_is_reported_and_dates_bring_the_others_back(init, names):
    rows = [row for name in reversed(names) for row in census(name, "ab")]
    project = init([["plot", "census", "tag", "species", "dbh_cm"], *rows], *AREA)
    assert (project.exit_code, "The visits have no dates" in project.said) == (0, True)
    assert sorted(project.load().dbh_cm) == sorted([22, 23, 24, 25, 26] * 2)
    project.add("campaigns", f'"{names[0]}" = 2015-06-15\n"{names[1]}" = 2020-06-15')
    assert len(project.load()) == 20


def test_visits_in_an_unknown_order_are_asked_about(init):
    rows = census("pre1", "abc") + census("post2", "abc")
    project = init([["plot", "census", "tag", "species", "dbh_cm"], *rows], *AREA)
    assert (project.exit_code, "has no date" in project.said) == (1, True)


def remeasured(init, year, plots):
    rows = census("2011", "abc") + census(year, plots)
    return init([["plot", "year", "tag", "species", "dbh_cm"], *rows], *AREA)


def test_where_few_plots_were_remeasured_each_counts_at_its_last_visit(init):
    project = remeasured(init, "2015", "a")
    trees = project.load()
    assert trees.groupby(["campaign", "plot"]).dbh_cm.min().to_dict() == {
        ("last", "a"): 25,
        ("last", "b"): 21,
        ("last", "c"): 21,
    }
    assert "without 5 earlier rows" in project.found("last_visits_only")[0].message


@pytest.mark.parametrize(("year", "plots"), [("2015", "ab"), ("2025", "a")])
def test_visits_stay_apart_where_most_plots_recur_or_the_rest_are_long_past(init, year, plots):
    assert set(remeasured(init, year, plots).load().campaign) == {"2011", year}


def test_last_visits_alone_earn_no_credits(init, cli):
    project = remeasured(init, "2015", "a")
    project.add("crediting", 'methodology = "vm0047"')
    result = cli("run", project.folder)
    assert (result.exit_code, "error [last_visits_only]" in result.stderr) == (1, True)


def test_a_visit_that_took_heights_alone_is_left_out(init):
    sizes = {2015: 10, 2016: "", 2017: 12}
    rows = [[1, year, tag, OAK, dbh, 9] for year, dbh in sizes.items() for tag in range(25)]
    project = init([["plot", "year", "tag", "species", "dbh_cm", "height_m"], *rows], *AREA)
    assert project.load().groupby("campaign").dbh_cm.sum().to_dict() == {"2015": 250, "2017": 300}


def test_of_undated_columns_that_grow_the_last_is_read_without_the_date_of_the_first(init):
    rows = [[1, OAK, 2004, 20 + n, 22 + n] for n in range(20)]
    project = init([["plot", "species", "T1year", "T1_DBH", "T2_DBH"], *rows], *AREA)
    assert (project.load().dbh_cm.min(), "date" in project.settings["columns"]["trees"]) == (22, False)
    assert 'only "T2_DBH" was read' in project.doubts


@pytest.mark.parametrize(("others", "exit_code"), [(30, 0), (3, 1)])
def test_a_misspelt_name_is_asked_about_only_if_its_trees_are_many(init, others, exit_code):
    rows = [[1, "Fagus sylvatica", 20]] * others + [[1, "Chamaeciparis", 20]] * 2
    project = init([["plot", "species", "dbh_cm"], *rows], *AREA, "--site", "43,-2.4")
    assert (project.exit_code, "Chamaecyparis" in project.said) == (exit_code, True)


def test_one_failed_formula_in_hundreds_of_rows_is_set_aside(init, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "crew.xlsx") as book:
        page = book.add_worksheet()
        for place, row in enumerate(
            [["plot", "species", "dbh_cm"], *([n // 50, OAK, 20] for n in range(200))]
        ):
            page.write_row(place, 0, row)
        page.write_formula("C9", "=#REF!", None, "#REF!")
    project = init(tmp_path / "crew.xlsx", *AREA)
    assert (project.exit_code, "#REF!" in project.doubts, len(project.load())) == (0, True, 199)
    assert project.found("row_set_aside")[0].source_row == 9


@pytest.mark.parametrize(("height", "exit_code"), [("", 0), (14, 1)])
def test_failed_spots_of_a_planting_are_set_aside_and_unmeasured_trees_are_asked_about(
    init, height, exit_code
):
    rows = [[1, n, OAK, *((15 + n % 7, 14) if n % 5 else ("", height))] for n in range(50)]
    project = init([["plot", "tree", "species", "dbh_cm", "height_m"], *rows], *AREA)
    assert (project.exit_code, "Many rows with no diameter" in project.doubts) == (exit_code, not exit_code)


@pytest.mark.parametrize(
    ("height", "status", "thickest"), [(3, "live", 19), (45, "live", 155), (3, "dead", 155)]
)
def test_a_shrub_of_a_giants_diameter_has_lost_its_decimal_point(init, height, status, thickest):
    rows = [[n // 40, OAK, 10 + n % 10, 9 + n % 6, "live"] for n in range(120)]
    rows.append([0, OAK, 155, height, status])
    project = init([["plot", "species", "dbh_cm", "height_m", "status"], *rows], *AREA)
    assert (project.load().dbh_cm.max(), "decimal point" in project.doubts) == (thickest, thickest == 19)


@pytest.mark.parametrize(("layer", "exit_code"), [("regeneration", 0), ("canopy", 1)])
def test_a_class_that_was_never_measured_is_set_aside(init, layer, exit_code):
    rows = [[n % 2, OAK, *((20, "canopy") if n % 3 else ("", layer))] for n in range(60)]
    project = init([["plot", "species", "dbh_cm", "layer"], *rows], *AREA)
    assert (project.exit_code, 'regeneration under "layer"' in project.doubts) == (exit_code, not exit_code)


@pytest.mark.parametrize(
    "text",
    [
        '#plot species dbh_cm\n1 "Quercus robur" 20.5\n2 "Quercus robur" 31\n',
        ' plot   species   dbh_cm \r\n    1  "Quercus robur"     20,5 \r\n    2  "Quercus robur"  31\r\n',
        '"plot" "species" "dbh_cm"\n"1" 1 "Quercus robur" 20.5\n"2" 2 "Quercus robur" 31\n',
    ],
)
def test_spaces_may_part_the_columns(init, tmp_path, text):
    (tmp_path / "crew.txt").write_text(text, newline="")
    trees = init(tmp_path / "crew.txt", *AREA).load()
    assert trees[["plot", "species", "dbh_cm"]].values.tolist() == [["1", OAK, 20.5], ["2", OAK, 31]]


def test_an_empty_cell_between_spaces_is_an_error(init, tmp_path):
    (tmp_path / "crew.txt").write_text("plot species dbh_cm height_m\n" + "1 oak 20 15\n" * 9 + "1 oak 15\n")
    project = init(tmp_path / "crew.txt", *AREA)
    assert (project.exit_code, "error [short_row]" in project.said, "row 11" in project.said) == (
        1,
        True,
        True,
    )


def test_a_table_with_a_row_for_every_tree_at_every_visit_runs(init):
    sizes = {2010: [20, 30, ""], 2015: [21, "", 10]}
    rows = [[plot, year, OAK, dbh] for year, own in sizes.items() for plot in "ab" for dbh in own * 4]
    trees = init([["plot", "year", "species", "dbh_cm"], *rows], *AREA).load()
    assert trees.groupby("campaign").dbh_cm.sum().to_dict() == {"2010": 400, "2015": 248}


def test_a_slope_with_faults_is_left_unread_unless_the_user_named_it(init):
    rows = [["plot", "species", "dbh_cm", "Slope (%)"], [1, OAK, 20, 30], [2, OAK, 25, ">40"]]
    project = init(rows, *AREA)
    assert (project.exit_code, 'Row 3: ">40" is not a number' in project.doubts) == (0, True)
    assert project.load().dbh_cm.tolist() == [20, 25]
    assert init(rows, *AREA, "--column", "slope_pct=Slope (%)").exit_code == 1


def test_a_stray_note_among_the_rows_is_left_out(init):
    rows = [[n // 30, OAK, 20, 150] for n in range(60)]
    project = init(
        [["plot", "species", "dbh_cm", "mass"], *rows[:30], ["", "", "", "in kg"], *rows[30:]], *AREA
    )
    assert (project.exit_code, len(project.load()), project.found("rows_left_out")[0].source_row) == (
        0,
        60,
        32,
    )


def test_an_empty_column_for_the_next_visit_does_not_block_the_wide_layout(init):
    project = init([["plot", "species", "dbh_2017", "dbh_2022", "Status"], [1, OAK, 20, 22, ""]], *AREA)
    assert project.load().dbh_cm.tolist() == [20, 22]


def test_a_vast_sheet_of_something_else_is_only_unread(init):
    project = init(
        {"assay": [range(1100), range(1100)], "stems": [["plot", "species", "dbh_cm"], [1, OAK, 20]]}, *AREA
    )
    assert (project.exit_code, project.settings["sheets"]["unread_sheets"]) == (0, ["assay"])


def test_broken_snags_do_not_put_the_units_in_doubt(init):
    rows = [[1, OAK, 30 + n, *((22, "L") if n < 8 else (4, f"D{1 + n % 4}"))] for n in range(30)]
    project = init([["plot", "species", "DBH", "Height", "L_Decay"], *rows], *AREA)
    assert project.load().status.value_counts().to_dict() == {"dead": 22, "live": 8}


def test_a_sheet_of_snags_names_its_plots_as_the_trees_do(init):
    header = ["site", "plot", "species", "DBH", "Height"]
    trees = [[site, 1, OAK, 30 + n, 22] for site in ("Ox", "Elm") for n in range(6)]
    snags = [["Ox", 1, OAK, 40 + n, 4] for n in range(6)]
    trees = init({"Trees": [header, *trees], "Snags": [header, *snags]}, *AREA).load()
    counts = trees.groupby(["plot", "status"]).size().to_dict()
    assert counts == {("Elm-1", "live"): 6, ("Ox-1", "live"): 6, ("Ox-1", "dead"): 6}


def test_a_last_visit_with_few_of_the_trees_is_named(init):
    rows = census("1", "ab") + census("2", "a") + census("2", "b")[:1]
    project = init([["plot", "census", "tag", "species", "dbh_cm"], *rows], *AREA)
    assert "an earlier one on 1 plot: b." in project.said


def test_heights_beyond_any_number_are_an_error_and_no_crash(init):
    rows = [[1, OAK, 20 * (n % 2), "1e400"] for n in range(12)]
    project = init([["plot", "species", "dbh_cm", "height_m"], *rows], *AREA)
    assert (project.exit_code, "row 2, height_m" in project.said) == (1, True)


def test_snags_under_a_code_of_the_crew_are_not_judged_by_their_shape(init):
    rows = [["Plot", "Species", "DBH", "Height", "Status"]]
    rows += [
        [1 + n % 3, "Pinus taeda", 20 + n % 9, *((17, "K") if n % 4 == 0 else (2, "Z"))] for n in range(60)
    ]
    project = init(rows, "--plot-area-m2", "400")
    (project.folder / "project.toml").write_text(
        '[equations]\nuse = ["any"]\n[sheets]\nplot_area_m2 = 400\nsampled_area_only = true\n'
        '[status]\nlive = ["K"]\ndead = ["Z"]\n'
    )
    assert project.load().status.value_counts().to_dict() == {"dead": 45, "live": 15}
    assert not project.found("unit_contradicted")
