"""Signs of death and of the plots' extent that are easy to pass over. All values are by hand."""

import gzip
import zipfile

import pytest

AREA = ("--plot-area-m2", 400)
OAK, PINE = "Quercus robur", "Pinus sylvestris"


def with_marks(headers, *marks):
    """Two plots, with a tree for each mark in each."""
    rows = [[plot, OAK, 20 + n, *mark.split("|")] for plot in (1, 2) for n, mark in enumerate(marks)]
    return [["plot", "species", "dbh_cm", *headers.split("|")], *rows]


def test_long_numbers_under_a_status_are_asked_about(init):
    project = init(with_marks("code_status", "1000", "1000", "7001"), *AREA)
    assert project.exit_code == 1 and '"7001" is not live, dead or missing' in project.said
    project.add("status", 'live = ["1000"]\ndead = ["7001"]')
    assert project.load().status.tolist() == ["live", "live", "dead"] * 2


def test_a_status_in_unknown_words_is_warned_of_and_the_advice_can_be_followed(init):
    project = init(with_marks("Zustand", "elossa", "elossa", "pystykuiva"), *AREA)
    assert 'status = "Zustand"' in project.doubts
    project.add("columns.trees", 'status = "Zustand"')
    project.add("status", 'live = ["elossa"]\ndead = ["pystykuiva"]')
    assert project.load().status.tolist() == ["live", "live", "dead"] * 2


def test_a_status_of_the_species_is_quiet(init):
    rows = [[plot, *tree] for plot in (1, 2) for tree in ([OAK, 20, "native"], [PINE, 30, "exotic"])]
    assert not init([["plot", "species", "dbh_cm", "Statut"], *rows], *AREA).doubts


@pytest.mark.parametrize("words", [("ステータス", "生立木", "枯損木"), ("状态", "活立木", "枯立木")])
def test_a_status_in_japanese_or_chinese_is_read(init, words):
    header, live, dead = words
    assert init(with_marks(header, live, dead), *AREA).load().status.tolist() == ["live", "dead"] * 2


def test_a_killed_tree_is_dead_and_a_killed_top_is_asked_about(init):
    project = init(with_marks("top_kill|killed", "0|0", "1|0", "1|1"), *AREA)
    assert project.load().status.tolist() == ["live", "live", "dead"] * 2
    assert 'status = "top_kill"' in project.doubts


def test_a_dead_top_is_no_dead_tree(init):
    project = init(with_marks("dead_top", "0", "0", "1"), *AREA)
    assert set(project.load().status) == {"live"}


def test_a_remark_shows_a_tree_to_be_gone_only_where_it_has_no_size(init):
    trees = [[20, "normal"]] * 20 + [[15, "dead"], [25, "tag missing"], ["", "stump"]]
    project = init([["plot", "species", "dbh_cm", "kind"], *([1, OAK, *tree] for tree in trees)], *AREA)
    assert project.settings["status"] == {"live": ["normal", "tag missing"], "missing": ["stump"]}


def quadrats(header, trees):
    rows = [[q, tag, OAK if tag % 2 else PINE, 30] for q in range(1, 26) for tag in range(1, trees + 1)]
    return [[header, "tag", "species", "dbh_cm"], *rows]


def test_quadrats_that_fill_one_large_plot_are_its_parts(init):
    # 400 trees of 30 cm are 28 m² on one hectare, and 1.1 m² on each of 25.
    project = init(quadrats("quadrat", 16), "--plot-area-m2", 10_000)
    trees = project.load()
    assert (trees["plot"].nunique(), trees.per_ha.sum()) == (1, 400)
    assert not [finding for finding in project.findings if finding.severity == "error"]
    project.add("columns.trees", 'plot = "quadrat"')
    assert project.load()["plot"].nunique() == 25


@pytest.mark.parametrize(("header", "area_m2"), [("quadrat", 400), ("plot", 10_000), ("farm", 10_000)])
def test_plots_stay_plots_however_open_their_trees(init, header, area_m2):
    assert init(quadrats(header, 16), "--plot-area-m2", area_m2).load()["plot"].nunique() == 25


@pytest.mark.parametrize("plots", [("A", "A"), ("A", "B")])
def test_lists_below_each_other_are_warned_of_where_they_are_added_up(init, plots):
    rows = [
        row
        for plot in plots
        for row in (["plot", "species", "dbh_cm"], *([plot, OAK, d] for d in range(20, 26)))
    ]
    assert ("The header is repeated" in init(rows, *AREA).doubts) == (plots == ("A", "A"))


def test_a_crown_radius_to_the_north_is_not_taken_for_a_count(init):
    assert "unknown_column" not in init(with_marks("N_m", "2.5", "3"), *AREA).said


@pytest.mark.parametrize("name", ["trees.csv.gz", "trees.zip"])
def test_a_compressed_file_is_named_as_such(init, tmp_path, name):
    path, text = tmp_path / name, f"plot,species,dbh_cm\n1,{OAK},20\n"
    if name.endswith("gz"):
        path.write_bytes(gzip.compress(text.encode()))
    else:
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("trees.csv", text)
    assert "is compressed. Unpack it" in init(path, *AREA).said


def test_grades_of_vitality_are_asked_about(init):
    project = init(with_marks("vital", "5", "3", "0"), *AREA)
    assert project.exit_code == 1 and '"0" is not live, dead or missing' in project.said


@pytest.mark.parametrize("last", ["Pau-seco", "Morta"])
def test_a_common_name_says_that_a_tree_is_dead_only_if_it_says_no_more(init, last):
    names = [*(f"Nome {letter}" for letter in "abcdefghijkl"), "Folha-seca", last]
    rows = [[plot, f"Inga sp{n}", name, 20 + n] for plot in (1, 2) for n, name in enumerate(names)]
    trees = init([["plot", "species", "Name", "dbh_cm"], *rows], *AREA).load()
    assert (trees.status == "dead").sum() == (2 if last == "Morta" else 0)


def test_saplings_of_one_size_count_as_many_as_their_stems(init):
    rows = [[plot, OAK, *tree] for plot in range(5) for tree in ([3, 1.5], [5, 1.5], [1, 20], [1, 30])]
    trees = init([["plot", "species", "StemCount", "dbh_cm"], *rows], *AREA).load()
    assert trees.per_ha.tolist() == [75, 125, 25, 25] * 5


def test_the_stems_of_large_trees_are_asked_about(init):
    rows = [[plot, OAK, *tree] for plot in range(5) for tree in ([1, 8], [1, 9], [2, 20 + plot], [3, 30])]
    project = init([["plot", "species", "StemCount", "dbh_cm"], *rows], *AREA)
    assert 'count = "StemCount"' in project.said
    assert set(project.load().per_ha) == {25}
