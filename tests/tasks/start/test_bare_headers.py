"""Headers that say little, or seem to say what they do not. All values are by hand."""

import pytest

AREA = ("--plot-area-m2", 1000)
OAK = "Quercus robur"


def columns(project):
    return project.settings["columns"]["trees"]


@pytest.mark.parametrize("headers", [("Fall'15", "Fall'10"), ("X2015", "X2010"), ("2015", "2010")])
def test_columns_that_are_only_dated_and_grow_are_diameters(init, headers):
    rows = [[1, n, OAK, 12.5 + n, 10.5 + n] for n in range(24)]
    project = init([["plot", "tag", "species", *headers], *rows], *AREA)
    assert project.load().groupby("campaign").dbh_cm.min().to_dict() == {"2010": 10.5, "2015": 12.5}
    assert "girths or heights" in project.doubts


@pytest.mark.parametrize(("label", "thickest"), [("{}_cm", 55), ("{}", 55)])
def test_a_class_of_diameters_is_read_where_there_is_nothing_finer(init, label, thickest):
    rows = [[1, OAK, label.format(5 + n % 6 * 10)] for n in range(24)]
    project = init([["plot", "species", "diameter_category"], *rows], *AREA)
    assert (project.load().dbh_cm.max(), "middle of its class" in project.doubts) == (thickest, True)


def test_numbered_classes_are_no_diameters(init):
    project = init([["plot", "species", "dbh class"], *([1, OAK, 1 + n % 6] for n in range(24))], *AREA)
    assert (project.exit_code, "dbh_cm" in columns(project)) == (1, False)


def test_the_blocks_of_a_named_area_are_plots_and_its_fires_are_no_tally(init):
    rows = [
        [area, block, OAK, 20 + n, n % 2 + 3] for area in ("Ox", "Elm") for block in (1, 2) for n in range(9)
    ]
    project = init([["area", "block", "species", "dbh_cm", "fire.freq"], *rows], *AREA)
    assert project.load().groupby("plot").per_ha.sum().tolist() == [90] * 4


