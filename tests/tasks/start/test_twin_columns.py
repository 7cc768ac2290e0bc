"""Synthetic sheets with two columns for one thing, and with legends. All values are by hand."""

import math

import pytest

AREA = ("--plot-area-m2", 400)
OAK = "Quercus robur"
SIZES = [20 + n for n in range(30)]


def sheet(header, cells):
    return [header, *(cells(1 + n // 10, size) for n, size in enumerate(SIZES))]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Plot,Date,Species,DBH,Date", lambda p, d: [p, "2020-05-01", OAK, d, "2020-06-09"]),
        ("Plot,Species,DBH,DBH", lambda p, d: [p, OAK, d, d]),
        ("Plot,Species,Species,DBH", lambda p, d: [p, "QR", OAK, d]),
        ("Plot,Species,DBH,,Plot,Mean", lambda p, d: [p, OAK, d, "", *([d - 19, 9] if d < 23 else ["", ""])]),
        ("Plot,Species,pre_DBH,post_DBH", lambda p, d: [p, OAK, d - 1, d]),
        ("Parcela,Especie,DAP inicial,DAP final", lambda p, d: [p, OAK, d - 0.5, d]),
        ("Plot,Species,DBH,Unit", lambda p, d: [p, OAK, d / 2.54, "in"]),
        ("Örnek alan,Tür,Çap (cm)", lambda p, d: [p, OAK, d]),
        ("Parcela,Espécie,CAP (cm)", lambda p, d: [p, OAK, d * math.pi]),
        ("แปลง,ชนิด,เส้นรอบวง (cm)", lambda p, d: [p, OAK, d * math.pi]),
        ("eventID,scientificName,measurementType,measurementValue", lambda p, d: [f"E{p}", OAK, "DBH", d]),
    ],
)
def test_the_right_column_is_read(init, header, cells):
    rows = sheet(header.split(","), cells)
    rows += [["E3", OAK, "height", 20]] * header.startswith("eventID")
    if header.endswith("DBH,DBH"):
        rows += rows[1:]
    trees = init(rows, *AREA).load()[:30]
    assert trees.dbh_cm.tolist() == pytest.approx(SIZES)
    assert (trees["plot"].nunique(), set(trees.species)) == (3, {OAK})


def test_the_advice_on_a_doubled_header_gives_a_run(init):
    project = init(sheet(["plot", "species", "dbh_cm", "dbh_cm"], lambda p, d: [p, OAK, 5, d]), *AREA)
    (project.folder / "project.toml").write_text(
        '[equations]\nuse = ["any"]\n[sheets]\nplot_area_m2 = 400\nsampled_area_only = true\n'
    )
    with pytest.raises(Exception, match='The second is "dbh_cm #2" there'):
        project.load()
    project.add("columns.trees", 'dbh_cm = "dbh_cm #2"')
    assert project.load().dbh_cm.tolist() == SIZES


def test_sizes_in_two_units_are_asked_about(init):
    rows = sheet(["Plot", "Species", "DBH", "Unit"], lambda p, d: [p, OAK, d, "in" if p == 1 else "cm"])
    project = init(rows, *AREA)
    assert (project.exit_code, "in cm, in, and a column can have only one" in project.said) == (1, True)


@pytest.mark.parametrize(
    ("header", "above", "notes"),
    [
        ("Status (1=dead, 2=alive, 3=cut)", [], []),
        ("Kode", [["Kode: 1 - standing dead; 2 - alive; 3 - felled"]], []),
        ("Kode", [], [["Column", "Meaning"], ["Kode", "1 = dead, 2 = live, 3 = missing"]]),
        ("Kode", [], [["Field", "Text"], ["Kode", "fate"], [1, "dead"], [2, "alive"], [3, "gone"]]),
    ],
)
def test_a_legend_says_what_the_codes_mean(init, header, above, notes):
    rows = [*above, *sheet(["Plot", "Species", "DBH", header], lambda p, d: [p, OAK, d, 1 + d % 3])]
    project = init({"Trees": rows, "Read me": notes} if notes else rows, *AREA)
    assert project.load().status.tolist()[:3] == ["missing", "dead", "live"]


@pytest.mark.parametrize("codes", ["AD", "VM"])
def test_two_initials_under_any_header_are_the_status(init, codes):
    rows = sheet(["Plot", "Species", "DBH", "Kode"], lambda p, d: [p, OAK, d, codes[d % 10 == 0]])
    assert init(rows, *AREA).load().status.value_counts().to_dict() == {"live": 27, "dead": 3}
