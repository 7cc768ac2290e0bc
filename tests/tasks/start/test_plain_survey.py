"""One synthetic survey, written in many ways. Each must give the same plots and live trees."""

import math

import pytest
from tasks.start.layouts import save
from tasks.start.plain import AREA, TREES, check, once

import carbonframe


@pytest.mark.parametrize("is_tagged", [True, False])
@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("Timing", ("Pre", "Post")),
        ("period", ("pretreatment", "longterm")),
        ("Sampling", ("prefire", "postfire")),
        ("Status", ("before", "after")),
        ("Survey", ("Baseline", "Monitoring 1")),
        ("Census", ("I", "II")),
        ("Census", ("first", "second")),
        ("Idade (meses)", (24.3, 36.1)),
        ("Season", ("2010/2011", "2015/2016")),
        ("Date", (201006, 201507)),
    ],
)
def test_visits_under_many_names(init, header, names, is_tagged):
    rows = [["Plot", "Species", "DBH", header, *["Tag"] * is_tagged]]
    rows += [[*t.own, names[1], *[t.n] * is_tagged] for t in TREES]
    rows += [[t.p, t.s, t.before, names[0], *[t.n] * is_tagged] for t in TREES]
    check(init(rows, *AREA))


def test_old_trees_and_new_ones_are_no_two_visits(init):
    check(init(once("Plot,Species,DBH,Cohort", lambda t: [*t.own, "old" if t.d > 18 else "new"]), *AREA))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("PlotYear,Tag,Species,DBH", lambda t, year, dbh: [f"P{t.p}_{year}", t.n, t.s, dbh]),
        ("Plot,Tag,Species,value,variable", lambda t, year, dbh: [t.p, t.n, t.s, dbh, f"DBH{year}"]),
        ("Plot,Tag,Species,DBH,Yr", lambda t, year, dbh: [t.p, t.n, t.s, dbh, str(year)[2:]]),
    ],
)
def test_years_within_other_labels(init, header, row):
    rows = once(header, lambda t: row(t, 2010, t.before)) + once(header, lambda t: row(t, 2015, t.d))[1:]
    project = init(rows, *AREA)
    check(project)
    assert project.load().campaign.nunique() == 2


def test_of_two_methods_the_tape_is_read(init):
    rows = once("Plot,Tag,Species,DBH,Method", lambda t: [t.p, t.n, t.s, t.d + (-1) ** t.n, "TLS"])
    check(init(rows + [[t.p, t.n, t.s, t.d, "field"] for t in TREES], *AREA))


def split(tree):
    """Stems of 0.8 and 0.6 times a diameter have its basal area."""
    return [tree.d, "NA"] if tree.n % 3 else [round(tree.d * 0.8, 2), round(tree.d * 0.6, 2)]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Treatment,Rep,Species,DBH", lambda t: ["CTB"[(t.p - 1) // 2], 1 + t.p % 2, t.s, t.d]),
        ("Block,Treatment,Tree,Species,DBH", lambda t: [(t.p + 1) // 2, "CT"[t.p % 2], t.n, t.s, t.d]),
        ("Lat,Lon,Species,DBH", lambda t: [50 + t.p / 100, 10 + t.p / 64, t.s, t.d]),
        ("UM,Species,DBH", lambda t: [10 + t.p, t.s, t.d]),
        ("Study area,Species,DBH", lambda t: [10 + t.p, t.s, t.d]),
        ("Elevation,Species,DBH", lambda t: [300 + t.p * 150, t.s, t.d]),
        ("Date,Species,DBH", lambda t: [f"2020-05-1{t.p}", t.s, t.d]),
        ("Plot,Species,DBH", lambda t: [{3: "P ", 5: "p-0"}.get(t.n, "P") + str(t.p), t.s, t.d]),
        ("Plot,Species,DBH", lambda t: [["1-11", "11-1", "1", "01", "A1", "A-1"][t.p - 1], t.s, t.d]),
        ("Plot,Species,DBH,BA", lambda t: [t.p, t.s, round(t.d * math.pi, 1), math.pi * (t.d / 200) ** 2]),
        ("Plot,Species,DBH,Height", lambda t: [t.p, t.s, round(t.d * math.pi, 1), t.h]),
        ("Plot,Species,size_cm,ht", lambda t: [*t.own, t.h]),
        ("Plot,Species,dbh,dbh_corrected", lambda t: [t.p, t.s, t.d * (10 if t.n == 4 else 1), t.d]),
        ("Plot,Species,DBH,Stem2", lambda t: [t.p, t.s, *split(t)]),
        ("Plot,Species,DBH,X", lambda t: [t.p, t.s, *split(t)]),
        ("Plot,Species,DBH,Stems", lambda t: [*t.own, "" if t.n % 3 else 9]),
    ],
)
def test_plots_and_sizes_under_headers_that_say_little(init, header, row):
    check(init(once(header, row), *AREA))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Year of death", lambda t: [*t.own, 2015 if t.dead else ""]),
        ("Cause of death", lambda t: [*t.own, ["wind", "beetle"][t.n % 2] if t.dead else ""]),
        ("Status", lambda t: [*t.own, "†" * t.dead]),
        ("Status", lambda t: [*t.own, "DS" if t.dead else "A"]),
        ("Class", lambda t: [*t.own, "DT" if t.dead else "LT"]),
        ("Tree type", lambda t: [*t.own, "snag" if t.dead else "live tree"]),
        ("tila", lambda t: [*t.own, "kuollut" if t.dead else "elävä"]),
        ("состояние", lambda t: [*t.own, "сухостой" if t.dead else "живое"]),
        ("Alive", lambda t: [*t.own, "" if t.dead else "x"]),
        ("Live,Dead", lambda t: [*t.own, "" if t.dead else 1, 1 if t.dead else ""]),
        ("Status", lambda t: [t.p, "Dead", t.d, ""] if t.dead else [*t.own, "L"]),
    ],
)
def test_the_dead_are_only_marked(init, header, row):
    check(init(once(f"Plot,Species,DBH,{header}", row), *AREA), [t for t in TREES if not t.dead])


