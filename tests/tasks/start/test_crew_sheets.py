"""Synthetic crew sheets through `init --from`. Each is stored as the trees typed here, or says why not."""

import csv
import tomllib

import openpyxl
import pytest
import xlsxwriter

from carbonframe._base.core.findings import Findings
from carbonframe._base.core.sql import connect
from carbonframe._inputs.inventory.load import load_project
from carbonframe._inputs.inventory.settings import load_settings

HEADER = ["stand", "stand_area_ha", "plot", "plot_area_m2", "tree", "species", "dbh_cm", "height_m", "status"]
ROWS = [
    ("A", 30, "1", 400, "1", "Acer rubrum", 20.5, 15, "live"),
    ("A", 30, "2", 400, "1", "Acer rubrum", 31, 20, "dead"),
    ("B", 70, "3", 500, "1", "Picea mariana", 12, 10, "live"),
]
STORED = """SELECT stand, area_ha, plot, area_m2, tree, species, dbh_cm, height_m, status
            FROM input_trees t JOIN input_plots USING (visit_id) JOIN input_stands USING (stand)
            JOIN input_species USING (species_id) ORDER BY t.source_row"""
TROPICAL = [["1", name, 20, 15] for name in ("Tectona grandis", "Inga edulis", "Cedrela odorata")]


def stored(folder, query=STORED):
    db = connect()
    load_project(db, folder, load_settings(folder), [], Findings())
    return db.execute(query).fetchall()


def studies(folder):
    return tomllib.loads((folder / "project.toml").read_text(encoding="utf-8"))["equations"]["use"]


@pytest.fixture
def start(cli, tmp_path):
    def run(rows=None, *options, sheets=None, edit=None):
        path = tmp_path / ("crew.csv" if rows else "crew.xlsx")
        if rows:
            with path.open("w", encoding="utf-8", newline="") as file:
                csv.writer(file).writerows(rows)
        elif sheets:
            with xlsxwriter.Workbook(path) as book:
                for name, cells in sheets.items():
                    page = book.add_worksheet(name)
                    for number, row in enumerate(cells):
                        page.write_row(number, 0, row)
                if edit:
                    edit(*book.worksheets())
        return cli("init", tmp_path / "new", "--from", path, *options), tmp_path / "new"

    return run


@pytest.mark.parametrize(
    "header",
    [
        "Strate|Superficie de la strate (ha)|N° de placette|Surface de la placette (m²)|N° d'arbre|Essence"
        "|DHP (cm)|Hauteur totale (m)|État",
        "Estrato|Área del estrato (ha)|No. de parcela|Área de la parcela (m2)|No. de árbol|Nombre común"
        "|DAP (cm)|Altura total (m)|Condición",
        "Talhão|Área do talhão (ha)|Parcela|Área da parcela (m²)|Nº da árvore|Espécie"
        "|DAP (cm)|Ht (m)|Situação",
        "Bestand|Bestandesfläche [ha]|Probekreis|Probekreisfläche [m²]|Baum-Nr.|Baumart|BHD [cm]|Höhe [m]"
        "|Vitalität",
        "Stratum|Area of the stratum (ha)|Plot #|Area of plot (m2)|Tree #|Spp.|D.B.H. (cm)|Tot. Ht. (m)"
        "|Tree condition",
    ],
    ids=["fr", "es", "pt", "de", "en"],
)
def test_headers_may_be_whole_phrases(start, header):
    result, folder = start([header.split("|"), *ROWS])
    assert (result.exit_code, stored(folder)) == (0, ROWS)


@pytest.mark.parametrize("names", [("Strata", "Plot data", "Tree data"), ("Estratos", "Parcelas", "Árboles")])
def test_a_workbooks_sheets_may_have_other_names(start, names):
    stands = [["stand", "area_ha"], ["A", 30], ["B", 70]]
    plots = [["stand", "plot", "area_m2"], *([r[0], *r[2:4]] for r in ROWS)]
    trees = [[r[2], *r[4:]] for r in [HEADER, *ROWS]]
    result, folder = start(sheets=dict(zip(names, (stands, plots, trees), strict=True)))
    assert stored(folder) == ROWS
    assert "was read as the plots table" in result.stderr


