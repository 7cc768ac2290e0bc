"""VM0047's keys of `[crediting]` and of its periods."""

from typing import Any, Literal

from pydantic import Field, model_validator

from carbonframe import CreditingSettings, PeriodSettings

_RISK = "Enter the non-permanence risk rating: a whole percent, at least 12. A project rated over 60 fails."
BENCHMARK_ADVICE = "Enter it as a fraction, such as 0.05, or add a stocking table to compute it from."


class Period(PeriodSettings):
    performance_benchmark: float | None = Field(None, ge=0, le=1, description=BENCHMARK_ADVICE)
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
