"""The census-based approach: planting units × the share alive × the mean live tree."""

from collections.abc import Sequence

from carbonframe import Methodology, Project, Sample, Step

from .settings import Period, Settings

POOLS = ("trees", "roots")
READINGS = (
    "Eq. 29 is read as in v1.0: the uncertainties of the mean tree and of mortality add in quadrature.",
    "With a start date, the stock counts from zero (Eq. 23); without one, from the first campaign.",
)
_UNSAMPLED = """
SELECT campaign FROM campaigns
ANTI JOIN (FROM input_trees JOIN input_plots USING (visit_id) WHERE planted IS NOT false) USING (campaign)
ORDER BY position"""
_DROPPED = """
WITH units AS (
    SELECT plot_id, tree, position, min(t.source_row) AS source_row
    FROM input_trees t JOIN input_plots USING (visit_id) JOIN campaigns USING (campaign)
    WHERE tree IS NOT NULL AND planted IS NOT false GROUP BY ALL
),
visits AS (SELECT plot_id, position, campaign FROM input_plots JOIN campaigns USING (campaign))
SELECT source_row, format('this unit has no row in campaign {}, so it would not count as lost. '
                          'List it there as live, dead or missing.', v.campaign) AS message
FROM units u
JOIN visits v ON v.plot_id = u.plot_id AND v.position = u.position + 1
ANTI JOIN units later ON (later.plot_id, later.tree, later.position) = (u.plot_id, u.tree, v.position)"""


def check_sample(project: Project, pools: Sequence[str]) -> None:
    for row in project.sql(_UNSAMPLED):
        message = f"Campaign {row['campaign']} lists no planted tree. A census needs its sampled units."
        project.findings.error("no_units_sampled", message, file=project.file("trees"))
    project.check("error", "unit_dropped", "trees", "tree", _DROPPED)
    if not set(POOLS) <= set(pools):
        message = "A census counts each tree with its roots. Keep both pools; for no roots, set roots = 0."
        project.findings.error("bad_setting", message, file="project.toml", field="crediting.pools")


def steps(
    standard: Methodology, project: Project, settings: Settings, periods: Sequence[Period]
) -> tuple[dict[str, Sample], list[Step]]:
    samples = {"tree": Sample("trees")}
    gross = "stock"
    if not settings.start_date:
        samples["first"] = Sample("first_trees")
        gross += " - units * first_live / first_sampled * first_tco2e"
    relative = "sqrt(u_tree ^ 2 + u_mortality ^ 2) * stock / gross"
    unc = "if(gross <= 0, 0, if(has(relative), if(relative <= 1, max(0, relative - 0.1), 1), 1))"
    u_mortality = "tree_sampled_t * sqrt(mortality * (1 - mortality) / (tree_sampled - 1)) / (1 - mortality)"
    return samples, [
        Step("units", "Planting units", unit="", value=settings.planting_units),
        Step("mortality", "Mortality", "1 - tree_live / tree_sampled", unit=""),
        Step("stock", "Stock", "units * (1 - mortality) * tree_tco2e", "Eq. 24–25"),
        Step("gross", "Stock change", gross, "Eq. 22–23"),
        *standard.cap(settings, "§8.6.2"),
        Step("baseline", "Baseline", value=0.0, reference="§8.1.2"),
        Step(
            "u_tree",
            "Uncertainty of the mean tree",
            "tree_t * tree_se_tco2e / tree_tco2e",
            "Eq. 29",
            unit="",
        ),
        Step("u_mortality", "Uncertainty of mortality", u_mortality, "Eq. 31", unit=""),
        Step("relative", "Uncertainty of the stock change", relative, "Eq. 29", unit=""),
        Step("unc", "Uncertainty over the 10% allowed", unc, "Eq. 29", unit=""),
        *_burning(standard, project, settings, periods),
        Step("leakage", "Leakage", value=0.0, reference="§8.4"),
    ]


def _burning(
    standard: Methodology, project: Project, settings: Settings, periods: Sequence[Period]
) -> list[Step]:
    """Eq. 26–27, with the combustion factor of 1 that §9.1 sets for a census."""
    burned = [period for period in periods if period.burned_share]
    if not burned:
        return [Step("burning", "Emissions from burning", value=0.0)]
    for name in ("ch4_g_kg", "n2o_g_kg"):
        standard.required(project, burned, name, "Burning needs it: see IPCC 2006, Volume 4, Table 2.5.")
    rows = project.sql(
        """SELECT campaign, lag(tonnes) OVER (ORDER BY position) AS before, tonnes
           FROM campaigns LEFT JOIN (
               SELECT campaign, sum(aboveground_kg) / 1000
                   / count(DISTINCT (visit_id, coalesce(tree, source_row::TEXT))) AS tonnes
               FROM tree_biomass WHERE status = 'live' GROUP BY campaign) USING (campaign)"""
    )
    # With no earlier campaign, the units are taken to have been as large as they are now.
    unit_t = {row["campaign"]: row["before"] or row["tonnes"] or 0 for row in rows}
    ch4, n2o = project.default("gwp.ch4"), project.default("gwp.n2o")
    gases = [(ch4 * (p.ch4_g_kg or 0) + n2o * (p.n2o_g_kg or 0)) / 1000 for p in periods]
    return [
        Step("burned_share", "Share of units burned", unit="", value=[p.burned_share for p in periods]),
        Step(
            "unit_t",
            "Dry mass of a unit before the fire",
            unit="t",
            value=[unit_t[p.campaign] for p in periods],
        ),
        Step("gases", "Σ GWP × emission factor", unit="t CO₂e/t", value=gases),
        Step("burning", "Emissions from burning", "units * burned_share * unit_t * gases", "Eq. 26–27"),
    ]
