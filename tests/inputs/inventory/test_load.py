"""Layouts of a project, on synthetic sheets. Expected values are worked out from the sheets typed here."""

import hashlib
import math
import random

import pandas as pd
import pytest

from carbonframe import Column, InputError, Table
from carbonframe._base.core.findings import Findings
from carbonframe._base.core.sql import columns_of, connect
from carbonframe._inputs.inventory.load import load_project, load_trees
from carbonframe._inputs.inventory.settings import load_settings

SOIL = Table("soil", (Column("top_cm", required=True), Column("carbon_pct")))
STANDS = "stand,area_ha\nA,10\nB,30\n"
PLOTS = "plot,stand,area_m2\n1,A,400\n2,A,400\n3,B,500\n"
TREES = "plot,species,dbh_cm\n1,Acer,10\n3,Abies,20\n"
TWICE = "campaign,plot,stand,area_m2\n2015,1,A,400\n2020,1,A,400\n"
FLAT = {"stands": None, "plots": None}
FLAT_HEADER = "stand,stand_area_ha,plot,plot_area_m2,species,dbh_cm"


class Loaded:
    def __init__(self, load):
        self.db, self.findings = connect(), Findings()
        load(self.db, self.findings)

    def rows(self, query):
        return self.db.execute(query).fetchall()

    def trees(self, columns):
        joined = "input_trees t JOIN input_plots p USING (visit_id) JOIN input_species USING (species_id)"
        return self.rows(f"SELECT {columns} FROM {joined} ORDER BY t.source_row, visit_id")

    @property
    def codes(self):
        return {finding.code for finding in self.findings}


def loaded(folder):
    return Loaded(lambda db, findings: load_project(db, folder, load_settings(folder), [SOIL], findings))


