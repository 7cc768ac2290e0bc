"""VM0047's conditions that the data can check."""

from carbonframe import Project, Rules

from .settings import Settings

_MOST_UNITS_PER_HA = 50
_LEAST_SOIL_DEPTH_CM = 30
# Field dates drift by weeks, so a five-yearly campaign is not late until it is a quarter of a year over.
_LONGEST_INTERVAL_YEARS = 5.25
_REVIVED = """
SELECT campaign FROM credit_steps JOIN campaigns c USING (campaign) WHERE name = 'mortality'
QUALIFY value < lag(value) OVER (ORDER BY c.position) - 1e-9"""


def check_conditions(project: Project, settings: Settings, rules: Rules) -> None:
    warn = project.findings.warning
    for row in project.sql("SELECT campaign, (to_date - from_date) / 365.25 AS years FROM credits"):
        if row["years"] > _LONGEST_INTERVAL_YEARS:
            message = (
                f"The period to {row['campaign']} is {row['years']:.1f} years. "
                "VM0047 monitors at least every 5."
            )
            warn("long_interval", message)
    for row in project.sql("SELECT campaign FROM credit_steps WHERE name = 'unc' AND value = 1"):
        message = (
            f"At {row['campaign']} the 90% half-width is unknown or exceeds the change, "
            "so nothing is credited."
        )
        warn("too_uncertain", message + " Add plots: `carbonframe plan` says how many.")
    depth = project.parameters.get("pools.soil.depth_cm")
    if "soil" in rules.pools and depth and float(depth[0]) < _LEAST_SOIL_DEPTH_CM:
        warn(
            "shallow_soil",
            f"Soil is reported to a depth of {depth[0]} cm. VM0047 requires at least 30 cm.",
        )
    for row in project.sql("SELECT pool, label FROM pools WHERE assumed"):
        if row["pool"] in rules.pools:
            message = (
                f"{row['label']}: assumed, yet credited. VM0047 expects plot samples; see [crediting] pools."
            )
            warn("assumed_pool_credited", message)
    for row in project.sql(_REVIVED):
        message = f"Mortality is lower at {row['campaign']} than before. Are the lost units still listed?"
        warn("mortality_fell", message)
    _note_limits(project, rules)
    area = sum(stand.area_ha for stand in project.stands)
    if settings.planting_units and settings.planting_units / area > _MOST_UNITS_PER_HA:
        density = settings.planting_units / area
        warn("planting_density", f"{density:,.1f} units are planted per ha. A census allows at most 50.")


def _note_limits(project: Project, rules: Rules) -> None:
    """Where §9.2 asks for less than the estimate holds."""
    if "standing_dead" in rules.pools:
        message = (
            "Standing dead is credited with the branches that its decay class leaves, but VM0047 (§9.2) "
            "counts its stem only. To leave the pool out of the credits, "
            "list the others in [crediting] pools."
        )
        project.findings.note("standing_dead_beyond_stem", message)
    if project.sql("SELECT 1 FROM height_curves LIMIT 1"):
        message = "Some heights come from curves. VM0047 (§9.2) wants those that enter an equation measured."
        project.findings.note("heights_not_measured", message)
