"""Designs that no header states, on synthetic sheets. Each expected value is worked out by hand."""

import math

import pytest

OAK = "Quercus rubra"
AREA = ("--plot-area-m2", 400)


def plots(trees):
    return trees.groupby(["campaign", "plot"]).size().to_dict()


def test_an_empty_column_is_read_once_a_later_export_fills_it(init):
    project = init(f"plot,tree,stem,species,dbh_cm,decay_class,status\n1,1,,{OAK},20,,live", *AREA)
    (project.folder / "trees.csv").write_text(
        f"plot,tree,stem,species,dbh_cm,decay_class,status\n1,1,2,{OAK},20,3,dead\n", encoding="utf-8"
    )
    project.load()
    assert project.db.execute("SELECT stem, decay_class::VARCHAR FROM input_trees").fetchall() == [("2", "3")]


def test_plots_are_numbered_within_treatments_though_no_tag_repeats(init):
    places = [(plot, trial) for plot in (1, 2) for trial in ("thinned", "control") for _ in range(3)]
    cells = [[trial, 7, plot, 100 + tag, OAK, 20] for tag, (plot, trial) in enumerate(places)]
    trees = init([["Trt", "site", "plot", "tag", "species", "dbh_cm"], *cells], *AREA).load()
    assert plots(trees) == {("1", f"{trial}-{plot}"): 3 for plot, trial in places}


