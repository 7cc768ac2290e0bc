"""Synthetic sheets in which no column names the plots. Each has 4 plots of 400 m², with 15 trees."""

import pytest

from carbonframe._tasks.editing.columns import Choice, change_columns

AREA = ("--plot-area-m2", 400)
OAK = "Quercus robur"
PLOTS, TAGS = (1, 2, 3, 4), range(1, 16)


def sizes(project):
    return project.load().groupby("plot").size().to_dict()


@pytest.mark.parametrize("repeats_header", [False, True])
@pytest.mark.parametrize("title", [["Plot {}", "", ""], ["Parcela:", "{}", ""]])
def test_titles_name_the_plots_and_one_with_no_trees_is_an_empty_plot(init, repeats_header, title):
    header = ["Tree", "Species", "DBH (cm)"]
    rows = [] if repeats_header else [header]
    for plot in (*PLOTS, 5):
        rows += [[cell.format(plot) for cell in title], *[header] * repeats_header]
        rows += [[tag, OAK, 30] for tag in TAGS if plot < 5]
    project = init(rows, *AREA)
    assert sizes(project) == {" ".join(title).strip().replace(":", "").format(plot): 15 for plot in PLOTS}
    assert project.db.execute("SELECT count(*) FROM input_plots").fetchall() == [(5,)]
    assert "were taken to name the plot" in project.doubts


@pytest.mark.parametrize(
    ("tag", "name"), [("P{}-{:03}", "P{}"), ("KF_{}_T{}", "KF_{}"), ("N.{}.{}b", "N.{}"), ("{1}", "{}")]
)
def test_tags_name_the_plots(init, tag, name):
    rows = [[tag.format(plot, n), OAK, 29 + n * plot % 7] for plot in PLOTS for n in TAGS]
    project = init([["Tree ID", "Species", "DBH (cm)"], *rows], *AREA)
    assert sizes(project) == {name.format(plot): 15 for plot in PLOTS}
    assert '"Tree ID"' in project.doubts


def test_tags_of_quadrats_leave_one_large_plot_whole_unless_the_user_says_so(init):
    rows = [["Tag", "Species", "DBH (cm)"], *([f"Q{part}-{n}", OAK, 30] for part in PLOTS for n in TAGS)]
    assert sizes(init(rows, "--plot-area-m2", 1600)) == {"1": 60}
    assert len(sizes(init(rows, "--plot-area-m2", 1600, "--column", "plot=Tag (prefix)"))) == 4


@pytest.mark.parametrize(
    "rows",
    [
        [["Species", "DBH"] * 2, *([OAK, 20 + n, OAK, 50 - n] for n in TAGS)],
        [[f"Plot {plot}" for plot in PLOTS], *([20.5 + n] * 4 for n in TAGS)],
    ],
)
def test_lists_side_by_side_are_asked_about(init, rows):
    project = init(rows, *AREA)
    assert (project.exit_code, "several lists of trees side by side" in project.said) == (1, True)


def test_a_column_that_is_chosen_on_the_page_takes_the_place_of_the_prefix(init):
    rows = [[f"P{plot}-{n}", OAK, 29 + n * plot % 7, "xy"[n % 2]] for plot in PLOTS for n in TAGS]
    project = init([["Tag", "Species", "DBH (cm)", "Side"], *rows], *AREA)
    assert project.settings["columns"]["trees"]["plot"] == "Tag (prefix)"
    change_columns(project.folder, {"Side": Choice("plot")})
    assert sizes(project) == {"x": 28, "y": 32}