def test_a_sheet_for_each_site_whose_plots_start_again(init):
    sheets = {
        name: [["Plot", "Species", "DBH"], *([t.p % 3, t.s, t.d] for t in TREES if (t.p - 1) // 3 == place)]
        for place, name in enumerate(("North", "South"))
    }
    check(init(sheets, *AREA))


def test_a_sheet_for_each_plot_with_its_total(init):
    sheets = {
        f"Plot {plot}": [
            ["No", "Species", "DBH"],
            *([t.n, t.s, t.d] for t in TREES if t.p == plot),
            ["", "Total", 450],
        ]
        for plot in range(1, 7)
    }
    check(init(sheets, *AREA))


HEADER = ["Plot", "Species", "DBH"]
LISTED = [t.own for t in TREES]
BY_PLOT = {f"P{plot}": [[t.s, t.d] for t in TREES if t.p == plot] for plot in range(1, 7)}


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("Example", [HEADER, ["X", "Pinus nigra", 33], ["X", "Pinus nigra", 35]]),
        ("Totholz liegend", [["Plot", "Durchmesser", "Länge"], *([t.p, t.d + 1, 3.5] for t in TREES[::3])]),
        ("Lianas", [HEADER, *([t.p, "Bauhinia sp.", round(t.d / 3, 1)] for t in TREES[::2])]),
        ("Sample", [[*HEADER, "Height"], *([t.p, t.s, t.d + 0.2, t.h] for t in TREES[::4])]),
    ],
)
def test_other_sheets_with_diameters_are_named_and_not_read(init, name, rows):
    project = init({"Data": [HEADER, *LISTED], name: rows}, *AREA)
    check(project)
    assert project.settings["sheets"]["unread_sheets"] == [name] and name in project.doubts


def test_sheets_before_and_after(init):
    check(init({"Post": [HEADER, *LISTED], "Pre": [HEADER, *([t.p, t.s, t.before] for t in TREES)]}, *AREA))


@pytest.mark.parametrize(
    "foot",
    [
        lambda total: [["", total]],
        lambda total: [["Jumlah", total], ["Rata-rata", 22.4]],
        lambda total: [["Média", 22.4], ["Desvio padrão", 9.4], ["Máximo", 62.4]],
    ],
)
def test_statistics_under_each_list(init, foot):
    lists = {name: [*rows, *foot(round(sum(dbh for _, dbh in rows), 1))] for name, rows in BY_PLOT.items()}
    check(init({name: [HEADER[1:], *rows] for name, rows in lists.items()}, *AREA))
    check(init([HEADER, *([name, *row] for name, rows in lists.items() for row in rows)], *AREA))


def test_a_species_that_is_coded_like_a_sum_is_read(init):
    check(
        init(
            once("Plot,Species,DBH", lambda t: [t.p, "SUM" if t.n % 7 == 0 else "BE", t.d]),
            *AREA,
            "--site",
            "50,10",
        )
    )


def test_a_sheet_that_repeats_all_the_plots_is_not_read(init):
    sheets = BY_PLOT | {"All": [[t.s, t.d] for t in TREES]}
    check(init({name: [HEADER[1:], *rows] for name, rows in sheets.items()}, *AREA))


@pytest.mark.parametrize(
    "second",
    [["(1)", "(2)", "(3)"], [1, 2, 3], ["plot identifier", "Latin name", "diameter at breast height"]],
)
def test_a_second_header_is_no_plot(init, second):
    project = init([HEADER, second, *LISTED], *AREA)
    check(project)
    assert project.db.execute("SELECT count(*) FROM input_plots").fetchall() == [(6,)]
    assert len(project.load()) == len(TREES)