def test_a_treatment_of_single_trees_does_not_split_their_plot(init):
    cells = [[1 + tag // 6, ("pruned", "control")[tag % 2], tag, OAK, 20] for tag in range(12)]
    trees = init([["plot", "treatment", "tag", "species", "dbh_cm"], *cells], *AREA).load()
    assert plots(trees) == {("1", "1"): 6, ("1", "2"): 6}


def test_the_numbered_parts_of_a_cluster_are_its_subplots(init):
    cells = [[cluster, part, OAK, 20] for cluster in (501, 502, 503) for part in (1, 2) for _ in range(3)]
    trees = init([["Conglomerado", "Sitio", "species", "dbh_cm"], *cells], *AREA).load()
    assert plots(trees) == {("1", name): 6 for name in ("501", "502", "503")}


def test_numbered_sites_and_plots_are_named_as_they_are_written(init):
    cells = [[site, plot, OAK, 20] for site in (1, 2) for plot in (1, 2) for _ in range(2)]
    trees = init([["Site", "Plot no", "species", "dbh_cm"], *cells], *AREA).load()
    assert sorted(set(trees["plot"])) == ["1-1", "1-2", "2-1", "2-2"]


def test_plots_with_several_forests_worth_of_trees_are_groups_of_plots(init):
    # 80 trees of 20 cm on 100 m² would be 251 m²/ha. Ten to a plot are 31.
    cells = [[wood, f"k{n // 10}", OAK, 20] for wood in "AB" for n in range(80)]
    trees = init([["plot", "Casilla", "species", "dbh_cm"], *cells], "--plot-area-m2", 100).load()
    assert set(plots(trees).values()) == {10} and len(plots(trees)) == 16


def test_a_density_on_each_row_is_its_expansion_unless_it_is_the_whole_plots(init):
    def sheet(small, large):
        cells = [[1, OAK, dbh, small if dbh < 20 else large] for dbh in range(10, 40, 3)]
        return [["plot", "species", "dbh_cm", "Density (stems/ha)"], *cells]

    assert init(sheet(50, 10)).load().per_ha.tolist() == [50] * 4 + [10] * 6
    assert set(init(sheet(250, 250), *AREA).load().per_ha) == {25}


@pytest.mark.parametrize("is_basal_area", [False, True])
def test_a_factor_that_steps_down_with_diameter_shows_the_nests(init, is_basal_area):
    factors = {dbh: 100 if dbh < 10 else 25 for dbh in (3, 5, 7, 9, 12, 18, 24, 30)}
    cells = [[1, OAK, d, n * (math.pi * (d / 200) ** 2 if is_basal_area else 1)] for d, n in factors.items()]
    sheet = [["plot", "species", "dbh_cm", "Escalado"], *cells]
    project = init(sheet, *AREA)
    assert project.settings["sampling"]["nest"] == [{"min_dbh_cm": 0, "area_m2": 100}, {"min_dbh_cm": 10}]
    assert project.load().per_ha.tolist() == list(factors.values())
    assert "trees under 10 cm were counted on a smaller area" in init(sheet, "--plot-area-m2", 1000).doubts


def test_a_jump_in_the_tally_asks_about_a_nest_and_an_even_aged_stand_does_not(init):
    def sheet(counts):
        sizes = [dbh for dbh, count in zip((14, 17, 22, 27), counts, strict=True) for _ in range(count)]
        return [["plot", "species", "dbh_cm"], *([n % 9, OAK, dbh] for n, dbh in enumerate(sizes))]

    assert "80 trees just over 20 cm, and only 20 just under" in init(sheet((30, 20, 80, 50)), *AREA).doubts
    assert not init(sheet((5, 20, 80, 50)), *AREA).doubts


def test_untagged_rounds_are_campaigns_and_those_of_a_few_trees_are_left_out(init):
    rounds = {"2020-01-10": 8, "2020-04-10": 2, "2020-07-10": 8}
    cells = [
        [plot, day, OAK, 10 + n] for n, day in enumerate(rounds) for plot in "ABC" for _ in range(rounds[day])
    ]
    project = init([["plot", "date", "species", "dbh_cm"], *cells], *AREA)
    assert plots(project.load()) == {(day, plot): 8 for day in ("2020-01-10", "2020-07-10") for plot in "ABC"}
    assert project.found("rows_left_out")[0].rows == 6


def test_a_real_loss_that_small_recruits_make_up_stays_in(init):
    visits = {2000: [30] * 8, 2005: [32] * 2, 2015: [36] * 2 + [8] * 6}
    cells = [[plot, f"{year}-06-20", OAK, dbh] for year in visits for plot in "ABC" for dbh in visits[year]]
    trees = init([["plot", "date", "species", "dbh_cm"], *cells], *AREA).load()
    assert trees.groupby("campaign").size().tolist() == [24, 6, 24]


def test_stems_that_are_counted_anew_in_each_year_are_not_added_up(init):
    header = ["plot", "species", "DAP1/09", "DAP2/09", "DAP1/14", "DAP2/14"]
    trees = init([header, [1, OAK, 20, 8, 22, 9], *[[1, OAK, 30, "", 31, ""]] * 3], *AREA).load()
    assert trees.groupby("campaign").dbh_cm.sum().to_dict() == {"2009": 118, "2014": 124}


def test_a_third_diameter_that_is_the_first_again_is_asked_about(init):
    cells = [[1, OAK, 10 + n, 6 if n % 5 == 0 else "", 11 + n] for n in range(25)]
    project = init([["plot", "species", "dbh a", "dbh b", "dbh c"], *cells], *AREA)
    assert project.exit_code == 1 and "several_diameters" in project.said


def test_numbered_visits_take_their_dates_heights_and_status_by_their_number(init):
    header = "plot,species,DBH_t0,DBH_t1,Ht_t0,Ht_t1,status_t0,status_t1,Date_t1,Date_t0,MidDate"
    days = "2015-06-20,2010-06-20,2012-12-20"
    late = "2015-12-20,2010-06-20,2012-12-20"
    rows = [
        f"20,22,15,16,alive,alive,{days}",
        f"30,,20,,alive,dead,{days}",
        f",11,,9,not yet,alive,{late}",
    ]
    trees = init("\n".join([header, *(f"1,{OAK},{row}" for row in rows)]), *AREA).load()
    live = trees[trees.status == "live"].groupby("campaign")[["dbh_cm", "height_m"]].sum()
    assert live.T.to_dict("list") == {"2010": [50, 35], "2015": [33, 25]}


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Status", ["AS", "AL", "DS", "DF"], "live live dead missing"),
        ("Deadwood", ["", "", "1", ""], "live live dead live"),
        ("Status,Snag", ["H,", "UH,", "D,2", "S,"], "live live dead live"),
        ("Status,Decay", [*["1,"] * 20, "2,6", "3,2"], "live " * 20 + "dead dead"),
    ],
)
def test_status_codes_are_settled_by_their_form_or_by_the_column_beside_them(init, header, cells, expected):
    project = init(
        "\n".join([f"plot,species,dbh_cm,{header}", *(f"1,{OAK},20,{own}" for own in cells)]), *AREA
    )
    assert project.load().status.tolist() == expected.split()