def test_a_hidden_sheet_gives_way_with_a_warning(start):
    sheets = {"Data": [HEADER, *ROWS], "Old": [HEADER, ROWS[0]]}
    result, folder = start(sheets=sheets, edit=lambda _, old: old.hide())
    assert stored(folder) == ROWS
    assert "warning [sheet_chosen]" in result.stderr


def test_a_header_may_be_merged_over_two_rows(start):
    def merge(page):
        for column in (0, 1, 2, 3, 4, 5, 8):
            page.merge_range(0, column, 1, column, HEADER[column])
        page.merge_range(0, 6, 0, 7, "Measurements")

    _, folder = start(sheets={"Data": [[], [""] * 6 + HEADER[6:8], *ROWS]}, edit=merge)
    assert stored(folder) == ROWS


def test_a_formula_is_read_as_its_result_and_a_failed_one_is_not_an_empty_cell(start):
    def formulas(page):
        page.write_formula("G2", "=205/10", None, 20.5)
        page.write_formula("H3", "=1/0", None, "#DIV/0!")

    result, _ = start(sheets={"Data": [HEADER, *ROWS]}, edit=formulas)
    errors = [line for line in result.stderr.splitlines() if line.startswith("error")]
    assert len(errors) == 1
    assert 'row 3, height_m: "#DIV/0!" is not a number' in errors[0]


def test_a_formula_that_was_never_calculated_is_not_an_empty_cell(start, tmp_path):
    book = openpyxl.Workbook()
    for row in [HEADER, *ROWS]:
        book.active.append(row)
    book.active["H3"] = "=10*2"
    book.save(tmp_path / "crew.xlsx")
    result, _ = start()
    assert (result.exit_code, "1 formula with no stored result, the first in cell H3" in result.stderr) == (
        1,
        True,
    )


@pytest.mark.parametrize(
    ("cells", "is_flagged"),
    [(["L", "D", "L"], True), (["", "Dead, broken top", ""], True), (["B", "D", "dead branch"], False)],
)
def test_deaths_in_a_column_that_was_not_read_are_reported(start, cells, is_flagged):
    result, _ = start([[*r[:-1], cell] for r, cell in zip([HEADER, *ROWS], ["Obs", *cells], strict=True)])
    assert ("[status_not_read] trees.csv row 3, Obs" in result.stderr) == is_flagged


def test_an_unknown_status_is_reported_once_for_each_code(start):
    result, folder = start([HEADER, *([*r[:-1], code] for r, code in zip(ROWS, "121", strict=True))])
    assert result.stderr.count("is not live, dead or missing") == 2
    assert studies(folder)


def test_plots_are_not_pooled_unannounced(start):
    result, _ = start([["Unit", "species", "dbh_cm"], [1, "Acer rubrum", 20], [2, "Acer rubrum", 30]])
    assert "count as one plot. Not recognised: Unit" in result.stderr


def test_fia_plots_of_one_number_in_two_counties_are_two_plots(start):
    header = ["INVYR", "COUNTYCD", "PLOT", "SUBP", "TREE", "STATUSCD", "SPCD", "DIA", "TPA_UNADJ"]
    places = [(2019, 1, 7, 1), (2019, 1, 7, 2), (2019, 3, 7, 1), (2020, 3, 8, 1)]
    result, folder = start([header, *([*place, 1, 1, 316, 10, 6.018] for place in places)])
    rows = stored(folder, "SELECT plot, tree FROM input_trees JOIN input_plots USING (visit_id) ORDER BY ALL")
    assert rows == [("1-7", "1-1"), ("1-7", "2-1"), ("3-7", "1-1"), ("3-8", "1-1")]
    assert "yearly_panels" in result.stderr


