"""Sizes of trees and plots that are marked, mislabelled, or stated outside their column."""

import math

import pytest
from tasks.start.plain import AREA, TREES, check, once


@pytest.mark.parametrize("marked", ["{}*", "~{}", "{}?", "ca. {}", "{} (est)"])
def test_a_marked_diameter_is_read_with_a_warning(init, marked):
    project = init(
        once("Plot,Species,DBH", lambda t: [t.p, t.s, marked.format(t.d) if t.n < 4 else t.d]), *AREA
    )
    check(project)
    assert [(own.source_row, own.rows) for own in project.found("marked_number")] == [(2, 18)]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Plot,Species,DBH (m)", lambda t: t.own),
        ("Plot,Species,DBH (m)", lambda t: [t.p, t.s, round(10 * t.d)]),
        ("Plot,Species,DBH (cm)", lambda t: [t.p, t.s, round(10 * t.d)]),
        ("Plot,Species,DBH (cm),Height (m)", lambda t: [*t.own, round(100 * t.h)]),
    ],
)
def test_a_header_that_names_an_impossible_unit_is_overruled(init, header, row):
    project = init(once(header, row), *AREA)
    check(project)
    assert project.exit_code == 0 and "no forest has such trees" in project.doubts


def test_giants_keep_the_unit_of_their_header(init):
    rows = [[1 + n % 4, "Sequoia sempervirens", 160 + 3 * n] for n in range(32)]
    assert init([["Plot", "Species", "DBH (cm)"], *rows], "--plot-area-m2", 1000).load().dbh_cm.min() == 160


@pytest.mark.parametrize(
    "sheet",
    [
        [["Plot size: 400 m2"], [], *once("Plot,Species,DBH", lambda t: t.own)],
        [["Parcelas de 0,04 ha"], *once("Plot,Species,DBH", lambda t: t.own)],
        [["Circular plots, radius 11.28 m"], *once("Plot,Species,DBH", lambda t: t.own)],
        once("Plot (20x20 m),Species,DBH", lambda t: t.own),
        once("Plot,Species,DBH,Plot diameter (m)", lambda t: [*t.own, 22.57]),
        once("Plot,Species,DBH,BA_ha", lambda t: [*t.own, round(25 * math.pi * (t.d / 200) ** 2, 4)]),
    ],
)
def test_the_size_of_the_plots_is_found_where_no_column_is_for_it(init, sheet):
    project = init(sheet)
    check(project)
    assert "each plot has" in project.doubts


@pytest.mark.parametrize(
    "title", ["Plots of 400 m2, and 100 m2 for poles", "Plots with subplots of 100 m2", "Stand of 0.5 ha"]
)
def test_a_title_that_may_give_another_area_is_not_used(init, title):
    project = init([[title], *once("Plot,Species,DBH", lambda t: t.own)], "--stand-area-ha", 10)
    assert project.exit_code == 1 and "plot_area_m2" in project.said


def test_the_size_in_one_sheets_title_is_not_given_to_another(init):
    def sheet(plot):
        title = f"Plot {plot}, {400 if plot < 4 else 100} m2"
        return [[title], ["Species", "DBH"], *([t.s, t.d] for t in TREES if t.p == plot)]

    project = init({f"P{plot}": sheet(plot) for plot in range(1, 7)}, "--stand-area-ha", 10)
    assert project.exit_code == 1 and "plot_area_m2" in project.said


def test_each_cell_of_a_grid_is_a_plot(init):
    check(init(once("Row,Col,Species,DBH", lambda t: ["AB"[t.p > 3], 1 + t.p % 3, t.s, t.d]), *AREA))


def test_a_live_crown_of_nothing_is_asked_about(init):
    project = init(once("Plot,Species,DBH,Live crown %", lambda t: [*t.own, 30 * (not t.dead)]), *AREA)
    assert f"is 0 for {sum(t.dead for t in TREES)} trees" in project.doubts


def test_a_column_of_units_names_no_plots(init):
    header = "eventID,scientificName,measurementType,measurementValue,measurementUnit"
    rows = once(header, lambda t: [f"E{t.p}", t.s, "DBH", t.d, "cm"])
    check(init([*rows, *([f"E{t.p}", t.s, "height", t.h, "m"] for t in TREES)], *AREA))


def in_inches(header, value):
    return once(f"Plot,Species,DBH_in,{header}", lambda t: [t.p, t.s, round(t.d / 2.54, 3), value])


# 400 m² is 0.098842 acres, a circle of 37.02 ft, and 10.117 trees per acre.
@pytest.mark.parametrize(("header", "value"), [("EXPF", 10.117), ("Radius", 37.02), ("Plot size", 0.098842)])
def test_beside_inches_a_bare_size_of_the_plots_is_in_feet_or_acres(init, header, value):
    project = init(in_inches(header, value))
    check(project)
    assert "since the diameters are in inches" in project.doubts


@pytest.mark.parametrize(("header", "value"), [("TPH", 25), ("Radius", 11.284), ("Plot size (ha)", 0.04)])
def test_beside_inches_metric_plots_stay_metric(init, header, value):
    check(init(in_inches(header, value)))


@pytest.mark.parametrize(
    ("sheet", "baf_m2_ha"),
    [(in_inches("BAF", 5), 1.14784), (once("Plot,Species,DBH,BAF", lambda t: [*t.own, 2]), 2)],
)
def test_one_basal_area_factor_on_all_rows_is_the_prism(init, sheet, baf_m2_ha):
    trees = init(sheet).load()
    basal_m2_ha = (math.pi * (trees.dbh_cm / 200) ** 2 * trees.per_ha).sum()
    assert basal_m2_ha == pytest.approx(len(TREES) * baf_m2_ha, rel=1e-4)


def test_an_endless_area_is_an_error_that_names_its_cell(init):
    project = init(once("Plot,Species,DBH,surface_parcelle", lambda t: [*t.own, "1e999"]))
    assert project.exit_code == 1 and "row 2, surface_parcelle" in project.said


def test_years_are_shown_without_a_separator(init):
    assert "2016, 2017" in init(once("Plot,Species,DBH,Date", lambda t: [*t.own, 2016 + t.p // 5]), *AREA).out
