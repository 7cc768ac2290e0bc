"""VM0047's settings, its steps, and the conditions that the data can check."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

from pydantic import Field, model_validator

from carbonframe import CreditingSettings, Methodology, PeriodSettings, Project, Rules, Sample, Step

from .benchmark import STOCKING, computed_benchmark

_RISK = "Enter the non-permanence risk rating: a whole percent, at least 12. A project rated over 60 fails."
_LEAKAGE = "Enter the period's leakage from VMD0054, even as 0."
_BENCHMARK = "Enter it as a fraction, such as 0.05, or add a stocking table to compute it from."
_MOST_UNITS_PER_HA = 50
_LEAST_SOIL_DEPTH_CM = 30
# Field dates drift by weeks, so a five-yearly campaign is not late until it is a quarter of a year over.
_LONGEST_INTERVAL_YEARS = 5.25
_UNSAMPLED = """
SELECT campaign FROM campaigns
ANTI JOIN (FROM input_trees JOIN input_plots USING (visit_id) WHERE planted IS NOT false) USING (campaign)
ORDER BY position"""

_READINGS = (
    "Emissions are cumulative, so each is deducted once.",
    "A loss is never shrunk by the uncertainty deduction or the performance benchmark.",
    "The buffer applies to the period's stock change after the benchmark and the uncertainty deduction. "
    "What a period cannot pay into it is withheld from the next.",
    "Credits are rounded down to whole tonnes.",
    "A negative period is shown as a reversal, and later periods earn only what exceeds the highest "
    "net so far.",
)
_AREA_READINGS = (
    "Eq. 28 and 32 were rebuilt from a damaged text layer of the methodology.",
    "Pools are summed per plot before the variance, so their correlation is kept.",
    "Degrees of freedom are n − M, of the smaller campaign.",
)
_CENSUS_READINGS = (
    "Eq. 29 is read as in v1.0: the uncertainties of the mean tree and of mortality add in quadrature.",
    "With a start date, the stock counts from zero (Eq. 23); without one, from the first campaign.",
)


class Period(PeriodSettings):
    performance_benchmark: float | None = Field(None, ge=0, le=1, description=_BENCHMARK)
    burned_share: float = Field(0, ge=0, le=1)


class Settings(CreditingSettings):
    approach: Literal["area", "census"] = "area"
    risk_rating_pct: int = Field(ge=12, le=60, description=_RISK)
    planting_units: int | None = Field(None, gt=0)

    @model_validator(mode="before")
    @classmethod
    def _census_starts_bare(cls, data: Any) -> Any:
        if data.get("approach") == "census" and "start_date" in data:
            return {"initial_carbon_t_ha": 0, **data}
        return data

    @model_validator(mode="after")
    def _census_is_counted(self) -> "Settings":
        if (self.approach == "census") != (self.planting_units is not None):
            raise ValueError('needs approach = "census" and planting_units (the number planted) together.')
        if self.approach == "census" and (self.stand or self.initial_carbon_t_ha):
            raise ValueError("counts one census from zero: leave out initial stocks and [[crediting.stand]].")
        return self


class VM0047(Methodology):
    id = "vm0047"
    title = "Verra VM0047 v1.1"
    settings = Settings
    period = Period
    tables = (STOCKING,)
    least_ex_ante_deduction = 0.10

    def rules(
        self, project: Project, settings: Settings, periods: Sequence[Period], pools: Sequence[str]
    ) -> Rules:
        approach = self._census if settings.approach == "census" else self._area
        rules = approach(project, settings, periods, pools)
        risk = project.record("crediting.risk_rating_pct", settings.risk_rating_pct) / 100
        steps = [
            *rules.steps,
            Step(
                "deduction", "Uncertainty deduction", "max(0, gross - above_cap - baseline) * unc", "Eq. 32"
            ),
            Step(
                "adjusted", "Stock change after these", "gross - above_cap - baseline - deduction", "Eq. 32"
            ),
            *self.fertiliser(project, periods, "Eq. 15–21"),
            Step("other", "Other emissions", value=[p.other_emissions_tco2e for p in periods]),
            Step("emissions", "Emissions", "previous_emissions + fertiliser + burning + other", "Eq. 12"),
            Step("risk", "Non-permanence risk rating", unit="", value=risk),
        ]
        return replace(rules, steps=steps, readings=(*rules.readings, *_READINGS))

    def _area(
        self, project: Project, settings: Settings, periods: Sequence[Period], pools: Sequence[str]
    ) -> Rules:
        credited = tuple(_measured_soil_only(project, pools))
        periods = [p if p.performance_benchmark is not None else _with_benchmark(project, p) for p in periods]
        benchmarks = self.required(project, periods, "performance_benchmark", _BENCHMARK)
        _refuse(project, periods, "burned_share", "is for the census-based approach. Enter burned_ha.")
        unc = (
            "if(gross <= 0, 0, if(has(half_width), if(half_width <= gross, max(0, "
            "half_width / gross - 0.1), 1), 1))"
        )
        steps = [
            Step("gross", "Stock change", "change_tco2e", "Eq. 1–11"),
            *self.cap(settings, "§8.6.2"),
            Step(
                "benchmark",
                "Performance benchmark, as a share",
                unit="",
                value=benchmarks,
                reference="Appendix 1",
            ),
            Step("baseline", "Performance benchmark", "max(0, gross - above_cap) * benchmark", "Eq. 32"),
            Step("half_width", "Half-width of the 90% interval", "change_t * change_se_tco2e", "Eq. 28"),
            Step("unc", "Uncertainty over the 10% allowed", unc, "Eq. 28", unit=""),
            *self.burning(project, periods, "Eq. 13–14"),
            Step(
                "leaked",
                "Leakage in the period",
                value=self.required(project, periods, "leakage_tco2e", _LEAKAGE),
            ),
            Step("leakage", "Leakage", "previous_leakage + leaked", "§8.4"),
        ]
        samples = {"change": Sample("change", credited)}
        if any(period.burned_ha for period in periods):
            samples["fuel"] = Sample("fuel")
        return _rules(credited, samples, steps, "Eq. 32", _AREA_READINGS)

    def _census(
        self, project: Project, settings: Settings, periods: Sequence[Period], pools: Sequence[str]
    ) -> Rules:
        for name in ("performance_benchmark", "leakage_tco2e"):
            _refuse(project, periods, name, "has no place in the census-based approach. Leave it out.")
        _refuse(project, periods, "burned_ha", "is for the area-based approach. Enter burned_share.")
        for row in project.sql(_UNSAMPLED):
            message = f"Campaign {row['campaign']} lists no planted tree. A census needs its sampled units."
            project.findings.error("no_units_sampled", message, file=project.file("trees"))
        samples = {"tree": Sample("trees")}
        gross = "stock"
        if not settings.start_date:
            samples["first"] = Sample("first_trees")
            gross += " - units * first_live / first_sampled * first_tco2e"
        relative = "sqrt(u_tree ^ 2 + u_mortality ^ 2) * stock / gross"
        unc = "if(gross <= 0, 0, if(has(relative), if(relative <= 1, max(0, relative - 0.1), 1), 1))"
        u_mortality = (
            "tree_sampled_t * sqrt(mortality * (1 - mortality) / (tree_sampled - 1)) / (1 - mortality)"
        )
        steps = [
            Step("units", "Planting units", unit="", value=settings.planting_units),
            Step("mortality", "Mortality", "1 - tree_live / tree_sampled", unit=""),
            Step("stock", "Stock", "units * (1 - mortality) * tree_tco2e", "Eq. 24–25"),
            Step("gross", "Stock change", gross, "Eq. 22–23"),
            *self.cap(settings, "§8.6.2"),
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
            *self._census_burning(project, settings, periods),
            Step("leakage", "Leakage", value=0.0, reference="§8.4"),
        ]
        if not {"trees", "roots"} <= set(pools):
            message = (
                "A census counts each tree with its roots. Keep both pools; for no roots, set roots = 0."
            )
            project.findings.error("bad_setting", message, file="project.toml", field="crediting.pools")
        return _rules(("trees", "roots"), samples, steps, "Eq. 33", _CENSUS_READINGS)

    def _census_burning(self, project: Project, settings: Settings, periods: Sequence[Period]) -> list[Step]:
        """Eq. 26–27, with the combustion factor of 1 that §9.1 sets for a census."""
        burned = [period for period in periods if period.burned_share]
        if not burned:
            return [Step("burning", "Emissions from burning", value=0.0)]
        for name in ("ch4_g_kg", "n2o_g_kg"):
            self.required(project, burned, name, "Burning needs it: see IPCC 2006, Volume 4, Table 2.5.")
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

    def check(self, project: Project, settings: Settings, rules: Rules) -> None:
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
                    f"{row['label']}: assumed, yet credited. VM0047 expects plot samples; "
                    "see [crediting] pools."
                )
                warn("assumed_pool_credited", message)
        _note_limits(project, rules)
        area = sum(stand.area_ha for stand in project.stands)
        if settings.planting_units and settings.planting_units / area > _MOST_UNITS_PER_HA:
            density = settings.planting_units / area
            warn("planting_density", f"{density:,.1f} units are planted per ha. A census allows at most 50.")


def _rules(
    pools: tuple[str, ...], samples: dict[str, Sample], steps: list[Step], net: str, readings: Sequence[str]
) -> Rules:
    owed = "min(earned, max(0, risk * (adjusted - previous_adjusted), risk * adjusted - previous_buffered))"
    return Rules(
        pools=pools,
        samples=samples,
        steps=steps,
        buffer=Step("buffer", "Buffer", owed, "VCS Standard v5.0 §3.14.15"),
        references={"net": net, "vintages": "Eq. 34"},
        readings=readings,
    )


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


def _with_benchmark(project: Project, period: Period) -> Period:
    return period.model_copy(update={"performance_benchmark": computed_benchmark(project, period.campaign)})


def _measured_soil_only(project: Project, pools: Sequence[str]) -> Sequence[str]:
    if "soil" in pools and project.sql("SELECT 1 FROM pools WHERE pool = 'soil' AND assumed"):
        message = (
            "Soil is assumed, and is not credited: VM0047 (§8.2.1.6) takes it from direct measurement only."
        )
        project.findings.warning("assumed_soil_not_credited", message)
        return [pool for pool in pools if pool != "soil"]
    return pools


def _refuse(project: Project, periods: Sequence[Period], name: str, message: str) -> None:
    if any(getattr(period, name) for period in periods):
        project.findings.error("bad_setting", message, file="project.toml", field=name)
