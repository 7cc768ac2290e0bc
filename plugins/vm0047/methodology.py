"""VM0047's steps: those of the area-based approach, and those that it shares with the census."""

from collections.abc import Sequence
from dataclasses import replace

from carbonframe import Methodology, Project, Rules, Sample, Step

from . import census
from .benchmark import STOCKING, computed_benchmark
from .conditions import check_conditions
from .settings import BENCHMARK_ADVICE, Period, Settings

_LEAKAGE = "Enter the period's leakage from VMD0054, even as 0."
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
        benchmarks = self.required(project, periods, "performance_benchmark", BENCHMARK_ADVICE)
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
        census.check_sample(project, pools)
        samples, steps = census.steps(self, project, settings, periods)
        return _rules(census.POOLS, samples, steps, "Eq. 33", census.READINGS)

    def check(self, project: Project, settings: Settings, rules: Rules) -> None:
        check_conditions(project, settings, rules)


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
