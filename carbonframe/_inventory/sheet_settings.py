"""The sections of project.toml that say how to read the sheets."""

from pydantic import Field

from carbonframe._core.config import Section


class SheetSettings(Section):
    columns: dict[str, dict[str, str]] = Field(default_factory=dict)
