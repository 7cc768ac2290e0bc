"""The ground that each tree stands for: its own expansion, its row's area, a rule, or its plot's area."""

from __future__ import annotations

from carbonframe._base.core.config import PROJECT_FILE, suggestion
from carbonframe._base.core.sql import ident, literal, scalar
from carbonframe._inputs.inventory.sheet_settings import Nest
from carbonframe._inputs.inventory.staged import Staged
from carbonframe._inputs.sheets import ReadResult
from carbonframe._inputs.sheets.rows import RowCheck, figure, says

_ROW_AREAS = {"plot_area_m2", "plot_radius_m"}

_FEW_MISFITS = 0.03

# In these expressions `t` is a row of _stage_trees, and `v` its visit.
_IS_OWN_AREA = "abs(t._area_m2 / v.area_m2 - 1) > 0.001"
_HAS_MASS = "(status = 'live' OR (status = 'dead' AND coalesce(dbh_cm, dsh_cm) IS NOT NULL))"
_JOINED = """(SELECT t.source_row, visit_id, t.status, t.dbh_cm, t.dsh_cm, t.expansion_per_ha,
                     t.sample_area_m2, p.plot, p.area_m2, p.campaign, p.stand, p.pools
              FROM input_trees AS t JOIN input_plots AS p USING (visit_id))"""


def sample_area(staged: Staged, trees: ReadResult) -> str:
    """SQL for a tree's sample_area_m2: NULL where its expansion or its plot's area holds."""
    cases = [f"WHEN {_IS_OWN_AREA} THEN t._area_m2"] if trees.filled & _ROW_AREAS else []
    rules = staged.settings.sampling.rules
    for nest in rules:
        area = literal(nest.size_m2)
        if nest.area_column:
            area = _area_column(staged, trees, nest.area_column)
        if nest.baf_m2_ha:
            # A prism counts a tree of basal area g (m²) within g / BAF hectares.
            area = f"pi() * t._dbh_cm ^ 2 / 4 / {literal(nest.baf_m2_ha)}"
        applies = _applies(nest, rules, "v.visit_stand", "v.visit_campaign")
        cases.append(f"WHEN {applies} AND {_takes(nest, 't._dbh_cm')} THEN {area}")
    return f"CASE WHEN t.expansion_per_ha IS NOT NULL THEN NULL {' '.join(cases)} END" if cases else "NULL"


def _area_column(staged: Staged, trees: ReadResult, header: str) -> str:
    if header not in trees.extras:
        message = f'{trees.file} has no extra column "{header}".{suggestion(header, trees.extras)}'
        staged.findings.error("missing_column", message, file=PROJECT_FILE, field="sampling.nest.area_column")
        return "NULL"
    return f"nullif(greatest(try_cast(t.{ident(header)} AS DOUBLE), 0), 0)"


def _takes(nest: Nest, dbh: str) -> str:
    """A seedling without a DBH belongs to a nest that starts at 0, and never to a prism."""
    dbh = dbh if nest.baf_m2_ha else f"coalesce({dbh}, 0)"
    below = f" AND {dbh} < {literal(nest.max_dbh_cm)}" if nest.max_dbh_cm else ""
    return f"{dbh} >= {literal(nest.min_dbh_cm)}{below}"


def _applies(nest: Nest, rules: list[Nest], stand: str = "stand", campaign: str = "campaign") -> str:
    """A visit follows one set of nests: its stand's if there is one, else its campaign's, else the rest."""
    cases = []
    for scope in sorted({rule.scope for rule in rules}, key=lambda s: (not s[0], not s[1], s)):
        tests = [
            f"lower({c}) = {literal(own)}" for c, own in zip((stand, campaign), scope, strict=True) if own
        ]
        cases.append(f"WHEN {' AND '.join(tests) or 'true'} THEN {scope == nest.scope}")
    return f"CASE {' '.join(cases)} ELSE false END"


