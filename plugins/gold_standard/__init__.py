"""Gold Standard Afforestation/Reforestation methodology v2.1."""

from collections.abc import Sequence
from pathlib import Path

from pydantic import Field

from carbonframe import CreditingSettings, Methodology, PeriodSettings, Project, Rules, Sample, Step, hookimpl

_TREE_POOLS = ("trees", "roots", "standing_dead")
_LEAKAGE = "Enter all the leakage of the crediting period, even as 0."
_BASELINE = (
    "Enter the stock before planting that the initial tree stock leaves out (grass, shrubs), even as 0."
)
_PARIS_ALIGNED_FROM = 2026
_UNCERTAIN = """
SELECT campaign FROM (SELECT campaign, map(list(name), list(value)) AS step FROM credit_steps
                      WHERE stand IS NULL GROUP BY campaign)
WHERE step['credits'] > 0 AND step['change_t'] * step['change_se_tco2e'] > step['change_tco2e']
ORDER BY campaign"""


class Settings(CreditingSettings):
    baseline_tco2e: float = Field(ge=0, description=_BASELINE)
    site_burned: bool = Field(description="Say whether the site was burned in preparation: true or false.")
    include_soil: bool = False


class GoldStandard(Methodology):
    id = "gold-standard"
    title = "Gold Standard A/R v2.1"
    settings = Settings

    def rules(
        self, project: Project, settings: Settings, periods: Sequence[PeriodSettings], pools: Sequence[str]
    ) -> Rules:
        trees = tuple(pool for pool in pools if pool in _TREE_POOLS)
        soil = ("soil",) if settings.include_soil and "soil" in pools else ()
        if any(period.burned_ha for period in periods):
            message = "has no place in this standard. Set site_burned = true under [crediting]."
            project.findings.error("bad_setting", message, file="project.toml", field="burned_ha")
        self.required(project, periods[:1], "leakage_tco2e", _LEAKAGE)
        samples = {
            "change": Sample("change", trees + soil),
            "stock": Sample("stock", trees),
            "initial": Sample("initial", trees),
        }
        cut = "min(stock_tco2e, max(0, stock_t * stock_se_tco2e - 0.2 * stock_tco2e))"
        if soil:
            samples["soil"] = Sample("change", soil)
            cut += " + max(0, soil_t * soil_se_tco2e - 0.2 * max(soil_tco2e, -soil_tco2e))"
        nitrogen = [1000 * ((p.synthetic_n_t or 0) + (p.organic_n_t or 0)) for p in periods]
        steps = [
            Step("gross", "Stock change", "change_tco2e", "Eq. 1"),
            *self.cap(settings, "Eq. 4"),
            Step("baseline", "Baseline besides the trees", value=settings.baseline_tco2e, reference="Eq. 3"),
            Step(
                "deduction",
                "Uncertainty deduction",
                "if(has(cut) and has(change_se_tco2e), cut, max(0, gross))",
                "§3.11.5",
            ),
            Step("site_burned", "Site burned in preparation", unit="", value=float(settings.site_burned)),
            Step(
                "preparation",
                "Emissions from burning the site",
                "0.1 * site_burned * (initial_tco2e + baseline)",
                "§3.8.2",
            ),
            Step("nitrogen", "Nitrogen in the period", unit="kg N", value=nitrogen),
            Step("other", "Other emissions", value=[p.other_emissions_tco2e for p in periods]),
            Step(
                "ongoing",
                "Fertiliser and other emissions",
                "previous_ongoing + 0.005 * nitrogen + other",
                "§3.8.3",
            ),
            Step("emissions", "Emissions", "preparation + ongoing", "§3.8"),
            Step("leakage", "Leakage", value=sum(p.leakage_tco2e or 0 for p in periods), reference="Eq. 5"),
        ]
        return Rules(
            pools=trees + soil,
            samples=samples,
            stand_steps=[Step("cut", "Error over the 20% allowed, stand by stand", cut, "§3.11.5")],
            steps=steps,
            buffer=Step("buffer", "Buffer", "0.2 * earned"),
            references={"net": "Eq. 1–2"},
            readings=(
                "A stand's error is that of AR-TOOL14: the 90% half-width of its tree stock, "
                "on n − 1 degrees of freedom.",
                "The trees of the baseline are the initial stock, which is deducted whole.",
                *(["A stand's soil change is cut by its own error over 20%."] if soil else []),
                "The leakage of every period is deducted in the first.",
                "Credits are rounded down to whole tonnes.",
                "A negative period is shown as a reversal, and later periods earn only what exceeds the "
                "highest net so far.",
            ),
        )

    def check(self, project: Project, settings: Settings, rules: Rules) -> None:
        if project.sql("SELECT 1 FROM credit_vintages WHERE vintage >= ?", [_PARIS_ALIGNED_FROM]):
            message = "Vintages from 2026 need a Paris-aligned version of the methodology. These follow v2.1."
            project.findings.warning("paris_alignment", message)
        for row in project.sql(_UNCERTAIN):
            message = f"At {row['campaign']} the 90% half-width exceeds the change, yet it earns. Add plots."
            project.findings.warning("too_uncertain", message)
        if project.carbon_fraction != 0.475:
            message = (
                "The methodology's carbon fraction for trees is 0.475 (§3.10.1), "
                "or an IPCC default (§3.10.5). "
                "To use its own, set fraction = 0.475 under [carbon]."
            )
            project.findings.note("standard_carbon_fraction", message, file="project.toml")


@hookimpl
def carbonframe_methodologies() -> list[Methodology]:
    return [GoldStandard()]


@hookimpl
def carbonframe_templates() -> list[Path]:
    return [Path(__file__).with_name("templates")]
