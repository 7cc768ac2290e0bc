"""Synthetic sheets whose dates have a column each for the year, the month and the day."""

import datetime

import pytest

AREA = ("--plot-area-m2", "400")


def survey(header, visits):
    rows = [["Plot", "Tag", "Species", "DBH (cm)", *header]]
    for growth, day in enumerate(visits):
        rows += [[1 + n // 10, n, "Pinus taeda", 15 + n % 7 + growth, *day] for n in range(30)]
    return rows


def days(project):
    project.load()
    return [
        day for (day,) in project.db.execute("SELECT DISTINCT date FROM input_plots ORDER BY 1").fetchall()
    ]


@pytest.mark.parametrize(
    ("header", "visits", "expected"),
    [
        (["Day", "Month", "Year"], [(3, 2, 2015), (28, 11, 2019)], ["2015-02-03", "2019-11-28"]),
        (["meas_year", "meas_month"], [(2015, "Mar"), (2019, "October")], ["2015-03-15", "2019-10-15"]),
        (["Año", "Mes", "Día"], [(2015, "1.0", 9), (2015, "12.0", "NA")], ["2015-01-09", "2015-12-15"]),
    ],
)
def test_the_parts_give_each_visit_its_day(init, header, visits, expected):
    project = init(survey(header, visits), *AREA)
    assert days(project) == list(map(datetime.date.fromisoformat, expected))
    assert project.load().groupby("campaign")["plot"].nunique().tolist() == [3, 3]


def test_a_day_that_does_not_exist_is_named_with_its_row(init):
    rows = survey(["Year", "Month", "Day"], [(2015, 6, 3)])
    rows[5][-1] = 31
    project = init(rows, *AREA)
    assert days(project) == [datetime.date(2015, 6, 3)]
    assert project.found("no_value_code")[0].source_row == 6


def test_the_month_of_something_else_is_no_part_of_the_date(init):
    project = init(survey(["Year", "Planting month"], [(2015, 3), (2019, 3)]), *AREA)
    assert "Planting month" not in str(project.settings["columns"])
