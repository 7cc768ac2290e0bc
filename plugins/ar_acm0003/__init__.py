"""CDM AR-ACM0003: afforestation and reforestation, with the uncertainty discount of AR-TOOL14."""

from collections.abc import Sequence
from pathlib import Path

from pydantic import Field

from carbonframe import CreditingSettings, Methodology, PeriodSettings, Project, Rules, Sample, Step, hookimpl

_LEAKAGE = "Enter the period's leakage, even as 0."
_BASELINE = "Enter the period's baseline removals: 0 only where AR-TOOL14 §5 allows it."

# AR-TOOL14 Appendix 2: the share of the half-width that is given up, by the uncertainty. The ninth decimal
# keeps a figure that lies on a limit, like the tool's own 60 ± 9, from being tipped over it by rounding.
_SHARE = (
    "if(u < 0.100000001, 0, if(u < 0.150000001, 0.25, if(u < 0.200000001, 0.5, if(u < 0.300000001, "
    "0.75, 1))))"
)


class Period(PeriodSettings):
    baseline_tco2e: float | None = Field(None, ge=0)


class ArAcm0003(Methodology):
    id = "ar-acm0003"
    title = "CDM AR-ACM0003, with AR-TOOL14 v04.2"
    period = Period

    def rules(
        self, project: Project, settings: CreditingSettings, periods: Sequence[Period], pools: Sequence[str]
    ) -> Rules:
        samples = {"period": Sample("period", tuple(pools))}
        if any(period.burned_ha for period in periods):
            samples["fuel"] = Sample("fuel")
        change = "period_tco2e"
        if "soil" in pools and project.sql("SELECT 1 FROM pools WHERE pool = 'soil' AND assumed"):
            # A default gain has no sampling error, and would make that of the trees look smaller.
            samples["sampled"], change = (
                Sample("period", tuple(p for p in pools if p != "soil")),
                "sampled_tco2e",
            )
        uncertainty = f"if({change} == 0, 1, half_width / max({change}, -{change}))"
        discount = "if(has(half_width), share * half_width, max(0, period_tco2e))"
        appendix = "AR-TOOL14 App. 2"
        steps = [
            Step("gross", "Stock change", "previous_gross + period_tco2e", "AR-TOOL14 Eq. 1–8"),
            *self.cap(settings, ""),
            Step(
                "half_width",
                "Half-width of the 90% interval",
                "period_t * period_se_tco2e",
                "AR-TOOL14 Eq. 2, 6",
            ),
            Step("u", "Uncertainty of the period's change", uncertainty, unit=""),
            Step("share", "Share of the half-width given up", _SHARE, appendix, unit=""),
            Step("discount", "Discount in the period", discount, appendix),
            Step("deduction", "Uncertainty discount", "previous_deduction + discount", appendix),
            Step(
                "expected",
                "Baseline in the period",
                value=self.required(project, periods, "baseline_tco2e", _BASELINE),
            ),
            Step("baseline", "Baseline", "previous_baseline + expected"),
            *self.fertiliser(project, periods, "VM0047 Eq. 15–21"),
            *self.burning(project, periods, "VM0047 Eq. 13–14"),
            Step("other", "Other emissions", value=[p.other_emissions_tco2e for p in periods]),
            Step("emissions", "Emissions", "previous_emissions + fertiliser + burning + other"),
            Step(
                "leaked",
                "Leakage in the period",
                value=self.required(project, periods, "leakage_tco2e", _LEAKAGE),
            ),
            Step("leakage", "Leakage", "previous_leakage + leaked"),
            Step(
                "temporary",
                "Temporary credits",
                "max(0, gross - above_cap - baseline - deduction - emissions - leakage)",
            ),
        ]
        return Rules(
            pools=tuple(pools),
            samples=samples,
            steps=steps,
            buffer=Step("buffer", "Buffer", value=0.0),
            readings=(
                "Pools are summed per plot before the variance, and the discount applies to their sum.",
                "The discount is always taken against the project: it enlarges a loss.",
                "The earlier stock enters each period undiscounted.",
                "Fertiliser and burning, where entered, are deducted by the equations of VM0047.",
                "The credits shown are long-term credits, rounded down to whole tonnes.",
                "A negative period is shown as a reversal, and later periods earn only what exceeds the "
                "highest net so far.",
            ),
        )


@hookimpl
def carbonframe_methodologies() -> list[Methodology]:
    return [ArAcm0003()]


@hookimpl
def carbonframe_templates() -> list[Path]:
    return [Path(__file__).with_name("templates")]
