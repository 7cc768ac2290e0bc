"""What a file cannot always say for itself."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

Columns = Mapping[str, str | Sequence[str]]
"""A column's name, with its header or the several headers that make it up."""


@dataclass(frozen=True)
class Options:
    decimal: Literal[".", ","] | None = None
    date_order: Literal["day-first", "month-first"] | None = None
    encoding: str | None = None
    extra_columns: tuple[str, ...] = ()
    """Headers to keep as extra columns, whatever they resemble."""
    reserved: frozenset[str] = frozenset()
    """Names that an extra column may not take."""
    day_zero: datetime.date | None = None
    several_diameters: Literal["stems", "cross"] | None = None
    diameter_classes: bool = False
    no_value: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """By header, the codes that stand for an empty cell."""
    leave_out: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """By header, the values whose rows are not read."""
    fill_down: Sequence[str] = ()
    last_row: int | None = None
    is_dead: Callable[[str, str], bool] = lambda header, status: False
    """What a status says under its header, by the project's codes."""
    constants: Mapping[str, str | float] = field(default_factory=dict)
    """Columns that the sheet lacks, and that have one value on all its rows."""

    @property
    def named(self) -> tuple[str, ...]:
        """The headers that these name."""
        return (*self.extra_columns, *self.no_value, *self.leave_out, *self.fill_down)


def headers_of(columns: Columns) -> list[str]:
    return [header for value in columns.values() for header in ([value] if isinstance(value, str) else value)]
