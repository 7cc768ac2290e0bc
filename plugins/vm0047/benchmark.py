"""The performance benchmark, from stocking-index series of project plots and their controls (Appendix 1)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from carbonframe import Column, Project, Table

STOCKING = Table(
    "stocking",
    (
        Column("project_plot", "text", required=True),
        Column("control_plot", "text"),
        Column("distance", minimum=0),
        Column("year", required=True, minimum=1900, maximum=2200),
        Column("stocking_index", required=True),
    ),
    per_plot=False,
)

_FEWEST_PLOTS = 30
_Z = 1.96
_P = 0.05

# Eq. A1. A matched set counts in a year only if the project plot and all its controls have a value then.
_SERIES = """
WITH controls AS (
    SELECT project_plot, control_plot, exp(min(min(distance)) OVER matched - min(distance)) AS closeness,
           count(*) OVER matched AS controls
    FROM input_stocking WHERE control_plot IS NOT NULL GROUP BY project_plot, control_plot
    WINDOW matched AS (PARTITION BY project_plot)
)
SELECT project_plot, control_plot IS NOT NULL AS control, year, stocking_index,
       coalesce(closeness / sum(closeness) OVER that_year, 1) AS weight,
       count(*) OVER that_year = max(controls) OVER that_year + 1 AS complete
FROM input_stocking LEFT JOIN controls USING (project_plot, control_plot)
WHERE floor(year) BETWEEN ? AND ?
WINDOW that_year AS (PARTITION BY project_plot, year)
"""
_PROBLEMS = """
SELECT source_row, if(repeated, 'repeats a plot and year. Keep one row.',
                      'a control plot needs its matching distance.') AS message
FROM (SELECT *, source_row > min(source_row) OVER (PARTITION BY project_plot, control_plot, year) AS repeated,
             count(distance) OVER (PARTITION BY project_plot, control_plot) AS distances
      FROM input_stocking)
WHERE repeated OR control_plot IS NOT NULL AND distances = 0
"""
_YEARS = """
SELECT year(DATE '1970-01-01'
            + least((SELECT min(day) FROM campaigns), (SELECT min(day) FROM stand_starts))::INT),
       year(DATE '1970-01-01' + day::INT)
FROM campaigns WHERE campaign = ?
"""


@dataclass(frozen=True)
class Slope:
    value: float
    se: float
    p: float


def weighted_slope(years: ArrayLike, index: ArrayLike, weights: ArrayLike) -> Slope:
    """Weighted least squares (Eq. A5–A6), with the usual standard error on n − 2 degrees of freedom."""
    from scipy.special import stdtr

    x, y, w = (np.asarray(values, dtype=float) for values in (years, index, weights))
    x, y = x - np.average(x, weights=w), y - np.average(y, weights=w)
    df = len(x) - 2
    with np.errstate(all="ignore"):
        slope = (w @ (x * y)) / (w @ x**2)
        se = np.sqrt(w @ (y - slope * x) ** 2 / np.float64(df) / (w @ x**2))
        return Slope(float(slope), float(se), float(2 * stdtr(df, -abs(slope / se))))


def benchmark(project: Slope, control: Slope) -> float:
    """Eq. A7–A8. A project that grows no faster than its controls earns nothing."""
    difference = project.value - control.value
    if not (difference > 0 and difference >= _Z * np.hypot(project.se, control.se) and project.value > 0):
        return 1.0
    return control.value / project.value if control.value > 0 and control.p <= _P else 0.0


def computed_benchmark(project: Project, campaign: str) -> float | None:
    """From the years between the project's start and a campaign. None without a stocking table."""
    file = project.file("stocking")
    if not file or project.check("error", "bad_stocking_row", "stocking", None, _PROBLEMS):
        return None
    first, last = project.db.execute(_YEARS, [campaign]).fetchall()[0]
    series = project.db.execute(f"FROM ({_SERIES}) ORDER BY ALL", [first, last]).fetchnumpy()
    complete = np.ma.filled(series["complete"], False)
    if not complete.all():
        message = f"{(~complete).sum():,} values are left out: their matched set is incomplete in that year."
        project.findings.note("incomplete_matched_set", message, file=file)
    plots, years = (len(set(series[name][complete])) for name in ("project_plot", "year"))
    if plots < _FEWEST_PLOTS or years < 2:
        message = (
            f"from {first} to {last} has {plots} project plots with all their controls, in {years} years. "
            f"It needs {_FEWEST_PLOTS} plots and two years. Add them, or enter performance_benchmark."
        )
        project.findings.error("too_few_stocking_plots", message, file=file)
        return 1.0
    if (latest := int(series["year"][complete].max())) < last - 1:
        message = (
            f"ends in {latest}, too early for campaign {campaign}. Add later years, "
            "or enter performance_benchmark."
        )
        project.findings.error("stocking_out_of_date", message, file=file)
    own, control = (
        weighted_slope(
            *(
                series[name][complete & (series["control"] == side)]
                for name in ("year", "stocking_index", "weight")
            )
        )
        for side in (False, True)
    )
    for name, slope in (("project", own), ("control", control)):
        text = f"{slope.value:.4g} per year (standard error {slope.se:.2g}, p = {slope.p:.2g})"
        project.record(f"benchmark.{campaign}.{name}_slope", text, f"{file}; VM0047 v1.1 Eq. A5–A6")
    return float(project.record(f"benchmark.{campaign}", benchmark(own, control), "VM0047 v1.1 Eq. A7–A8"))