@pytest.fixture
def project(tmp_path):
    def load(toml="", **sheets):
        (tmp_path / "project.toml").write_text(f'[equations]\nuse = ["any"]\n{toml}', encoding="utf-8")
        for name, text in ({"stands": STANDS, "plots": PLOTS, "trees": TREES} | sheets).items():
            (tmp_path / f"{name}.csv").unlink(missing_ok=True)
            if text is not None:
                (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        return loaded(tmp_path)

    return load


@pytest.fixture
def errors(project):
    def load(toml="", **sheets):
        with pytest.raises(InputError) as raised:
            project(toml, **sheets)
        return {(f.code, f.file, f.source_row) for f in raised.value.findings if f.severity == "error"}

    return load


def test_a_clean_project_has_no_findings_and_leaves_no_staging(project, tmp_path):
    result = project()
    assert result.trees("stand, plot, species, dbh_cm") == [("A", "1", "Acer", 10), ("B", "3", "Abies", 20)]
    assert result.rows("SELECT visit_id, plot FROM input_plots") == [(0, "1"), (1, "2"), (2, "3")]
    assert not result.codes
    assert result.rows("SELECT table_name FROM duckdb_tables() WHERE temporary") == []
    checksum = hashlib.sha256((tmp_path / "trees.csv").read_bytes()).hexdigest()
    assert result.rows("FROM input_files WHERE table_name = 'trees'") == [
        ("trees", "trees.csv", None, checksum, 2)
    ]


def test_the_errors_of_all_sheets_come_at_once(errors):
    found = errors(
        stands=STANDS + "a,5\n",
        plots=PLOTS + "1,A,400\n4,C,400\n",
        trees="plot,species,dbh_cm\n2,Acer,big\n2,Acer,-4\n9,Acer,10\n2,Acer,\n2,Acer,1240\n",
        soil="plot,top_cm\n8,0\n",
    )
    assert found == {
        ("duplicate_stand", "stands.csv", 4),
        *{("duplicate_plot", "plots.csv", 5), ("unknown_stand", "plots.csv", 6)},
        *{("not_a_number", "trees.csv", 2), ("impossible_value", "trees.csv", 3)},
        *{("unknown_plot", "trees.csv", 4), ("no_diameter", "trees.csv", 5)},
        *{("impossible_value", "trees.csv", 6), ("unknown_plot", "soil.csv", 2)},
    }


REFUSED = {
    "no stands": ({"stands": None}, "missing_file"),
    "no sheets": (FLAT | {"trees": None}, "missing_file"),
    "no diameters": ({"trees": "plot,species\n1,Acer\n"}, "missing_column"),
    "no species": ({"trees": "plot,dbh_cm\n1,12\n"}, "missing_column"),
    "no plot column": ({"trees": "species,dbh_cm\nAcer,12\n"}, "missing_column"),
    "no stand column": ({"plots": "plot,area_m2\n1,400\n3,400\n"}, "missing_column"),
    "no area column": ({"plots": "plot,stand\n1,A\n3,B\n"}, "missing_column"),
    "no stand area column": ({"stands": "stand,notes\nA,x\nB,y\n"}, "missing_column"),
    "empty stand area": ({"stands": "stand,area_ha\nA,\nB,1\n"}, "missing_value"),
    "no plots": ({"plots": "plot,stand,area_m2\n"}, "empty_table"),
    "no area": ({"plots": PLOTS.replace("500", "")}, "no_plot_area"),
    "plots exceed stand": ({"stands": "stand,area_ha\nA,0.05\nB,1\n"}, "plots_exceed_stand"),
    "hectares as m2": ({"plots": "plot,stand,area\n1,A,1\n3,B,1\n"}, "unit_contradicted"),
    "density in kg/m3": ({"trees": "plot,species,dbh_cm,wood_density\n1,Acer,9,640\n"}, "impossible_value"),
    "carbon in percent": ({"species": "species,carbon_fraction\nAcer,47\n"}, "impossible_value"),
    "species twice": ({"species": "species,wood_density\nAcer,0.5\nacer,0.6\n"}, "duplicate_species"),
    "ditto mark": ({"trees": "plot,species,dbh_cm\n1,Acer,9\n1,ditto,9\n"}, "missing_value"),
    "status as a number": ({"trees": "plot,species,dbh_cm,status\n1,Acer,9,1\n"}, "unknown_value"),
    "decay class": ({"trees": "plot,species,dbh_cm,decay_class\n1,Acer,9,7\n"}, "unknown_value"),
    "wrong stand": ({"trees": "stand,plot,species,dbh_cm\nB,1,Acer,9\n"}, "unknown_stand"),
    "which stand": ({"plots": PLOTS + "1,B,400\n"}, "ambiguous_plot"),
    "which campaign": ({"plots": TWICE, "trees": "plot,species,dbh_cm\n1,Acer,9\n"}, "ambiguous_plot"),
    "other campaign": ({"plots": TWICE, "trees": "year,plot,sp,dbh_cm\n2021,1,Acer,9\n"}, "unknown_campaign"),
    "undated": ({"plots": TWICE.replace("20", "c"), "trees": None}, "undated_campaign"),
    "unknown pool": ({"plots": "plot,stand,area_m2,pools\n1,A,9,\n2,A,9,soils\n3,B,9,\n"}, "unknown_value"),
    "trees on a soil plot": (
        {"plots": "plot,stand,area_m2,pools\n1,A,9,soil\n3,B,9,\n"},
        "trees_on_other_plot",
    ),
    "empty or unvisited": (
        {"trees": "plot,sp,dbh_cm_2015,dbh_cm_2020\n1,Acer,9,11\n3,Acer,,5\n"},
        "visit_unknown",
    ),
    "status of which year": (
        {"trees": "plot,sp,dbh_cm_2015,dbh_cm_2020,status\n1,A,9,9,dead\n"},
        "column_without_year",
    ),
    "two stand areas": (
        FLAT | {"trees": f"{FLAT_HEADER}\nA,5,1,400,Acer,9\nA,6,2,400,Acer,9\n"},
        "conflicting_values",
    ),
    "slip in an area": (
        FLAT | {"trees": f"{FLAT_HEADER}\nA,5,1,400,Acer,9\nA,5,1,40,Acer,30\n"},
        "conflicting_values",
    ),
    "two visits as one": (
        FLAT | {"trees": f"{FLAT_HEADER},date\nA,5,1,400,Acer,9,2015-06-01\nA,5,1,400,Acer,11,2020-06-01\n"},
        "conflicting_values",
    ),
    "outside the nests": ({"toml": "[[sampling.nest]]\nmin_dbh_cm = 15\narea_m2 = 100"}, "outside_nests"),
    "mistyped table": ({"toml": '[columns.tres]\ndbh_cm = "D"'}, "unknown_setting"),
    "mistyped column": ({"toml": '[columns.trees]\ndhb_cm = "dbh_cm"'}, "unknown_setting"),
    "code with two meanings": ({"toml": '[status]\nlive = ["a"]\ndead = ["A"]'}, "bad_setting"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_one_mistake_gives_one_kind_of_error(errors, case):
    sheets, code = REFUSED[case]
    assert {found[0] for found in errors(**sheets)} == {code}


def test_a_flat_sheet_is_a_project(project):
    rows = "A,5,1,400,Acer,9,wet,x\nA,5,1,400,Acer,8,wet,y\nB,7,1,500,Abies,9,dry,x\nB,7,2,500,,,dry,\n"
    result = project(**FLAT, trees=f"{FLAT_HEADER},soil_type,model\n{rows}")
    assert result.rows("SELECT stand, area_ha FROM input_stands") == [("A", 5), ("B", 7)]
    plots = result.rows("SELECT plot_id, stand, plot, area_m2, soil_type FROM input_plots")
    assert plots == [(0, "A", "1", 400, "wet"), (1, "B", "1", 500, "dry"), (2, "B", "2", 500, "dry")]
    assert result.trees("visit_id, model_sheet") == [(0, "x"), (0, "y"), (1, "x")]
    assert "model_sheet" not in columns_of(result.db, "input_plots")
    assert "empty_plot_row" in result.codes


def test_without_areas_the_totals_are_for_the_measured_trees_only(project):
    result = project("[sheets]\nsampled_area_only = true", **FLAT, trees=TREES)
    assert result.rows("SELECT area_ha * 1e4 - (SELECT sum(area_m2) FROM input_plots) FROM input_stands") == [
        (0,)
    ]
    assert "no_stand_areas" in result.codes


def test_the_wide_layout_becomes_campaigns(project):
    trees = "plot,tree,species,dbh_cm_2015,DBH 2020 (mm),status_2020\n"
    trees += "1,a,Acer,9,110,\n1,b,Acer,,50,\n1,c,Acer,7,,cut\n"
    result = project(plots=TWICE, trees=trees)
    assert result.trees("campaign, tree, dbh_cm, status") == [
        *[("2015", "a", 9, "live"), ("2020", "a", 11, "live"), ("2020", "b", 5, "live")],
        *[("2015", "c", 7, "live"), ("2020", "c", None, "missing")],
    ]
    assert result.rows("FROM campaigns") == [("2015", 0, 45 * 365.25 + 182), ("2020", 1, 50 * 365.25 + 182)]


@pytest.mark.parametrize(
    ("dates", "cells", "visits"), [("", "", "12123"), (",date_2015,date_2020", ",2015,2020", "123123")]
)
def test_the_wide_layout_keeps_empty_plots(project, dates, cells, visits):
    rows = "".join(f"A,5,400,{row}{cells}\n" for row in ("1,Acer,9,11", "2,,,", "3,Acer,,4"))
    result = project(
        **FLAT, trees=f"stand,stand_area_ha,area_m2,plot,species,dbh_cm_2015,dbh_cm_2020{dates}\n{rows}"
    )
    assert [row[0] for row in result.rows("SELECT plot FROM input_plots ORDER BY visit_id")] == list(visits)
    assert result.trees("dbh_cm") == [(9,), (11,), (4,)]


def test_campaigns_are_ordered_by_date_and_a_plot_may_change_stand(project):
    plots = "campaign,plot,stand,area_m2,date\na,1,B,9,1970-03-01\nz,1,A,9,1970-01-01\nz,2,A,9,1970-01-11\n"
    result = project(plots=plots, trees=None)
    assert result.rows("FROM campaigns") == [("z", 0, 5), ("a", 1, 59)]
    assert result.rows("SELECT plot_id FROM input_plots ORDER BY visit_id") == [(0,), (1,), (0,)]


def test_rows_without_a_diameter(project):
    rows = "1,1,Acer,,0.8,\n1,2,Acer,,,dead\n1,3,,,,\n1,4,Acer,9,0,\n2,,no trees,,,\n1,5,Acer,0,0,missing\n"
    result = project(trees=f"plot,tree,species,dbh_cm,height_m,status\n{rows}")
    assert result.trees("tree, status, dbh_cm, height_m") == [
        *[("1", "live", None, 0.8), ("2", "dead", None, None), ("3", "missing", None, None)],
        *[("4", "live", 9, None), ("5", "missing", None, None)],
    ]
    assert {"zero_not_measured", "status_assumed", "empty_spot", "empty_plot_row"} <= result.codes


@pytest.mark.parametrize(
    ("header", "live", "dead", "toml"),
    [
        ("status", "Alive", "DEAD", ""),
        ("État", "vivant", "Mort", ""),
        ("dead", "no", "yes", ""),
        ("alive", "1", "0", ""),
        ("STATUSCD", "1", "2", ""),
        ("status", "0", "A", '[status]\nlive = [0]\ndead = ["a"]'),
    ],
)
def test_ways_to_say_live_and_dead(project, header, live, dead, toml):
    trees = f"plot,species,dbh_cm,{header}\n1,Acer,9,{live}\n1,Acer,9,{dead}\n"
    assert project(toml, trees=trees).trees("status") == [("live",), ("dead",)]


def test_fia_headers_are_inches_feet_and_acres(project):
    result = project(trees="PLOT,TREE,SPCD,STATUSCD,DIA,HT,TPA_UNADJ\n1,1,316,1,10,50,6.018046\n")
    expected = ("316", 25.4, 15.24, pytest.approx(6.018046 / 0.40468564224))
    assert result.trees("species, dbh_cm, height_m, expansion_per_ha") == [expected]


def test_names_combine_and_find_their_row_of_the_species_table(project):
    rows = "1,Acer,rubrum,,31.4159265\n1,Acer,Acer rubrum,,30\n1,Populus,,NM6,30\n"
    result = project(
        trees=f"plot,genus,species,clone,GBH (cm)\n{rows}", species="species,wood_density\nACER  rubrum,0.5\n"
    )
    assert result.rows("SELECT species, wood_density FROM input_species") == [
        ("Acer rubrum", 0.5),
        ("Populus NM6", None),
    ]
    assert result.trees("dbh_cm, clone")[0] == (pytest.approx(10), None)


def test_nests_and_prisms_give_each_tree_its_area(project):
    toml = """[sampling]\nbaf_m2_ha = 2
              [[sampling.nest]]\nradius_m = 2
              [[sampling.nest]]\nmin_dbh_in = 5\nmax_dbh_cm = 30\narea_ha = 0.01"""
    trees = "plot,species,dbh_mm,expansion_per_ha\n1,A,126,\n1,A,127,\n1,A,400,\n1,A,400,7\n"
    # A tree of 40 cm has 0.04π m² of basal area, so a factor of 2 makes it stand for 2 / 0.04π trees per ha.
    areas = [4 * math.pi, 100, 1e4 / (2 / (0.04 * math.pi)), None]
    assert [row[0] for row in project(toml, trees=trees).trees("sample_area_m2")] == pytest.approx(areas)


def test_a_campaign_with_its_own_nests_follows_only_those(project):
    toml = """[[sampling.nest]]\nmin_dbh_cm = 5\narea_m2 = 50
              [[sampling.nest]]\ncampaign = 2020\nmin_dbh_cm = 10\narea_m2 = 80"""
    result = project(toml, plots=TWICE, trees="campaign,plot,species,dbh_cm\n2015,1,A,12\n2020,1,A,14\n")
    assert result.trees("min_dbh_cm, sample_area_m2") == [(5, 50), (10, 80)]


def test_an_area_that_grows_with_diameter_is_a_nest(project):
    result = project(**FLAT, trees=f"{FLAT_HEADER}\nA,5,1,50,Acer,4\nA,5,1,400,Acer,30\n")
    assert result.trees("area_m2, sample_area_m2") == [(400, 50), (400, None)]


def test_a_plot_takes_from_its_trees_what_its_own_row_lacks(project):
    result = project(trees="plot,species,dbh_cm,slope_pct,planted\n1,Acer,9,100,2008\n3,Acer,9,0,yes\n")
    assert result.trees("slope_deg, t.planted") == [(45, None), (0, True)]
    assert result.rows("SELECT year(planted) FROM input_stands") == [(2008,), (None,)]


def test_samples_are_tied_to_visits_and_need_no_trees(project):
    result = project(plots=TWICE, trees=None, soil="Plot,Year,top_cm,carbon_g_kg,lab\n1,2020,0,21,x\n")
    assert result.rows("FROM input_soil") == [(2, 1, 0, 2.1, "x")]


def test_names_stay_text(project):
    name = "'; DROP TABLE input_plots; -- ${x} {} <b>"
    result = project(
        stands=f"stand,area_ha\n{name},9\n",
        plots=f"plot,area_m2,{name}\n{name},400,1\n",
        trees=f"plot,species,dbh_cm,{name}\n{name.upper()},{name},9,=1+1\n",
    )
    assert result.trees(f'stand, plot, species, t."{name}"') == [(name, name, name, "=1+1")]


def test_one_workbook_holds_every_table(project, tmp_path):
    expected = project().trees("stand, plot, area_m2, species, dbh_cm")
    with pd.ExcelWriter(tmp_path / "field.xlsx") as book:
        for path in tmp_path.glob("*.csv"):
            pd.read_csv(path).to_excel(book, sheet_name=path.stem.title(), index=False)
    with pytest.raises(InputError, match="both hold the trees table"):
        loaded(tmp_path)
    assert project(**FLAT, trees=None).trees("stand, plot, area_m2, species, dbh_cm") == expected


def test_a_file_that_looks_like_a_table_is_not_passed_over_in_silence(project):
    result = project(soils="plot\n1\n", trees_2020=TREES, budget="a\n")
    assert {f.file for f in result.findings if f.code == "unused_file"} == {"soils.csv", "trees_2020.csv"}


def test_a_link_may_not_leave_the_folder(project, tmp_path, tmp_path_factory):
    outside = tmp_path_factory.mktemp("outside") / "soil.csv"
    outside.write_text("plot,top_cm\n1,0\n")
    try:
        (tmp_path / "soil.csv").symlink_to(outside)
    except OSError:
        pytest.skip("needs symbolic links")
    with pytest.raises(InputError, match="leaves the project's folder"):
        project()


@pytest.mark.parametrize("seed", range(3))
def test_layout_and_row_order_change_nothing(project, seed):
    pick = random.Random(seed)
    visits = [(year, stand, f"{plot:03}") for year in ("2015", "2020") for stand in "AB" for plot in range(3)]
    trees = [
        (*visit, "Acer", pick.randint(50, 600) / 10) for visit in visits for _ in range(pick.randint(1, 4))
    ]
    lines = [",".join(map(str, tree)) for tree in pick.sample(trees, len(trees))]
    header = "campaign,stand,plot,species,dbh_cm"
    plots = "campaign,stand,plot,area_m2\n" + "".join(",".join(visit) + ",400\n" for visit in visits)
    flat = f"{header},plot_area_m2,stand_area_ha\n" + "".join(f"{line},400,9\n" for line in lines)
    for sheets in ({"plots": plots, "trees": "\n".join([header, *lines])}, FLAT | {"trees": flat}):
        assert sorted(project(**sheets).trees(header)) == sorted(trees)


def test_a_frame_keeps_every_row():
    frame = pd.DataFrame({"species": ["Acer", None, "Abies"], "dbh_cm": [9, None, 20], "kind": [1, 2, 3]})
    result = Loaded(lambda db, findings: load_trees(db, frame, findings))
    assert result.trees("t.source_row, campaign, stand, plot, species, status, kind_sheet") == [
        (1, "1", "", "", "Acer", "live", 1),
        (2, "1", "", "", "", "missing", 2),
        (3, "1", "", "", "Abies", "live", 3),
    ]
    assert Loaded(lambda db, findings: load_trees(db, frame[:0], findings)).trees("species") == []


def test_rhode_island_is_stored_as_pandas_reads_it(shared):
    folder = shared / "data/rhode-island"
    sheet, result = pd.read_csv(folder / "trees.csv"), loaded(folder)
    stored = pd.DataFrame(result.trees("campaign, plot, tree, status, dbh_cm"))
    assert (
        stored.iloc[:, :4].to_numpy().tolist()
        == sheet[["campaign", "plot", "tree", "status"]].to_numpy().tolist()
    )
    assert list(stored[4]) == pytest.approx(list(sheet.dbh_in * 2.54))
    assert result.rows("SELECT count(*), count(DISTINCT plot_id) FROM input_plots") == [(418, 209)]
    assert not result.codes


def test_a_transects_name_may_change_case(tmp_path):
    sheets = {"stands": STANDS, "plots": PLOTS, "transects": "plot,transect\n1,North A\n1,north  a\n1,B\n"}
    for name, text in sheets.items():
        (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
    (tmp_path / "project.toml").write_text('[equations]\nuse = ["any"]', encoding="utf-8")
    table = Table("transects", (Column("transect", "text"),))
    found = Loaded(
        lambda db, findings: load_project(db, tmp_path, load_settings(tmp_path), [table], findings)
    )
    assert found.rows("SELECT transect FROM input_transects ORDER BY 1") == [
        ("B",),
        ("North A",),
        ("North A",),
    ]


def test_a_column_of_tags_taken_for_species_is_refused_before_any_name_is_looked_up(project):
    with pytest.raises(InputError, match="20,001 different names"):
        project(trees="plot,species,dbh_cm\n" + "".join(f"1,Tree {i},10\n" for i in range(20_001)))


def test_a_fault_of_a_whole_column_is_summed_up_in_a_few_lines(cli, tmp_path):
    (tmp_path / "trees.csv").write_text("species,dbh_cm\n" + "Acer rubrum,thick\n" * 5000, encoding="utf-8")
    lines = cli("trees", tmp_path / "trees.csv").stderr.splitlines()
    assert (lines[0], lines[-1], len(lines)) == (
        "error [not_a_number] 5,000 times",
        "  ... and 4,995 more",
        7,
    )
