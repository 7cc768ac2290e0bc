"""Columns whose headers suggest a site, a status or a size, and whose values show something else."""

import math
import re
import shlex

import pytest
from tasks.start.plain import AREA, TREES, check, once

LIVE = [t for t in TREES if not t.dead]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Plot,Species,DBH,cluster", lambda t: [*t.own, 100 * t.p + t.n]),
        ("Site,Transect,Species,DBH,Quadrant", lambda t: ["AB"[t.p > 3], t.p % 3, t.s, t.d, t.n % 4]),
        ("Gelaende,Species,DBH,Quadrant", lambda t: [f"K{t.p}", t.s, t.d, t.n % 4]),
        ("Gelaende,Species,DBH,Point", lambda t: [f"K{t.p}", t.s, t.d, 100 * t.p + t.n]),
        ("Plot,Species,DBH,location", lambda t: [f"HFRT{t.p}", t.s, t.d, "LRC"[t.n % 3]]),
    ],
)
def test_a_place_of_single_trees_is_no_site(init, header, row):
    check(init(once(header, row), *AREA))


def test_a_status_of_the_species_does_not_hide_the_trees_health(init):
    names = ["Pinus taeda", "Quercus alba", "Acer rubrum", "Melia azedarach"]

    def row(t):
        return [
            t.p,
            names[t.n % 4],
            t.d,
            "invasive" if t.n % 4 == 3 else "native",
            0 if t.dead else 1 + t.n % 3,
        ]

    project = init(once("Plot,Species,DBH,Status,health", row), *AREA)
    assert 'status = "health"' in project.doubts and "native" not in project.doubts
    project.add("columns.trees", 'status = "health"')
    project.add("status", 'live = ["1", "2", "3"]\ndead = ["0"]')
    check(project, LIVE)


def test_one_of_many_classes_of_mortality_is_not_a_yes(init):
    project = init(once("Plot,Species,DBH,mort", lambda t: [*t.own, 4 if t.n > 10 else 1 + t.n % 5]), *AREA)
    assert project.exit_code == 1 and "status" not in project.settings


def test_a_code_whose_trees_have_hardly_ever_a_size_is_of_those_that_are_gone(init):
    gone = [[1 + n % 6, TREES[0].s, "" if n else 12, "M"] for n in range(150)]
    project = init([*once("Plot,Species,DBH,Status", lambda t: [*t.own, "A"]), *gone], *AREA)
    check(project)
    assert project.exit_code == 0


def test_sample_trees_take_their_size_from_their_own_columns(init):
    def row(t):
        return [t.p, t.s, "", round(t.d - 0.4, 1), round(t.d + 0.4, 1)] if t.n < 4 else [*t.own, "", ""]

    check(init(once("Plot,Species,DIAMETRO,DIAMT_1,DIAMT_2", row), *AREA))


def test_girths_beside_their_diameters_are_not_asked_about(init):
    rows = once("Plot,Species,dap1_cm,cap1_cm", lambda t: [*t.own, round(math.pi * t.d, 1)])
    project = init(rows, *AREA)
    check(project)
    assert project.found("unknown_column") == []


@pytest.mark.parametrize(("header", "size"), [("radius", 11.284), ("areaP", 400)])
def test_units_that_are_too_full_for_the_sheets_own_area_are_split(init, header, size):
    def row(t):
        return ["North", f"A{t.p}0", t.s, t.d, size]

    check(init(once(f"Unit,Gd Pt,Species,DBH,{header}", row)))


def test_the_name_that_an_inventory_gave_a_species_is_no_campaign(init):
    names = ["Celtis zenkeri", "Coelocaryon preussii", "Dasylepis seretii", "Staudtia kamerunensis"]
    rows = once(
        "Plot,nom_inventaire,nom_scientifique,DBH", lambda t: [t.p, f"N{t.n % 4}", names[t.n % 4], t.d]
    )
    check(init(rows, *AREA))