def test_the_sheets_own_basal_areas_show_inches(init):
    cells = [[1, OAK, dbh, round(0.005454 * dbh**2, 3)] for dbh in (10, 12, 20)]
    trees = init([["plot", "species", "DBH", "BA"], *cells], *AREA).load()
    assert trees.dbh_cm.tolist() == pytest.approx([25.4, 30.48, 50.8])


def test_with_no_header_for_diameters_the_likely_column_is_named_and_one_line_settles_it(init):
    project = init([["No", "plot", "species", "LC"], *([n + 1, 1, OAK, 60.5 + n] for n in range(12))], *AREA)
    assert 'It may be "LC" (60.5 to 71.5).' in project.said and project.settings["equations"]["use"]
    project.add("columns.trees", 'girth_cm = "LC"')
    assert project.load().dbh_cm[0] == pytest.approx(60.5 / math.pi)


def test_trees_outside_their_plot_and_plots_that_were_not_surveyed_are_left_out(init):
    rows = [f"A,Y,{OAK},20,TRUE", f"A,Y,{OAK},30,FALSE", "B,N,,,", "C,Y,,,"]
    project = init("\n".join(["plot,Surveyed YN,species,dbh_cm,In_Plot", *rows]), *AREA)
    assert project.load().dbh_cm.dropna().tolist() == [20] and len(project.found("rows_left_out")) == 2
    assert project.db.execute("SELECT plot FROM input_plots ORDER BY 1").fetchall() == [("A",), ("C",)]


def test_rows_that_are_marked_to_be_excluded_count_until_the_user_says_so(init):
    project = init(f"plot,species,dbh_cm,Exclude\nA,{OAK},20,\nA,{OAK},30,y", *AREA)
    assert len(project.load()) == 2 and '"Exclude" marks are counted' in project.doubts
    project.add("sheets", 'leave_out = { Exclude = ["y"] }')
    assert project.load().dbh_cm.tolist() == [20]


def test_a_stratum_that_changes_from_tree_to_tree_is_a_layer_of_the_canopy(init):
    cells = [[plot, ("dosel", "sotobosque")[n % 2], OAK, 20] for plot in (1, 2) for n in range(6)]
    trees = init([["Parcela", "Estrato", "species", "dbh_cm"], *cells], *AREA).load()
    assert plots(trees) == {("1", "1"): 6, ("1", "2"): 6} and trees.per_ha.sum() == 300


def test_a_diameter_that_is_there_in_two_units_is_one_stem(init):
    cells = [[1, OAK, 10 * dbh, dbh] for dbh in range(10, 22)]
    trees = init([["plot", "species", "DBH_mm", "DBH"], *cells], *AREA).load()
    assert trees.dbh_cm.tolist() == list(range(10, 22))


def test_a_sheet_of_basal_areas_by_plot_holds_no_trees(init):
    sheets = {
        "Dados": [["Parcela", "species", "CAP (cm)"], *([n % 2, OAK, 60 + n] for n in range(6))],
        "Resumo": [["Parcela", "G (m²)"], [0, 0.092], [1, 0.095]],
    }
    assert len(init(sheets, *AREA).load()) == 6


def test_squat_trees_with_decimals_are_not_saplings_in_millimetres(init):
    cells = [[1, OAK, 30.4 + n, 7] for n in range(6)]
    assert init([["plot", "species", "DBH", "Height"], *cells], *AREA).load().dbh_cm[0] == 30.4