def check_sampling(staged: Staged, trees: ReadResult, plots: ReadResult) -> None:
    """Check, on the stored trees, that each has an expansion and that it makes sense."""
    checks = _rule_checks(staged, trees)
    lacking, tiny, restricted = staged.db.execute(
        "SELECT bool_or(area_m2 IS NULL), bool_or(area_m2 < 1), bool_or(pools IS NOT NULL) FROM input_plots"
    ).fetchall()[0]
    by_plot = f"expansion_per_ha IS NULL AND sample_area_m2 IS NULL AND {_HAS_MASS}"
    if lacking:
        # A tree that fits no nest has its own error.
        in_no_nest = next((check.condition for check in checks if check.code == "outside_nests"), "false")
        _report_no_area(staged, trees, plots, f"{by_plot} AND ({in_no_nest}) IS NOT TRUE")
    if tiny:
        message = says(
            'plot "{}" has only {} m². If that is in hectares, name its column so.', "plot", figure("area_m2")
        )
        checks.append(
            RowCheck("impossible_value", f"{by_plot} AND area_m2 > 0 AND area_m2 < 1", message, once=True)
        )
    if restricted:
        message = says('plot "{}" has trees, but its pools leave them out. Correct one of them.', "plot")
        others = f"NOT list_has_any(pools, ['trees', 'standing_dead']) AND {_HAS_MASS}"
        checks.append(RowCheck("trees_on_other_plot", others, message, trees.header("plot")))
    if "expansion_per_ha" in trees.filled:
        message = literal("is empty, unlike on other rows, so the plot's whole area was used.")
        mixed = f"{by_plot} AND area_m2 IS NOT NULL"
        checks.append(
            RowCheck("expansion_from_area", mixed, message, trees.header("expansion_per_ha"), "note", True)
        )
    staged.check(_JOINED, trees, checks)
    if trees.filled & _ROW_AREAS:
        _check_row_areas(staged, trees)


def _report_no_area(staged: Staged, trees: ReadResult, plots: ReadResult, by_plot: str) -> None:
    column = "plot_area_m2" if plots is trees else "area_m2"
    ways = "or give its trees an expansion_per_ha, or a nest or prism rule under [sampling] in project.toml."
    query = f"""SELECT source_row, {says(f'plot "{{}}" has no area. Enter it, {ways}', "plot")} AS message
                FROM input_plots WHERE area_m2 IS NULL
                 AND visit_id IN (SELECT visit_id FROM {_JOINED} WHERE {by_plot})"""
    if plots.present & {"area_m2", "radius_m", *_ROW_AREAS}:
        staged.findings.from_query(
            staged.db, "error", "no_plot_area", query, file=plots.file, field=plots.header(column)
        )
    elif scalar(staged.db, f"SELECT count(*) FROM ({query})"):
        message = (
            f"has no column {column}. Add it, or set [sheets] plot_area_m2 for plots of one size, {ways}"
        )
        staged.findings.error("missing_column", message, file=plots.file, field=column)


