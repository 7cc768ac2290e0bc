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
    assert (project.exit_code, "the visits have no dates" in project.said) == (0, True)
    assert sorted(project.load().dbh_cm) == sorted([22, 23, 24, 25, 26] * 2)
    project.add("campaigns", f'"{names[0]}" = 2015-06-15\n"{names[1]}" = 2020-06-15')
    assert len(project.load()) == 20


@pytest.mark.parametrize(("names", "plots"), [(("1", "2"), "a"), (("pre1", "post2"), "abc")])
def test_a_last_visit_to_few_plots_or_an_unknown_order_is_asked_about(init, names, plots):
    rows = census(names[0], "abc") + census(names[1], plots)
    project = init([["plot", "census", "tag", "species", "dbh_cm"], *rows], *AREA)
    assert (project.exit_code, "has no date" in project.said) == (1, True)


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
    assert (project.exit_code, "10 rows have neither" in project.doubts) == (exit_code, not exit_code)


@pytest.mark.parametrize(
    ("height", "status", "thickest"), [(3, "live", 19), (45, "live", 155), (3, "dead", 155)]
)
def test_a_shrub_of_a_giants_diameter_has_lost_its_decimal_point(init, height, status, thickest):
    rows = [[n // 40, OAK, 10 + n % 10, 9 + n % 6, "live"] for n in range(120)]
    rows.append([0, OAK, 155, height, status])
    project = init([["plot", "species", "dbh_cm", "height_m", "status"], *rows], *AREA)
    assert (project.load().dbh_cm.max(), "decimal point" in project.doubts) == (thickest, thickest == 19)
