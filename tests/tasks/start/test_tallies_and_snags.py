"""Tallies, snags with a column of their own, and designs that only look odd. All values are by hand."""

import pytest

AREA = ("--plot-area-m2", 400)
OAK, PINE = "Quercus robur", "Pinus sylvestris"


@pytest.mark.parametrize("is_revisit", [True, False])
def test_a_young_planting_and_an_older_one_together_are_no_nest(init, is_revisit):
    young, old = [7.1] * 12 + [8.5] * 3, [9.5] * 3 + [11.2] * 20 + [13.5] * 10
    rows = [
        [year if is_revisit else 2025, plot if is_revisit else f"{year}-{plot}", OAK, dbh]
        for year, sizes in ((2022, young), (2025, old))
        for plot in range(6)
        for dbh in sizes
    ]
    assert not init([["year", "plot", "species", "dbh_cm"], *rows], *AREA).doubts


def test_a_tally_with_a_column_for_each_species_is_read(init):
    sheet = f"""Plot,DBH (cm),{OAK},XX,{PINE},Total
                1,10,3,,2,5
                1,20,,1,0,1
                1,30,,,,0
                2,10,0,,,0"""
    project = init(sheet, *AREA)
    assert "no study fits: XX." in project.said
    trees = project.load()
    assert sorted(zip(trees.species, trees.dbh_cm, trees.per_ha, strict=True)) == [
        (PINE, 10, 50),
        (OAK, 10, 75),
        ("XX", 20, 25),
    ]
    assert project.db.execute("SELECT count(*) FROM input_plots").fetchone() == (2,)


def test_a_tally_under_codes_is_known_by_its_scale_of_sizes(init):
    rows = [[1, dbh, dbh % 3, 2 if dbh == 10 else 4 if dbh == 12 else ""] for dbh in range(10, 19)]
    project = init([["plot", "dbh_cm", "Ei", "Bu"], *rows], *AREA, "--site", "50,10")
    assert "has each size once" in project.doubts and "unidentified" not in project.doubts
    assert project.load().groupby("species").per_ha.sum().to_dict() == {"Ei": 9 * 25, "Bu": 6 * 25}


def test_a_tally_that_names_its_species_is_asked_about_and_the_advice_runs(init):
    sizes = [10, 12, 14, 16, 18, 20, 24, 26, 28]
    rows = [[1, name, dbh, 1 + dbh % 3] for name in ("Fagus sylvatica", "Picea abies") for dbh in sizes]
    project = init([["plot", "species", "dbh_cm", "Stk"], *rows], *AREA)
    assert 'If a column of "Stk" counts the trees' in project.doubts
    project.add("columns.trees", 'count = "Stk"')
    assert project.load().per_ha.sum() == 2 * 18 * 25


def test_a_tally_of_one_species_with_two_columns_is_asked_about(init):
    rows = [[dbh, 1 + dbh % 3, dbh % 2] for dbh in range(10, 20)]
    project = init([["dbh_cm", "Ei", "Bu"], *rows], *AREA, "--species", "Fagus sylvatica")
    assert 'If a column of "Ei", "Bu" counts the trees' in project.doubts


def test_the_figures_below_a_tally_are_no_trees(init):
    rows = [[10 + 5 * n, 1 + n % 2] for n in range(12)]
    project = init([["dbh_cm", "Faggio"], *rows, ["Tot", 18]], *AREA)
    assert (project.load().per_ha.sum(), project.found("row_set_aside")) == (18 * 25, [])


def test_whole_diameters_beside_a_class_are_no_tally(init):
    rows = [[n // 10, 10 + n * 7 % 20, 1 + n % 3] for n in range(100)]
    assert init([["plot", "dbh_cm", "Kraft"], *rows], *AREA).load().per_ha.sum() == 100 * 25


def test_several_counts_beside_a_species_are_refused(init):
    project = init(
        f"plot,species,dbh_cm,A,B\n1,{OAK},20,1,2", *AREA, "--column", "count=A", "--column", "count=B"
    )
    assert project.exit_code == 1
    assert "several columns under count" in project.said


@pytest.mark.parametrize("code", ["dead", "S"])
def test_snags_with_a_diameter_column_of_their_own_are_read(init, code):
    sheet = f"plot,species,status,DBH,Snag DBH\n1,{OAK},live,20,\n1,{OAK},{code},,35\n2,{OAK},live,24,"
    trees = init(sheet, *AREA).load()
    assert list(zip(trees.status, trees.dbh_cm, strict=True)) == [("live", 20), ("dead", 35), ("live", 24)]


def test_snags_that_no_status_marks_are_never_counted_as_live(init):
    rows = [[n % 3, OAK, 20 + n, ""] for n in range(20)]
    project = init([["plot", "species", "Live DBH", "Dead DBH"], *rows, [1, OAK, "", 50]], *AREA)
    assert '"Dead DBH" was not read' in project.doubts
    assert project.load().dbh_cm.max() == 39


def test_untagged_plots_that_recur_at_uneven_times_are_asked_about(init):
    def sheet(visits):
        rows = [[plot, day, OAK, dbh] for plot, day in visits for dbh in (12, 18, 25)]
        return [["plot", "date", "species", "dbh_cm"], *rows]

    even = [(plot, day) for day in ("2015-06-01", "2020-06-01") for plot in range(6)]
    assert not init(sheet(even), *AREA).doubts
    assert (
        "one has only 2 of the 6 plots"
        in init(sheet([*even, (0, "2017-03-01"), (1, "2017-09-01")]), *AREA).doubts
    )
