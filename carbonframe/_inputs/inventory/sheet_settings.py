"""The sections of project.toml that say how to read the sheets."""

import codecs
import datetime
import math
from itertools import combinations
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from carbonframe._base.core.config import Section
from carbonframe._inputs.sheets.options import Options
from carbonframe._inputs.sheets.units import factor, spelled, split_unit


class Measured(Section):
    """A section whose keys may carry another unit: `min_dbh_in` for `min_dbh_cm`."""

    @model_validator(mode="before")
    @classmethod
    def _to_metric(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        units = {split_unit(name)[0]: (name, split_unit(name)[1]) for name in cls.model_fields}
        metric = dict(data)
        for key, value in data.items():
            stem, written = split_unit(key)
            name, target = units.get(stem, (key, None))
            if name not in data and written and target and type(value) in (int, float):
                unit = spelled(written, target)
                if unit:
                    metric[name] = round(metric.pop(key) * factor(unit, target), 11)
        return metric


class Sheets(Measured):
    decimal: Literal[".", ","] | None = None
    date_order: Literal["day-first", "month-first"] | None = None
    encoding: str | None = None
    extra_columns: list[str] = Field(default_factory=list)
    extra_tree_columns: list[str] = Field(default_factory=list)
    plot_area_m2: float | None = Field(
        default=None, gt=0, description="The area of every plot that states none."
    )
    stand_area_ha: Annotated[float, Field(gt=0)] | None = Field(
        default=None, description="The area of a lone stand."
    )
    sampled_area_only: bool = False
    species: str | None = Field(default=None, description="The species of every row that names none.")
    species_codes: Literal["fia", "local"] | None = None
    areas_are: Literal["plots", "subplots"] | None = None
    subplots: int | None = Field(default=None, ge=1, le=10_000, description="The subplots of each plot.")
    several_diameters: Literal["stems", "cross"] | None = None
    diameter_classes: bool = False
    day_zero: datetime.date | None = Field(default=None, description="A date, such as 1960-01-01.")
    visits: Literal["all", "last", "last until dated"] = "all"
    longest_visit_days: int = Field(default=120, ge=1, description="Dates further apart are two visits.")
    no_value: dict[str, list[str]] = Field(default_factory=dict, description='Such as { "Height" = [-9] }.')
    leave_out: dict[str, list[str]] = Field(
        default_factory=dict, description='Such as { "Form" = ["liana"] }.'
    )
    fill_down: list[str] = Field(default_factory=list)
    skip_repeats: bool = False
    set_aside: bool = False
    propose_studies: bool = False
    unread_sheets: list[str] = Field(default_factory=list)
    unconfirmed: list[str] = Field(default_factory=list)

    @property
    def options(self) -> Options:
        return Options(
            self.decimal,
            self.date_order,
            self.encoding,
            tuple(self.extra_columns),
            day_zero=self.day_zero,
            several_diameters=self.several_diameters,
            diameter_classes=self.diameter_classes,
            no_value=self.no_value,
            leave_out=self.leave_out,
            fill_down=self.fill_down,
        )

    @field_validator("encoding")
    @classmethod
    def _is_known(cls, encoding: str) -> str:
        try:
            "".encode(encoding)
        except (LookupError, ValueError):
            raise ValueError(f'"{encoding}" is not an encoding. Write one such as "cp1252".') from None
        return codecs.lookup(encoding).name


class StatusCodes(Section):
    live: list[str] = Field(default_factory=list)
    dead: list[str] = Field(default_factory=list)
    missing: list[str] = Field(default_factory=list)

    @model_validator(mode="after")
    def _are_distinct(self) -> Self:
        for one, other in combinations((self.live, self.dead, self.missing), 2):
            if both := {code.strip().lower() for code in one} & {code.strip().lower() for code in other}:
                raise ValueError(f'"{min(both)}" has two meanings, since letter case is ignored. Keep one.')
        return self


class Nest(Measured):
    """Where the trees of a range of diameters were counted. With no size, on the whole plot."""

    min_dbh_cm: float = Field(default=0, ge=0)
    max_dbh_cm: float | None = Field(default=None, gt=0)
    area_m2: float | None = Field(default=None, gt=0)
    radius_m: float | None = Field(default=None, gt=0)
    baf_m2_ha: float | None = Field(default=None, gt=0, le=25)
    area_column: str | None = Field(default=None, description="The header that has this nest's area in m².")
    campaign: str | None = None
    stand: str | None = None

    @property
    def scope(self) -> tuple[str, str]:
        """The stand and the campaign that it is for; empty for any."""
        return (self.stand or "").strip().lower(), (self.campaign or "").strip().lower()

    @property
    def size_m2(self) -> float | None:
        return math.pi * self.radius_m**2 if self.radius_m else self.area_m2

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if (
            sum(size is not None for size in (self.area_m2, self.radius_m, self.baf_m2_ha, self.area_column))
            > 1
        ):
            raise ValueError("has more than one size. Give one of area_m2, radius_m and baf_m2_ha.")
        if self.max_dbh_cm is not None and self.max_dbh_cm <= self.min_dbh_cm:
            raise ValueError("has a max_dbh_cm that is not above its min_dbh_cm.")
        return self


class Sampling(Measured):
    nest: list[Nest] = Field(default_factory=list)
    baf_m2_ha: float | None = Field(
        default=None, gt=0, le=25, description="A basal area factor in ft²/acre is written baf_ft2_acre."
    )

    @property
    def rules(self) -> list[Nest]:
        """The nests, each ending where the next begins unless it says otherwise; then the prism."""
        rules = []
        for nest in self.nest:
            larger = [
                n.min_dbh_cm for n in self.nest if n.scope == nest.scope and n.min_dbh_cm > nest.min_dbh_cm
            ]
            rules.append(nest.model_copy(update={"max_dbh_cm": nest.max_dbh_cm or min(larger, default=None)}))
        if self.baf_m2_ha:
            limits = [nest.max_dbh_cm or 0 for nest in rules if nest.scope == ("", "")]
            rules.append(Nest(baf_m2_ha=self.baf_m2_ha, min_dbh_cm=max(limits, default=0)))
        return rules

    @model_validator(mode="after")
    def _do_not_overlap(self) -> Self:
        for small, large in combinations(sorted(self.nest, key=lambda n: n.min_dbh_cm), 2):
            overlap = small.min_dbh_cm == large.min_dbh_cm or (small.max_dbh_cm or 0) > large.min_dbh_cm
            if overlap and small.scope == large.scope:
                raise ValueError(f"has two nests for trees of {large.min_dbh_cm:g} cm. Correct their limits.")
        if self.baf_m2_ha and any(n.scope == ("", "") and n.max_dbh_cm is None for n in self.rules[:-1]):
            raise ValueError("has nests that leave no tree for the prism. Give the largest a max_dbh_cm.")
        return self


Headers = str | Annotated[list[str], Field(min_length=1)]


class SourceLookup(Section):
    """Columns taken from another sheet."""

    file: str | None = None
    sheet: str | None = None
    key: dict[str, str] = Field(
        min_length=1, description='Headers here and there: { "Code" = "Species code" }.'
    )
    columns: list[str]
    empty_plots: bool = False


class Source(Measured):
    """`[[source]]`: a file or a sheet that holds a table, or a part of one."""

    table: str = "trees"
    file: str
    sheet: str | None = None
    last_row: int | None = Field(default=None, gt=1)
    columns: dict[str, Headers] | None = None
    lookup: list[SourceLookup] = Field(default_factory=list)
    campaign: str | None = None
    stand: str | None = None
    plot: str | None = None
    species: str | None = None
    status: str | None = None
    plot_area_m2: float | None = Field(default=None, gt=0)

    @property
    def constants(self) -> dict[str, str | float]:
        place = {"table", "file", "sheet", "last_row", "columns", "lookup"}
        return self.model_dump(exclude=place, exclude_none=True)


class SheetSettings(Section):
    source: list[Source] = Field(default_factory=list)
    campaigns: dict[str, datetime.date] = Field(
        default_factory=dict, description="Such as 2020 = 2020-05-01."
    )
    columns: dict[str, dict[str, Headers]] = Field(default_factory=dict)
    sheets: Sheets = Field(default_factory=Sheets)
    status: StatusCodes = Field(default_factory=StatusCodes)
    sampling: Sampling = Field(default_factory=Sampling)

    @property
    def reads_last_visits(self) -> bool:
        return self.sheets.visits == "last" or (self.sheets.visits != "all" and not self.campaigns)