def test_tropical_trees_are_led_to_densities_and_not_to_a_canadian_equation(start, cli):
    result, folder = start([["plot", "species", "dbh_cm", "height_m"], *TROPICAL], "--plot-area-m2", 400)
    assert (result.exit_code, studies(folder)) == (0, ["chave2014", "fischer2026"])
    assert cli("check", folder).exit_code == 0
    rows = "".join(f"{name},0.5\n" for name in dict.fromkeys(row[1] for row in TROPICAL))
    (folder / "species.csv").write_text(f"species,wood_density\n{rows}", encoding="utf-8")
    assert stored(folder, "SELECT wood_density FROM input_species") == [(0.5,)] * 3
    assert cli("check", folder).exit_code == 0


def test_a_slip_among_known_species_is_not_handed_to_a_tropical_equation(start):
    names = ("Acer rubrum", "Picea mariana", "Acer rubrm")
    header = ["plot", "species", "dbh_cm", "height_m", "wood_density"]
    result, folder = start([header, *(["1", name, 20, 15, 0.5] for name in names)])
    assert "chave2014" not in studies(folder)
    assert 'Acer rubrm (is it "Acer rubrum"?)' in result.stderr
    assert "Acer rubrm" in (folder / "species.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize(("cell", "said"), [("", "warning [no_species]"), ('"', "note [filled_down]")])
def test_a_species_left_to_the_row_above_is_not_quietly_unidentified(start, cell, said):
    result, _ = start([["plot", "species", "dbh_cm"], [1, "Acer rubrum", 20], [1, cell, 30]])
    assert f"{said} trees.csv row 3, species" in result.stderr


@pytest.mark.parametrize(("header", "meant"), [("Visit no.", "campaign"), ("Number", "count")])
def test_a_column_that_may_multiply_the_trees_is_asked_about(start, header, meant):
    result, _ = start([["plot", "species", "dbh_cm", header, "Photo number"], [1, "Acer rubrum", 20, 2, 7]])
    assert result.stderr.count("so it was not read") == result.stderr.count(f"Is it {meant}?") == 1


def test_a_few_trees_do_not_bring_in_another_regions_study(start):
    names = ["Quercus alba"] * 10 + ["Nyssa sylvatica"] * 10 + ["Populus tremuloides"]
    _, folder = start([["plot", "species", "dbh_cm", "height_m"], *([1, name, 20, 15] for name in names)])
    assert "monserud2006" not in studies(folder)


def test_another_table_below_the_trees_is_left_out_with_a_warning(init):
    trees = [[1, "Quercus robur", 20 + n, 15 + n / 2] for n in range(30)]
    below = [[""] * 4, ["Summary", "", "Stems", "Volume"], [1, "", 750, 310], [2, "", 700, 290]]
    project = init([["plot", "species", "dbh_cm", "height_m"], *trees, *below], "--plot-area-m2", 900)
    assert len(project.load()) == 30 and project.settings["source"][0]["last_row"] == 31
    assert [(own.source_row, own.rows) for own in project.found("rows_left_out")] == [(33, 3)]


def test_the_empty_cells_and_keys_of_arcgis_are_read(init):
    header = ["TREE_ALIVE", "DEAD_TREE_CAUSE", "POINT_GUID *", "OUTSIDE_PLOT", "DECAY_CLASS", "SPIS", "DBH"]
    live = [
        [1, "<Null>", f"{{A-{n // 5}}}", [0, "<Null>"][n % 2], "<Null>", "Picea abies", 20] for n in range(10)
    ]
    project = init([header, *live, [0, 1, "{A-1}", 0, 7, "Picea abies", 15]], "--plot-area-m2", 100)
    trees = project.load()
    assert trees["plot"].nunique() == 2 and trees.status.tolist() == ["live"] * 10 + ["dead"]
    assert "not the classes 1 to 5" in project.doubts


def test_many_words_among_a_years_diameters_are_no_values(init):
    later = [21, 22, 23, 24, 25, 26, 27, 28, "dead", "cnf", "dead", "<1"]
    rows = [[1, "Quercus robur", 20, size] for size in later]
    trees = init([["plot", "species", "DBH (2011)", "DBH (2015)"], *rows], "--plot-area-m2", 400).load()
    assert trees.campaign.value_counts().to_dict() == {"2011": 12, "2015": 8}