def test_heights_on_rows_of_their_own_still_show_their_unit(init):
    cells = [[1, OAK, 200 + n, ""] for n in range(60)] + [[1, OAK, "", 140 + n] for n in range(5)]
    columns = init([["plot", "species", "Diam", "Height"], *cells], *AREA).settings["columns"]["trees"]
    assert (columns["dbh_mm"], columns["height_dm"]) == ("Diam", "Height")


def test_small_numbers_may_be_inches_where_inches_are_used(init):
    sheet = f"plot,species,DBH\n1,{OAK},12\n1,{OAK},20"
    project = init(sheet, *AREA, "--site", "37,-80")
    assert "write dbh_in under" in project.doubts and not init(sheet, *AREA, "--site", "48,8").doubts


def test_a_status_code_keeps_its_meaning_in_a_year_in_which_it_has_no_diameters(init):
    rows = [f"1,{OAK},20,LI,21,LI"] * 2 + [f"1,{OAK},30,LI,30,DS", f"1,{OAK},,DS,,"]
    project = init("\n".join(["plot,species,DBH_2019,Status_2019,DBH_2020,Status_2020", *rows]), *AREA)
    assert {name: own for name, own in project.settings["status"].items() if own} == {
        "live": ["LI"],
        "dead": ["DS"],
    }


def test_a_tree_with_no_limbs_is_dead_and_one_that_is_close_to_dead_is_not(init):
    cells = [[1, OAK, 20, text] for text in ("alive", "dead, standing, no limbs", "close to dead")]
    assert init([["plot", "species", "dbh_cm", "status"], *cells], *AREA).load().status[1] == "dead"
    notes = [[1, OAK, 20, {0: "dead", 1: "close to dead"}.get(n, "")] for n in range(20)]
    assert (init([["plot", "species", "dbh_cm", "Notes"], *notes], *AREA).load().status == "dead").sum() == 1


def test_campaigns_with_a_year_in_their_name_are_dated_by_it(init):
    cells = [[name, 1, OAK, 20] for name in ("Fall 2015", "Fall 2020") for _ in range(3)]
    project = init([["census", "plot", "species", "dbh_cm"], *cells], *AREA)
    assert [str(day) for day in project.settings["campaigns"].values()] == ["2015-07-01", "2020-07-01"]
    assert project.exit_code == 0


def test_a_census_that_few_rows_differ_in_is_not_passed_over_in_silence(init):
    cells = [[1 + (n == 0), 1, OAK, 20] for n in range(12)]
    assert 'add campaign = "census"' in init([["census", "plot", "species", "dbh_cm"], *cells], *AREA).doubts


def test_expansions_that_were_divided_by_the_number_of_plots_give_way_to_their_prism(init):
    # Eight trees to a plot with a prism of 2 m²/ha are 16 m²/ha.
    sizes = [(plot, 20 + 5 * n) for plot in range(5) for n in range(8)]
    cells = [[plot, OAK, dbh, 2 / (math.pi * (dbh / 200) ** 2) / 5] for plot, dbh in sizes]
    trees = init([["plot", "species", "dbh_cm", "TPH"], *cells]).load()
    assert (trees.per_ha * math.pi * (trees.dbh_cm / 200) ** 2).sum() / 5 == pytest.approx(16)
    cells = [[plot, OAK, dbh, 25 / 10] for plot in range(10) for dbh in (25, 30, 35, 40) * 2]
    assert set(init([["plot", "species", "dbh_cm", "TPH"], *cells], *AREA).load().per_ha) == {25}


def test_fia_saplings_with_no_expansion_are_asked_about(init):
    assert "microplots" in init("PLOT,SPCD,DIA\n1,833,3\n1,833,12", *AREA).doubts
    assert not init("PLOT,SPCD,DIA,TPA_UNADJ\n1,833,3,74.97\n1,833,12,6.018", *AREA).doubts


def test_a_stray_cell_in_another_unit_does_not_block_the_run(init):
    cells = [[n % 9, OAK, "8.2mm" if n == 0 else 20] for n in range(100)]
    project = init([["plot", "species", "dbh_cm"], *cells], *AREA)
    assert project.exit_code == 0 and project.settings["sheets"]["no_value"] == {"dbh_cm": ["8.2mm"]}