def stems(tree, row, further):
    first, second = split(tree)
    return [row(first)] + ([] if second == "NA" else [further(second)])


def test_further_stems_on_rows_of_their_own(init):
    bare = [row for t in TREES for row in stems(t, lambda d, t=t: [t.p, t.s, d], lambda d: ["", "", d])]
    project = init([HEADER, *bare], *AREA)
    check(project)
    assert project.load().species.notna().all()
    beside = [
        row
        for t in TREES
        for row in stems(t, lambda d, t=t: [*t.own, t.n, d], lambda d, t=t: [*t.own, t.n, d])
    ]
    check(init([[*HEADER, "Tag", "Stem DBH"], *beside], *AREA))


def test_trees_that_are_listed_again_count_once(init):
    rows = [[*t.own, t.n, 5.5 + leaf] for t in TREES for leaf in range(1 + t.n % 3)]
    project = init([[*HEADER, "Tag"], *(row[:-1] for row in rows)], *AREA)
    check(project)
    assert [(own.source_row, own.rows) for own in project.found("rows_repeated")] == [(3, len(TREES))]


def test_trees_that_are_listed_again_are_weighed_once_without_a_project(tmp_path):
    rows = [[*t.own, t.n] for t in TREES for _ in range(1 + t.n % 3)]
    path = save(tmp_path, {"": [["Plot", "Species", "tree_size_dbh", "Tag"], *rows]})
    with pytest.warns(UserWarning):
        weighed = carbonframe.biomass(path, use=["general2026"])
    assert len(weighed) == len(TREES)


@pytest.mark.parametrize(("header", "live", "dead"), [("Dead", "no", "yes"), ("Alive", "x", "")])
def test_broken_snags_say_nothing_of_the_units(init, header, live, dead):
    rows = [[*t.own, live, t.h if t.n == 1 else ""] for t in TREES]
    rows += [[*t.own, dead, 2] for t in TREES[::5]]
    project = init([[*HEADER, header, "Height"], *rows], *AREA)
    check(project)
    assert project.found("unit_contradicted") == []


def test_an_undated_last_visit_of_a_few_trees_is_asked_about(init):
    project = init(
        once("Plot,Species,DBH1,DBH2", lambda t: [t.p, t.s, t.before, t.d * (t.n < 5) or ""]), *AREA
    )
    assert project.exit_code == 1 and "has no diameter" in project.said


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Plot,Species,DBH", lambda t: [t.p if t.n == 1 else "ditto", t.s, t.d]),
        ("Plot,Species,DBH 12/05/2010,DBH 03/06/2015", lambda t: [t.p, t.s, t.before, t.d]),
        ("Plot,Species,2010-05-12,2015-06-03", lambda t: [t.p, t.s, t.before, t.d]),
        ("Plot,Species,DBH,Year", lambda t: [*t.own, 1950 + 7 * t.p]),
        ("Plot,Species,CAP,DAP", lambda t: [t.p, t.s, *([t.d * math.pi, 0] if t.p % 2 else [0, t.d])]),
    ],
)
def test_dates_dittos_and_zeros(init, header, row):
    check(init(once(header, row), *AREA))


@pytest.mark.parametrize("header", ["dbh1,status1,dbh2,status2", "pre_dbh,pre_status,post_dbh,post_status"])
def test_the_status_is_of_the_visit_whose_diameter_is_read(init, header):
    rows = once(f"Plot,Species,{header}", lambda t: [t.p, t.s, t.before, "L", t.d, "LD"[t.dead]])
    check(init(rows, *AREA), [t for t in TREES if not t.dead])


def test_a_last_visit_to_a_few_trees_is_in_doubt(init):
    rows = once("Plot,Species,DBH,Year", lambda t: [*t.own, 2015])
    project = init(rows + [[*t.own, 2020] for t in TREES if t.n < 3], *AREA)
    assert "Campaign 2020 has 2 trees to a plot, and the one before has 21" in project.doubts


def test_the_dead_by_their_common_name_or_their_decay_whatever_the_remarks(init):
    live = [t for t in TREES if not t.dead]

    def remark(tree):
        return "dead" if tree is next(t for t in TREES if t.dead) else "forked" * (tree.n % 2)

    def named(t):
        return (
            [t.p, "Dead" if t.n % 2 else "", t.d, "Dead_standing"] if t.dead else [*t.own, t.s[:4] + " tree"]
        )

    check(init(once("Plot,Species,DBH,Common name,Comments", lambda t: [*named(t), remark(t)]), *AREA), live)
    rows = once("Plot,Species,DBH,Dec,Comments", lambda t: [*t.own, 1 + t.n % 5 if t.dead else "", remark(t)])
    check(init(rows, *AREA), live)