def _rule_checks(staged: Staged, trees: ReadResult) -> list[RowCheck]:
    rules = staged.settings.sampling.rules
    if not rules:
        return []
    _check_rule_labels(staged, rules)
    smallest = ", ".join(f"if({_applies(nest, rules)}, {literal(nest.min_dbh_cm)}, NULL)" for nest in rules)
    staged.db.execute(
        f"UPDATE input_plots SET min_dbh_cm = nullif(least({smallest}), 0) WHERE min_dbh_cm IS NULL"
    )
    ruled = " OR ".join(f"({_applies(nest, rules)})" for nest in rules)
    covered = " OR ".join(f"{_applies(nest, rules)} AND {_takes(nest, 'dbh_cm')}" for nest in rules)
    unplaced = f"expansion_per_ha IS NULL AND sample_area_m2 IS NULL AND {_HAS_MASS}"
    uncovered = f"{unplaced} AND ({ruled}) AND ({covered}) IS NOT TRUE"
    outside = says(
        "no nest under [sampling] in project.toml takes a tree of {}. Correct the diameter or the limits.",
        trees.shown("dbh_cm", "coalesce(dbh_cm, 0)"),
    )
    checks = [RowCheck("outside_nests", uncovered, outside, trees.header("dbh_cm"))]
    if "expansion_per_ha" in trees.filled:
        message = literal("was used, and not the rule under [sampling] in project.toml.")
        overruled = f"expansion_per_ha IS NOT NULL AND ({ruled})"
        checks.append(
            RowCheck("rule_overridden", overruled, message, trees.header("expansion_per_ha"), "note", True)
        )
    if not any(nest.baf_m2_ha for nest in rules):
        message = says(
            'its nest of {} m² is larger than plot "{}". Check both areas.', figure("sample_area_m2"), "plot"
        )
        checks.append(
            RowCheck("nest_exceeds_plot", "sample_area_m2 > area_m2 * 1.02", message, None, "warning", True)
        )
    return checks


def _check_rule_labels(staged: Staged, rules: list[Nest]) -> None:
    for key in ("campaign", "stand"):
        known = [row[0] for row in staged.db.execute(f"SELECT DISTINCT {key} FROM input_plots").fetchall()]
        for name in sorted({getattr(nest, key) for nest in rules} - {None}):
            if name.strip().lower() not in map(str.lower, known):
                message = f'"{name}" is not a {key} of this project.{suggestion(name, known)}'
                staged.findings.error("bad_setting", message, file=PROJECT_FILE, field=f"sampling.nest.{key}")


def _check_row_areas(staged: Staged, trees: ReadResult) -> None:
    """Areas that vary within a plot are nests only if the larger trees have the larger area."""
    rows = f"""(SELECT *, coalesce(sample_area_m2, area_m2) AS own_m2,
                       min(dbh_cm) OVER (
                           PARTITION BY visit_id, status ORDER BY coalesce(sample_area_m2, area_m2)
                           GROUPS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING) AS smallest_outside
                FROM {_JOINED} WHERE expansion_per_ha IS NULL AND {_HAS_MASS}
                 AND isfinite(area_m2 + coalesce(sample_area_m2, 0)) AND visit_id IN (SELECT visit_id FROM
                     input_trees WHERE sample_area_m2 IS NOT NULL))"""
    field = trees.header(min(trees.filled & _ROW_AREAS))
    slip = says(
        'a tree of {} has {} m², but a smaller one of plot "{}" has more. These are not'
        " nests: correct the area.",
        *(trees.shown("dbh_cm", "dbh_cm"), figure("own_m2"), "plot"),
    )
    nested = says(
        '{} m² is not the {} m² of plot "{}", and was read as a nest.',
        figure("own_m2"),
        figure("area_m2"),
        "plot",
    )
    if staged.settings.sampling.rules:
        return
    # Where each sheet has its own area, the sheet that a tree is on says where it was counted. And among many
    # trees, a few that are near a limit or mistyped do not undo the nests.
    is_stacked = sum(source.table == "trees" for source in staged.settings.source) > 1
    share = scalar(staged.db, f"SELECT count_if(dbh_cm > smallest_outside) / count(*) FROM {rows}")
    if is_stacked or (share or 0) <= _FEW_MISFITS:
        slip = says(
            'a tree of {} has {} m², but a smaller one of plot "{}" has more. Check both rows.',
            *(trees.shown("dbh_cm", "dbh_cm"), figure("own_m2"), "plot"),
        )
        check = RowCheck("nest_in_doubt", "dbh_cm > smallest_outside", slip, field, "warning")
    else:
        check = RowCheck("conflicting_values", "dbh_cm > smallest_outside", slip, field)
    read = RowCheck(
        "nests_read", "sample_area_m2 IS NOT NULL", nested, field, "note" if is_stacked else "warning", True
    )
    staged.check(rows, trees, [check, read])