def test_a_subunit_that_lies_around_the_plots_is_their_site(init):
    rows = once("subunidade,N_parcela,Species,DBH", lambda t: ["NSL"[(t.p - 1) // 2], 1 + t.p % 2, t.s, t.d])
    check(init(rows, *AREA))


def test_two_columns_together_name_a_cluster(init):
    def row(t, plot):
        return [210 + t.p % 2, 300 + (t.p - 1) // 2, plot, t.n, t.s, t.d]

    rows = [row(t, plot) for p in range(1, 7) for plot in (1, 2) for t in TREES if t.p == p]
    project = init([["clusx", "clusy", "plot", "tree", "Species", "DBH"], *rows], *AREA)
    assert project.load().groupby("plot").size().tolist() == [21] * 12


def test_only_the_measured_square_of_a_large_plot_counts(init):
    header = "parcelle,surface_parcelle_m2,carre,surface_carre_m2,Species,DBH"
    check(init(once(header, lambda t: [t.p, 1600, 10 + t.p, 400, t.s, t.d])))


def test_climbers_are_left_out_under_any_header(init):
    climbers = [[t.p, t.s, 12, "cipó"] for t in TREES[::9]]
    check(init([*once("Plot,Species,DBH,tipo", lambda t: [*t.own, "árvore"]), *climbers], *AREA))


def test_positions_that_r_wrote_without_quotes_shift_no_column(init, tmp_path):
    lines = [
        f'"{n}",{t.p},"{t.s}",{t.d},{t.h},c({n}.5, {"NaN" if n == 3 else -n})' for n, t in enumerate(TREES, 1)
    ]
    (path := tmp_path / "sf.csv").write_text("\n".join(['"","plot","sp","dbh","h","geometry"', *lines, ""]))
    project = init(path, *AREA)
    check(project)
    assert project.exit_code == 0


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("D2", lambda t: round(t.d**2, 2)),
        ("d/D", lambda t: round(t.d / (20 + t.p), 3)),
        ("deadwood%", lambda t: 5 * (t.n % 7)),
        ("Year", lambda t: 1950 + int(t.d * 731) % 50),
        ("Recruit year", lambda t: 2000 + 5 * (t.n % 3)),
        ("Cone count", lambda t: 1 + t.n % 4),
        ("Decay", lambda t: int(t.n % 5 == 0)),
        ("Location", lambda t: "ABC"[t.n % 3]),
        ("D6", lambda t: round(0.75 * t.d, 1)),
        ("MORT_DATE", lambda t: 2000 + t.n),
    ],
)
def test_a_further_fact_about_each_tree_changes_no_stock(init, header, value):
    project = init(once(f"Plot,Species,D,{header}", lambda t: [*t.own, value(t)]), *AREA)
    check(project)
    assert project.exit_code == 0


def test_a_mean_height_beside_the_list_does_not_hide_the_trees_own(init):
    rows = once("Plot,Species,DBH,height1_m,HEIGHT", lambda t: [*t.own, t.h, 17.2 if t is TREES[0] else ""])
    assert init(rows, *AREA).load().height_m.tolist() == [t.h for t in TREES]


def test_a_lone_letter_is_taken_for_a_girth_only_with_a_doubt(init):
    assert '"C" was taken for girth' in init(once("Plot,Species,C", lambda t: t.own), *AREA).doubts


def test_a_count_of_something_unknown_is_asked_about_and_the_advice_runs(init):
    project = init(once("Plot,Species,DBH,Sprout count", lambda t: [*t.own, 1 + (t.n == 1)]), *AREA)
    assert 'add count = "Sprout count"' in project.doubts
    project.add("columns.trees", 'count = "Sprout count"')
    assert project.load().per_ha.sum() == 25 * (len(TREES) + 6)


def test_a_table_of_plots_is_asked_about(init):
    rows = [[n, TREES[0].s, 20 + n / 10] for n in range(40)]
    assert "Nearly every plot has one row" in init([["Plot", "Species", "Mean DBH"], *rows], *AREA).doubts


def test_sites_whose_rows_are_mixed_stay_sites_if_their_plots_are_full(init):
    rows = [[site, *t.own] for t in TREES for site in ("North", "South")]
    assert init([["Site", "Plot", "Species", "DBH"], *rows], *AREA).load()["plot"].nunique() == 12


def test_measures_under_a_year_are_not_filled_down(init):
    project = init(once("Plot,Species,DBH,mass yr 1", lambda t: [*t.own, t.h if t.n % 4 == 1 else ""]), *AREA)
    assert "fill_down" not in project.settings["sheets"]


def test_the_advice_on_unnamed_stems_names_them_all(init):
    def row(t):
        return [t.p, t.s, round(0.8 * t.d, 2), round(0.6 * t.d, 2)] if t.n < 5 else [*t.own, ""]

    sheet = once("Plot,Species,Stem1,Stem2", row)
    advice = re.search(r"again with (.*?) or --column", init(sheet, *AREA).said)[1]
    check(init(sheet, *AREA, *shlex.split(advice)))


def test_a_cluster_of_stems_is_no_site_where_the_plots_recur(init):
    rows = [[t.p, t.s, t.d, year, year * 1000 + 30 * t.p + t.n] for year in (2015, 2020) for t in TREES]
    check(init([["Plot", "Species", "DBH", "Year", "cluster"], *rows], *AREA))
