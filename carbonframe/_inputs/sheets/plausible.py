"""Whether a column's values, taken together, fit the unit that it was read in."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from carbonframe._base.core.findings import Findings, Severity
from carbonframe._base.core.sql import Db, ident, literal, scalar
from carbonframe._inputs.sheets.headers import Match
from carbonframe._inputs.sheets.units import shown, split_unit

_SAMPLE = 20_000

# By column: the least and the most that a sheet's median can be, and what else the column then is.
MEDIANS = {
    "dbh_cm": (0.9, 100, "in millimetres or metres, or a girth, name it dbh_mm, dbh_m or girth_cm"),
    "girth_cm": (3, 350, "in metres or millimetres, name it girth_m or girth_mm"),
    "dsh_cm": (0, 40, "in millimetres, name it dsh_mm"),
    "height_m": (0, 55, "in feet or centimetres, name it height_ft or height_cm"),
}

# Heights are compared with 2 * dbh^0.68, a middling curve: 10 m at 10 cm, 29 m at 50 cm. On it, a girth taken
# for a diameter gives 0.46, millimetres 0.21, inches 1.9 and feet 3.3. Real forests lie within 0.5 and 2.
_EXPONENT = 0.68
UNSTATED, STATED = (0.5, 2.1), (0.3, 2.7)


def proportion(dbh_cm: float, height_m: float) -> float:
    return float(height_m / (2 * dbh_cm**_EXPONENT))


def proportion_sql(dbh_cm: str, height_m: str) -> str:
    return f"{height_m} / (2 * pow({dbh_cm}, {_EXPONENT}))"


def check_units(
    db: Db,
    relation: str,
    rows: int,
    matches: Sequence[Match],
    file: str,
    findings: Findings,
    is_dead: Callable[[str, str], bool],
) -> None:
    """An error where the header names no unit, since then it was only assumed; else a warning."""
    by_name = {m.column.name: m for m in matches if m.column.type == "number"}
    sample = f"(FROM {relation} LIMIT {_SAMPLE})" if rows > _SAMPLE else relation
    _check_medians(db, sample, [m for name, m in by_name.items() if name in MEDIANS], file, findings)
    diameter = by_name.get("dbh_cm") or by_name.get("girth_cm")
    if diameter and "height_m" in by_name:
        names = {row[0] for row in db.execute(f"DESCRIBE FROM {relation}").fetchall()}
        header = next((match.header for match in matches if match.column.name == "status"), "")
        has_status = {"status", "decay_class"} <= names
        whole = _without_snags(db, sample, partial(is_dead, header)) if has_status else sample
        _check_proportion(db, whole, diameter, by_name["height_m"], file, findings)
    for name in ("carbon_pct", "organic_matter_pct", "coarse_pct"):
        if name in by_name and by_name[name].unit in (None, "pct"):
            _check_percentage(db, relation, by_name[name], file, findings)
    if "slope_deg" in by_name and by_name["slope_deg"].unit == "grade_pct":
        _check_grade(db, relation, by_name["slope_deg"], file, findings)


def _without_snags(db: Db, sample: str, is_dead: Callable[[str], bool]) -> str:
    """They may be broken off at any height."""
    codes = db.execute(f"SELECT DISTINCT status::VARCHAR FROM {sample} WHERE status IS NOT NULL").fetchall()
    dead = ", ".join(literal(code) for (code,) in codes if is_dead(code))
    is_whole = f"status::VARCHAR NOT IN ({dead})" if dead else "status = status"
    is_blank_whole = "false" if codes and is_dead("") else "decay_class IN ('0', '0.0')"
    return f"(FROM {sample} WHERE coalesce({is_whole}, {is_blank_whole}, true))"


def _check_medians(db: Db, sample: str, matches: list[Match], file: str, findings: Findings) -> None:
    if not matches:
        return
    names = (match.column.name for match in matches)
    medians = ", ".join(f"median({name}) FILTER ({name} > 0 AND isfinite({name}))" for name in names)
    count, *found = db.execute(f"SELECT count(*), {medians} FROM {sample}").fetchall()[0]
    for match, median in zip(matches, found, strict=True):
        low, high, otherwise = MEDIANS[match.column.name]
        if (
            median is None
            or low <= median <= high
            or ((count < 5 or median < low) and not match.unit_assumed)
        ):
            continue
        unit = shown(split_unit(match.column.name)[1] or "")
        message = f"has a median of {median:,.4g} {unit}, which few forests have. If it is {otherwise}."
        _report(match, message, match.unit_assumed, file, findings)


def _check_proportion(
    db: Db, sample: str, diameter: Match, height: Match, file: str, findings: Findings
) -> None:
    dbh = "dbh_cm" if diameter.column.name == "dbh_cm" else "(girth_cm / pi())"
    count, shape, dbh_cm, height_m = db.execute(
        f"""SELECT count(*), median({proportion_sql(dbh, "height_m")}), median({dbh}), median(height_m)
            FROM {sample}
            WHERE {dbh} > 0 AND ({dbh} >= 3 OR height_m > 10) AND height_m > 0
              AND isfinite({dbh} + height_m)"""
    ).fetchall()[0]
    doubted = diameter if diameter.unit_assumed or not height.unit_assumed else height
    low, high = UNSTATED if doubted.unit_assumed else STATED
    if not count or low <= shape <= high or (count < 5 and not doubted.unit_assumed):
        return
    if shape < low:
        fault, names = "short", "dbh_mm for millimetres, or girth_cm for a girth"
    else:
        fault, names = "slender", "height_ft for feet, dbh_in for inches, or dbh_m for metres"
        doubted = height if height.unit_assumed else doubted
    message = (
        f"makes the typical tree {dbh_cm:,.4g} cm thick and {height_m:,.4g} m tall, which is too {fault}."
        f" Check the units of both columns, and write {names}."
    )
    _report(doubted, message, doubted.unit_assumed, file, findings)


def _report(match: Match, message: str, is_assumed: bool, file: str, findings: Findings) -> None:
    severity: Severity = "error" if is_assumed else "warning"
    confirm = f" If it is right as it is, name it {match.name}." if is_assumed else ""
    findings.add(severity, "unit_contradicted", message + confirm, file=file, field=match.header)


def _check_grade(db: Db, relation: str, match: Match, file: str, findings: Findings) -> None:
    steepest_pct = scalar(db, f"SELECT 100 * tan(radians(max(slope_deg))) FROM {relation}")
    if steepest_pct and steepest_pct < 0.999:
        message = (
            f"is nowhere above {steepest_pct:.3g}%, and was read as flat ground. A spreadsheet stores a cell"
            " that shows 40% as 0.4. If that is so here, type 40."
        )
        findings.warning("fraction_for_percent", message, file=file, field=match.header)


def _check_percentage(db: Db, relation: str, match: Match, file: str, findings: Findings) -> None:
    """Fractions in a column of percentages, as a spreadsheet also stores cells formatted with %."""
    name = match.column.name
    largest = db.execute(f"SELECT max({ident(name)}) FROM {relation}").fetchall()[0][0]
    # Desert soils do hold under 0.2% of carbon, so only the clearest case is an error.
    if largest and largest < (1 if name == "coarse_pct" else 0.2):
        stem = split_unit(name)[0]
        message = (
            f"is nowhere above {largest:.3g}%, so it seems to hold fractions (0.02 for 2%). If so, name it"
            f" {stem}_fraction. If not, give it in g/kg as {stem}_g_kg."
        )
        severity: Severity = "error" if largest < 0.1 or name == "coarse_pct" else "warning"
        findings.add(severity, "fraction_for_percent", message, file=file, field=match.header)