def test_a_count_with_decimals_and_a_slope_with_no_unit_are_asked_about(init):
    project = init(f"plot,species,dbh_cm,Tree_Count,Slope\n1,{OAK},20,6.5,75\n2,{OAK},30,2.9,40", *AREA)
    assert '"Tree_Count" has decimals' in project.doubts
    assert project.load().per_ha.tolist() == [25, 25] and 'slope_pct = "Slope"' in project.doubts
    project.add("columns.trees", 'slope_pct = "Slope"')
    project.load()  # A rise of 3 in 4 is an angle of 36.87°.
    assert project.db.execute("SELECT max(slope_deg) FROM input_plots").fetchall()[0][0] == pytest.approx(
        36.87, abs=0.01
    )


def test_a_table_that_r_wrote_with_its_row_names_is_read_in_line(init, tmp_path):
    lines = ['"plot"\t"species"\t"dbh_cm"', *(f'"{n}"\t7\t"{OAK}"\t{20 + n}' for n in (1, 2, 3))]
    (tmp_path / "r.txt").write_text("\n".join(lines), encoding="utf-8")
    trees = init(tmp_path / "r.txt", *AREA).load()
    assert (set(trees["plot"]), trees.dbh_cm.tolist()) == ({"7"}, [21, 22, 23])


def test_plots_restart_in_units_that_one_site_does_not_have(init):
    places = [("North", "44B"), ("North", "46B"), ("North", "45C"), ("South", "")]
    cells = [[*place, plot, OAK, 20] for place in places for plot in (1, 2) for _ in range(3)]
    trees = init([["Location", "Unit", "plot", "species", "dbh_cm"], *cells], *AREA).load()
    assert list(plots(trees).values()) == [3] * 8


def test_a_last_diameter_is_read_where_it_is_the_only_one(init):
    assert init(f"plot,species,DBH_LAST\n1,{OAK},20", *AREA).load().dbh_cm.tolist() == [20]
    assert init(f"plot,species,DBH_LAST,DBH\n1,{OAK},20,22", *AREA).load().dbh_cm.tolist() == [22]


def test_a_diameter_that_is_there_twice_is_one_stem(init):
    cells = [[n % 5, OAK, 10 + n, 10 + n] for n in range(50)]
    assert len(init([["plot", "species", "DBH0", "DBH1"], *cells], *AREA).load()) == 50


def test_whole_centimetres_make_no_jump_in_the_tally(init):
    cells = [[n % 30, OAK, 1 + n % 12] for n in range(1800)]
    assert not init([["plot", "species", "dbh_cm"], *cells], *AREA).doubts


def test_a_plots_own_columns_may_have_names_that_a_run_uses(init, cli):
    names = ["N", "form", "pool", "untagged", "years", "growth", "lost", "new", "basis", "label"]
    trees = [(year, plot, tag) for year in (2015, 2020) for plot in (1, 2) for tag in (1, 2)]
    cells = [[*tree, OAK, 20, *["some text"] * len(names)] for tree in trees]
    header = ["campaign", "plot", "tree", "species", "dbh_cm", *names]
    assert cli("run", init([header, *cells], *AREA, "--site", "45,-75").folder).exit_code == 0


def test_positions_along_a_transect_are_asked_about_and_the_advice_makes_them_plots(init):
    cells = [[line, metres, OAK, 20] for line in "ABCD" for metres in (0, 10, 20) for _ in range(4)]
    sheet = [["Transect", "Position_m", "species", "dbh_cm"], *cells]
    project = init(sheet, *AREA)
    assert 'write plot = ["Transect", "Position_m"]' in project.doubts
    path = project.folder / "project.toml"
    text = path.read_text(encoding="utf-8").replace('plot = "Transect"', 'plot = ["Transect", "Position_m"]')
    path.write_text(text, encoding="utf-8")
    assert list(plots(project.load()).values()) == [4] * 12
