"""What only the values show, where no header or code says it. All values are by hand."""

import pytest

AREA = ("--plot-area-m2", 400)
OAK = "Quercus robur"
KEY = {"QR": OAK, "PS": "Pinus sylvestris", "AR": "Acer rubrum", "PR": "Prunus sylvestris"}


def test_status_numbers_are_settled_by_what_their_trees_did_next(init):
    def tree(tag, *visits):
        return [[1, year, tag, OAK, *own] for year, own in zip((2010, 2015, 2020), visits, strict=False)]

    rows = [row for n in range(40) for row in tree(n, (20, 70), (21, 70), (22, 70))]
    rows += [row for n in range(40, 52) for row in tree(n, (20, 71), (21, 71), (22, 71))]
    rows += [row for n in range(52, 64) for row in tree(n, (30, 85), (30, 85), (29, 85))]
    rows += [row for n in range(64, 76) for row in tree(n, (40, 70), (41, 90))]
    project = init([["plot", "year", "tag", "species", "dbh_cm", "status"], *rows], "--plot-area-m2", 2000)
    assert project.settings["status"] == {"live": ["70", "71"], "dead": ["85"], "missing": ["90"]}
    assert project.exit_code == 0 and '"85" as dead' in project.doubts


@pytest.mark.parametrize(("scale", "is_taken"), [(1, True), (3.14, False)])
def test_a_column_that_suits_the_heights_is_the_diameter_and_a_girth_is_asked_about(init, scale, is_taken):
    rows = [[1, OAK, round((12.3 + n) * scale, 1), 11 + n // 2 + 3 * (n % 3)] for n in range(24)]
    project = init([["plot", "species", "xq", "height"], *rows], *AREA)
    assert (project.settings["columns"]["trees"].get("dbh_cm") == "xq") == is_taken
    assert ('"xq" was taken' in project.doubts, 'It may be "xq"' in project.said) == (is_taken, not is_taken)


def nested(*more):
    """In each of two plots, 15 trees from 5 cm and 15 from 30 cm."""
    sizes = [(least + 0.3 * n, mark) for least, mark in ((5, "inner"), (30, "outer")) for n in range(15)]
    rows = [[plot, OAK, round(size, 1), mark] for plot in (1, 2) for size, mark in sizes]
    return [["plot", "species", "dbh_cm", *more], *(row[: 3 + len(more)] for row in rows)]


@pytest.mark.parametrize("whole", [["min_dbh_cm=30", *AREA], ["min_dbh_cm=30,area_m2=400"]])
def test_nests_may_be_given_as_options(init, whole):
    project = init(nested(), "--nest", "min_dbh_cm=5,area_m2=100", "--nest", *whole)
    # A plot has 15 * 100 + 15 * 25 stems per hectare.
    assert project.exit_code == 0 and " 1875 " in project.out and not project.doubts


def test_a_prism_may_be_given_in_square_feet(init):
    # 30 trees in each plot, at 10 ft²/acre each, are 68.87 m²/ha.
    assert "68.87" in init(nested(), "--nest", "baf_ft2_acre=10").out


@pytest.mark.parametrize(("nest", "said"), [("5=100", "is not a setting"), ("big", "is not like")])
def test_a_nest_that_cannot_be_read_writes_nothing(init, nest, said):
    project = init(nested(), "--nest", nest)
    assert project.exit_code and said in project.said and not project.folder.exists()


@pytest.mark.parametrize(("header", "is_asked"), [("plot part", True), ("crown", False)])
def test_parts_of_a_plot_that_have_larger_trees_only_are_asked_about(init, header, is_asked):
    assert (f'"{header}", trees under about 30 cm' in init(nested(header), *AREA).doubts) == is_asked


def test_stumps_and_climbers_are_known_by_their_names_and_a_plot_of_stumps_is_not_lost_in_silence(init):
    names = [(1, OAK), (1, "Vine maple"), (1, "Liana sp."), (1, "stump"), (2, "stump")]
    project = init([["plot", "species", "dbh_cm"], *([*own, 20] for own in names)], *AREA)
    assert project.load().species.tolist() == [OAK, "Vine maple"]
    assert "no row is left of 1 plot" in project.doubts


def test_classes_that_alone_have_no_heights_are_asked_about(init):
    rows = [[plot, OAK, n % 3 + 1, 20 + n, 14 + n // 3] for plot in (1, 2) for n in range(20)]
    rows += [[plot, OAK, 9, 30 + n, 0] for plot in (1, 2) for n in range(6)]
    project = init([["plot", "species", "3.DO", "4.DN", "5.AT"], *rows], *AREA)
    assert 'The 12 trees with "9" under "3.DO" count as live' in project.doubts
    project.add("columns.trees", 'status = "3.DO"')
    project.add("status", 'live = ["1", "2", "3"]\nmissing = ["9"]')
    assert (project.load().status == "live").sum() == 40


@pytest.mark.parametrize("header", ["id", "Clave"])
def test_numbered_species_take_their_names_from_a_list_of_any_title(init, header):
    trees = [["plot", "Esp", "dbh_cm"], [1, 12, 20], [1, 61, 30], [2, 61, 25]]
    names = [[header, "Name"], [61, OAK], [12, "Pinus sylvestris"], [13, "Pinus nigra"]]
    found = init({"Form 2": trees, "Key": names}, *AREA).load()
    assert found.species.tolist() == ["Pinus sylvestris", OAK, OAK]


def test_the_heights_of_a_few_snags_do_not_make_the_diameters_millimetres(init):
    rows = [[1, OAK, 30 + n % 9, "", ""] for n in range(50)] + [[1, OAK, 32 + n, 4, 2] for n in range(6)]
    trees = init([["plot", "species", "dbh", "height", "rot_stage"], *rows], "--plot-area-m2", 2000).load()
    assert trees.dbh_cm.min() == 30 and (trees.status == "dead").sum() == 6


@pytest.mark.parametrize(("tag", "stems"), [("tree", 10), ("note", 12)])
def test_the_stems_of_a_tagged_tree_are_no_tally(init, tag, stems):
    rows = [[1, n, OAK, 20 + n, 3 if n == 4 else 1] for n in range(10)]
    project = init([["plot", tag, "species", "dbh_cm", "nb_tiges"], *rows], *AREA)
    assert project.load().per_ha.sum() == 25 * stems
    assert ('count = "nb_tiges"' in project.doubts) == (tag == "tree")


def test_a_list_of_genera_and_epithets_keeps_its_first_row(init):
    trees = [["plot", "codesp", "dbh_cm"], [1, "QR", 20], [1, "PS", 30], [2, "QR", 25]]
    names = [["codesp", "genre", "espece", "ancien_genre", "ancienne_espece", "forme"]]
    names += [[code, *name.split(), "", "", "arbre"] for code, name in KEY.items()]
    assert init({"A": trees, "Especes": names}, *AREA).load().species.tolist() == [OAK, KEY["PS"], OAK]


def test_the_advice_on_inches_can_be_followed_for_a_year(init):
    rows = [[1, OAK, size, size + 1] for size in (*range(5, 25), *range(5, 25), 56)]
    project = init([["plot", "species", "DBH 2015", "DBH 2020"], *rows], *AREA, "--site", "42,-72")
    assert "write dbh_in_2020, and so for each year" in project.doubts


def test_of_a_years_diameters_the_live_ones_are_read(init):
    sheet = f"plot,species,DBH_15,DBH_15_live,DBH_20_live\n1,{OAK},20,20,22\n1,{OAK},30,,\n1,{OAK},9,9,11"
    columns = init(sheet, *AREA).settings["columns"]["trees"]
    assert (columns["dbh_2015"], columns["dbh_2020"]) == ("DBH_15_live", "DBH_20_live")


def test_abbreviations_under_code_are_the_species(init):
    codes = ["HET", "CHA", "CHP", "P.S"]
    project = init([["plot", "code", "dbh_cm"], *([1, code, 20] for code in codes)], *AREA)
    assert project.settings["columns"]["trees"]["species"] == "code" and '"code" was taken' in project.doubts


@pytest.mark.parametrize(
    ("design", "thinnest_cm"),
    [
        (("--nest", "baf_m2_ha=2.296"), 15.24),
        (("--nest", "baf_m2_ha=2"), 6),
        (("--plot-area-m2", 404.7), 15.24),
        (("--plot-area-m2", 400), 6),
    ],
)
def test_small_diameters_on_plots_in_acres_are_inches(init, design, thinnest_cm):
    sheet = [["plot", "species", "dbh"], *([1, "Quercus rubra", 6 + n] for n in range(12))]
    assert init(sheet, *design, "--site", "44,-73").load().dbh_cm.min() == pytest.approx(thinnest_cm)


@pytest.mark.parametrize(("no", "yes"), [("FAUX", "VRAI"), ("FALSCH", "WAHR"), ("FALSO", "VERDADERO")])
def test_true_and_false_are_read_in_a_spreadsheets_language(init, no, yes):
    rows = [[1, OAK, 20, yes if n < 2 else no] for n in range(9)]
    assert (init([["plot", "species", "dbh_cm", "mort"], *rows], *AREA).load().status == "dead").sum() == 2


def test_two_unknown_words_under_dead_are_not_both_live(init):
    rows = [[1, OAK, 20, "TOSI" if n < 5 else "EPÄTOSI"] for n in range(30)]
    project = init([["plot", "species", "dbh_cm", "dead"], *rows], *AREA)
    assert project.exit_code == 1 and '"TOSI" is not live, dead or missing' in project.said


def test_a_remark_among_the_classes_of_the_dead_leaves_them_dead(init):
    marks = [1, 2, 3, 3, "Stem snapped, many sprouts", *[""] * 25]
    trees = init([["plot", "species", "dbh_cm", "Status"], *([1, OAK, 20, m] for m in marks)], *AREA).load()
    assert trees.status.tolist() == ["dead"] * 4 + ["live"] * 26


@pytest.mark.parametrize(("site", "thinnest_cm"), [("-7,108", 30), ("44,-123", 76.2)])
def test_heights_in_feet_may_stand_beside_centimetres(init, site, thinnest_cm):
    rows = [[1, OAK, 30 + n, 100 + n] for n in range(15)]
    trees = init([["plot", "species", "diameter", "height"], *rows], *AREA, "--site", site).load()
    assert (trees.dbh_cm.min(), trees.height_m.min()) == pytest.approx((thinnest_cm, 30.48))


def test_the_dominant_species_of_a_plot_is_not_that_of_its_trees(init):
    trees = [["plot", "Species", "dbh_cm"], [1, "RA", 20], [1, "AM", 30], [2, "RA", 25]]
    plots = [["plot", "Dominant species"], [1, OAK], [2, "Pinus nigra"]]
    project = init({"Trees": trees, "Metadata": plots}, *AREA)
    assert project.settings["columns"]["trees"]["species"] == "Species"


@pytest.mark.parametrize(
    ("encoding", "names"),
    [("gb18030", ["落叶松", "马尾松", "杉木"]), ("cp949", ["소나무", "잣나무", "신갈나무"])],
)
def test_a_few_names_in_an_asian_code_page_are_the_species(init, tmp_path, encoding, names):
    lines = [f"1,{names[n % 3]},{20 + n}.5" for n in range(18)]
    (path := tmp_path / "plots.csv").write_bytes("\n".join(["plot,tree,dbh_cm", *lines]).encode(encoding))
    assert init(path, *AREA, "--site", "40,120").load().species.tolist()[:3] == names


@pytest.mark.parametrize(("none", "exit_code"), [(0, 0), ("", 1)])
def test_many_zeros_are_set_aside_and_many_blanks_are_asked_about(init, none, exit_code):
    rows = [[1, OAK, 20 + n if n % 3 else none] for n in range(12)]
    assert init([["plot", "species", "dbh_cm"], *rows], *AREA).exit_code == exit_code


def test_a_partly_dead_tree_is_live(init):
    trees = init(f"plot,species,dbh_cm,status\n1,{OAK},20,Live\n1,{OAK},30,Partially dead", *AREA).load()
    assert trees.status.tolist() == ["live", "live"]


@pytest.mark.parametrize(("header", "is_low"), [("dap30_cm", True), ("DAP 1.30", False), ("D130", False)])
def test_a_diameter_near_the_ground_is_asked_about(init, header, is_low):
    assert ("near the ground" in init(f"plot,species,{header}\n1,{OAK},20", *AREA).doubts) == is_low