def test_swapped_letters_do_not_hide_a_word_and_an_ending_does_not_make_one(init):
    rows = [[n // 10, "yes" if n % 15 else "pending", OAK, 20, 15] for n in range(30)]
    project = init([["plot", "sampled", "species", "dbh_cm", "tree_heigth"], *rows], *AREA)
    assert (columns(project)["plot"], columns(project)["height"]) == ("plot", "tree_heigth")


def test_genera_are_known_by_their_values_beside_epithets(init):
    rows = [[1, "Fagaceae", *name.split(), 20] for name in (OAK, "Fagus sylvatica", "Castanea sativa")]
    project = init([["plot", "fam", "gen", "sp", "dbh_cm"], *rows], *AREA)
    assert project.load().species.tolist() == [OAK, "Fagus sylvatica", "Castanea sativa"]


def test_the_modules_of_one_plot_are_one_plot(init):
    rows = [[module, OAK, 20 + n] for module in range(1, 11) for n in range(8)]
    assert init([["Module#", "species", "dbh_cm"], *rows], *AREA).load().per_ha.sum() == 800


@pytest.mark.parametrize(("header", "live", "dead"), [("Health", 1, 0), ("State", 0, 1)])
def test_of_0_and_1_the_far_commoner_is_live(init, header, live, dead):
    rows = [[1, OAK, 20, live if n % 5 else dead] for n in range(30)]
    project = init([["plot", "species", "dbh_cm", header], *rows], *AREA)
    assert project.load().status.value_counts().to_dict() == {"live": 24, "dead": 6}
    assert f'"{dead}" as dead' in project.doubts


@pytest.mark.parametrize(("crown", "remark", "dead"), [("", "", ["6"]), (8, "snag", ["6"]), (8, "", None)])
def test_a_number_is_of_the_dead_if_its_trees_lack_crowns_or_are_called_so(init, crown, remark, dead):
    rows = [[1, OAK, 20, 1, 7, ""]] * 40 + [[1, OAK, 20, 6, crown, remark * (n < 4)] for n in range(12)]
    project = init([["plot", "species", "dbh_cm", "status", "crown base", "notes"], *rows], *AREA)
    assert (project.settings.get("status", {}).get("dead"), project.exit_code) == (dead, int(not dead))


@pytest.mark.parametrize("scale", [1, 3.14])
def test_a_site_whose_sizes_are_girths_is_named(init, scale):
    sites = {"Ox": 1, "Elm": 1, "Ash": scale}
    rows = [[site, 1, OAK, round((8 + n) * own, 1)] for site, own in sites.items() for n in range(30)]
    project = init([["site", "plot", "species", "dbh_cm"], *rows], *AREA)
    assert ('At "Ash" under "site"' in project.doubts) == (scale > 1)


@pytest.mark.parametrize(("names", "plots"), [(("EBHW1", "WBSW1"), 2), (("1", "2"), 4)])
def test_a_class_that_goes_with_the_species_splits_no_plot_in_silence(init, names, plots):
    kinds = {"HW": "abc", "SW": "de"}
    rows = [[plot, kind, code, 20] for kind, own in kinds.items() for plot in names for code in own * 3]
    project = init([["plot", "forest", "species", "dbh_cm"], *rows], *AREA, "--site", "45,-68")
    assert (project.load()["plot"].nunique(), '"forest"' in project.doubts) == (plots, True)


def test_small_areas_are_hectares_of_plots_once_the_stand_has_its_own(init):
    rows = [[plot, area, OAK, 30] for plot, area in (("a", 1.25), ("b", 2.5)) for _ in range(200)]
    project = init([["plot", "area", "species", "dbh_cm"], *rows], "--stand-area-ha", 90)
    assert project.load().groupby("plot").per_ha.sum().tolist() == pytest.approx([160, 80])


def test_of_two_numbers_the_one_with_classes_of_decay_is_dead(init):
    rows = [[1, OAK, 20, *((2, 1 + n % 4) if n % 3 else (1, ""))] for n in range(30)]
    project = init([["plot", "species", "dbh_cm", "status", "DC"], *rows], *AREA)
    assert project.load().status.value_counts().to_dict() == {"live": 10, "dead": 20}


@pytest.mark.parametrize(("every", "trees"), [(10, 27), (2, 30)])
def test_a_few_trees_marked_out_are_outside_the_plot(init, every, trees):
    rows = [[1, OAK, 20, "In" if n % every else "Out"] for n in range(30)]
    assert len(init([["plot", "species", "dbh_cm", "In_out"], *rows], *AREA).load()) == trees


def test_status_words_may_be_cut_short(init):
    rows = [[1, OAK, 20, code] for code in ["Li"] * 6 + ["Sn"] * 2 + ["Lo"]]
    project = init([["plot", "species", "dbh_cm", "status"], *rows], *AREA)
    assert project.settings["status"] == {"live": ["Li"], "dead": ["Sn"], "missing": ["Lo"]}


def test_a_crown_width_to_the_north_is_not_asked_about_as_a_count(init):
    project = init(
        [["plot", "species", "dbh_cm", "CW_N"], *([1, OAK, 20, 1.05 + n] for n in range(12))], *AREA
    )
    assert (project.exit_code, "Is it count" in project.said) == (0, False)


def test_the_neighbours_of_a_focal_tree_are_its_plot(init):
    names = (OAK, "Fagus sylvatica", "Acer campestre")
    rows = [
        ["A", own, tree, names[n % 3], 20 + n] for own in ("QR", "FS") for tree in (1, 2, 3) for n in range(8)
    ]
    project = init([["Plot", "Focal_sp", "Tree", "species", "dbh_cm"], *rows], *AREA)
    assert project.load().groupby("plot").size().tolist() == [8] * 6


@pytest.mark.parametrize("header", ["DBH", "DBH class", "dbh_cm"])
@pytest.mark.parametrize("written", ["{}-{}", "{} to {} cm", "[{}–{})"])
def test_classes_count_as_their_middles(init, header, written):
    rows = [[1, OAK, written.format(low, high), 3] for low, high in ((5, 10), (10, 20), (20, 35))]
    project = init([["plot", "species", header, "count"], *rows], *AREA)
    assert project.load().dbh_cm.tolist() == [7.5, 15, 27.5]
    assert [(own.source_row, own.rows) for own in project.found("diameter_classes")] == [(2, 3)]


@pytest.mark.parametrize("last", [">30", "30+", "25-40"])
def test_classes_that_are_open_or_overlap_are_asked_about_by_name(init, last):
    header, rows = "DBH", [[1, OAK, "10-20", 15], [1, OAK, "20-30", 25], [1, OAK, last, 35]]
    project = init([["plot", "species", header], *(row[:3] for row in rows)], *AREA)
    assert (project.exit_code, f'DBH: has classes such as "{last}"' in project.said) == (1, True)
    assert init([["plot", "species", header, "dbh_cm"], *rows], *AREA).load().dbh_cm.tolist() == [15, 25, 35]


def test_an_area_di_saggio_is_a_plot_and_not_its_size(init):
    rows = [[["Serra", "Bosco"][n // 20], 55 + n // 10, "Fagus sylvatica", 20 + n % 9] for n in range(40)]
    trees = init([["Compresa", "Area di saggio", "Specie", "D (cm)"], *rows], "--plot-area-m2", 500).load()
    assert (trees["plot"].nunique(), set(trees.per_ha)) == (4, {20})


def test_plots_are_named_by_their_centre_tree_and_not_by_their_park(init):
    names = ("Acer rubrum", "Ulmus americana", "Tilia americana")
    rows = [[["East", "West"][n // 30], 61 + n // 10, names[n % 3], 15 + n % 11] for n in range(60)]
    project = init([["Park", "center_tree_number", "species", "dbh_cm"], *rows], "--plot-area-m2", 500)
    assert project.load()["plot"].nunique() == 6


def test_sites_that_are_too_full_are_split_by_a_label_in_blocks(init):
    rows = [["East" if n < 60 else "West", f"k{n // 20}", "Acer rubrum", 25 + n % 11] for n in range(120)]
    project = init([["Site", "Kode", "species", "dbh_cm"], *rows], "--plot-area-m2", 400)
    assert project.load()["plot"].nunique() == 6  # 106 m²/ha as two plots, and 35 as six.


def test_stems_that_are_listed_go_before_their_sum(init):
    rows = [[1, "Acer rubrum", 20 + n, 20 + n] for n in range(25)] + [[1, "Acer rubrum", 50, "30+12+8"]]
    trees = init([["plot", "species", "dbh_cm", "dbh as written"], *rows], "--plot-area-m2", 1000).load()
    assert trees.dbh_cm[trees.source_row == 27].tolist() == [8, 12, 30]


@pytest.mark.parametrize(("thin", "errors"), [(2, 0), (20, 1)])
def test_a_few_stems_under_the_smallest_nest_count_on_it(init, thin, errors):
    rows = [[1 + n % 2, "Acer rubrum", 4.86 if n < thin else 6 + n % 20] for n in range(60)]
    nests = ("--nest", "min_dbh_cm=5,area_m2=100", "--nest", "min_dbh_cm=15,area_m2=500")
    project = init([["plot", "species", "dbh_cm"], *rows], *nests)
    assert project.exit_code == errors and "plot_area_m2" not in project.said
    assert project.settings["sampling"]["nest"][0]["min_dbh_cm"] == (5 if errors else 4.8)


@pytest.mark.parametrize(
    ("remark", "status"),
    [
        ("dead.no bark", "dead"),
        ("dead.fall down", "missing"),
        ("half.dead.no.leaf", "live"),
        ("Krone abgestorben", "live"),
        ("copa muerta", "live"),
        ("tag missing", "live"),
    ],
)
def test_what_a_remark_says_of_a_measured_tree(init, remark, status):
    rows = [[1, "Acer rubrum", 20 + n, [remark, "dead", "", "", "bent"][min(n, 4)]] for n in range(30)]
    trees = init([["plot", "species", "dbh_cm", "Comments"], *rows], "--plot-area-m2", 1000).load()
    assert trees.status.tolist()[:3] == [status, "dead", "live"]


def test_remarks_and_nitrogen_are_not_asked_about_as_counts(init):
    rows = [[1, "Acer rubrum", 20 + n, 0.01 + n / 1000, "hollow" * (n % 7 == 0)] for n in range(30)]
    project = init([["plot", "species", "dbh_cm", "N", "trees_notes"], *rows], "--plot-area-m2", 1000)
    assert project.exit_code == 0 and "Is it count?" not in project.said