def test_the_height_of_a_scorch_is_not_read(init):
    project = init(once("Plot,Species,DBH,SrchHt", lambda t: [*t.own, 0.5 + t.n % 4 / 2]), *AREA)
    check(project)
    assert project.load().height_m.isna().all() and '"SrchHt" is too low' in project.doubts


def test_a_row_for_each_tree_and_interval(init):
    rows = [["plot", "tag", "species", "dbh.x", "year.x", "dbh.y", "year.y", "dbh_change"]]
    for back in (0, 5, 10, 15):
        sizes = ((t, t.d - back / 5) for t in TREES)
        rows += [[t.p, t.n, t.s, d - 1, 2015 - back, d, 2020 - back, t.n / 7 - 1.9] for t, d in sizes]
    check(init(rows, *AREA))


def test_a_header_that_was_saved_as_one_cell(init, tmp_path):
    lines = ['"""Plot"";""Species"";""DBH""";;', *(";".join(map(str, row)) for row in LISTED)]
    (tmp_path / "saved.csv").write_text("\n".join(lines))
    check(init(tmp_path / "saved.csv", *AREA))


def test_a_tenth_of_the_trees_may_be_set_aside(init):
    project = init([HEADER, *LISTED, *[[1, "Quercus robur", ""]] * 14], *AREA)
    assert (project.exit_code, project.settings["sheets"]["set_aside"]) == (0, True)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("C percent", lambda t: [45 + t.n / 9]),
        ("N,P,K", lambda t: [t.n % 3 * 2, 1, 2]),
        ("Tree density", lambda t: [500 + t.p]),
        ("Longitud_mm", lambda t: [20.5 + t.n]),
        ("dbh_var", lambda t: [t.d * 9]),
        ("sd.h", lambda t: [1.5 + t.p]),
    ],
)
def test_columns_that_only_sound_like_ones_to_read(init, header, cells):
    project = init(once(f"Plot,Species,DBH,{header}", lambda t: [*t.own, *cells(t)]), *AREA)
    check(project)
    assert list(project.settings["columns"]["trees"].values()) == HEADER


@pytest.mark.parametrize(
    "header",
    [
        "DAPcm",
        "Diameter at 1.3 m",
        "Diam à 1m30",
        "Dia. (4.5 ft)",
        "DBH 10cm or greater measured at 1.37m from base",
        "diam @ bh",
    ],
)
def test_diameters_under_odd_headers(init, header):
    rows = once(f"Cluster,Species,diam @ 12in,{header}", lambda t: [t.p, t.s, t.d * 1.4, t.d])
    check(init([[*row[:2], *row[2 + ("@" not in header) :]] for row in rows], *AREA))


@pytest.mark.parametrize(("header", "mark"), [("Morta", "M"), ("y_ifdead", "y")])
def test_a_letter_under_a_header_of_death(init, header, mark):
    rows = once(f"Plot,Species,DBH,{header}", lambda t: [*t.own, mark * t.dead])
    check(init(rows, *AREA), [t for t in TREES if not t.dead])


def test_many_stems_under_the_least_size_are_set_aside(init):
    project = init([HEADER, *LISTED, *([t.p, t.s, "<1"] for t in TREES[::3])], *AREA)
    check(project)
    assert project.db.execute("SELECT count(*) FROM input_set_aside").fetchall() == [(42,)]


def test_a_list_of_broken_snags_is_not_too_short(init):
    project = init(once("Plot,Species,DBH,Height,Decay class", lambda t: [*t.own, t.h / 4, 3]), *AREA)
    assert set(project.load().status) == {"dead"}
    assert project.load().dbh_cm.tolist() == [t.d for t in TREES]


def test_a_table_as_r_writes_it_with_one_known_header(init, tmp_path):
    lines = ['"x" "y" "DBH"', *(f'"{n}" {n / 3} {t.h} {t.d}' for n, t in enumerate(TREES, 1))]
    (tmp_path / "map.txt").write_text("\n".join(lines))
    project = init(tmp_path / "map.txt", "--plot-area-m2", 2400, "--species", "Pinus sylvestris")
    assert project.load().dbh_cm.tolist() == [t.d for t in TREES]


def test_a_bare_density_that_goes_with_the_species_is_the_woods(init):
    project = init(once("Plot,Species,DBH,Density", lambda t: [*t.own, 400 + 10 * len(t.s)]), *AREA)
    assert project.settings["columns"]["trees"]["wood_density_kg_m3"] == "Density"


def test_a_named_tree_that_is_the_sum_of_its_neighbours_is_read(init):
    rows = [[1, "Quercus robur", dbh] for dbh in (10, 11, 12, 13, 14, 15, 75)]
    assert init([HEADER, *rows], *AREA).load().dbh_cm.max() == 75
