"""Adds a species, a pool of epiphytes and a section of the report."""

from pathlib import Path
from typing import Any

from carbonframe import Column, Pool, Project, Table, hookimpl

HERE = Path(__file__).parent


class Epiphytes(Pool):
    """Mosses and bromeliads, stripped from the trees over a known area of ground and dried."""

    id = "epiphytes"
    label = "Epiphytes"
    tables = (
        Table(
            "epiphytes",
            (Column("area_m2", required=True, positive=True), Column("dry_g", required=True, minimum=0)),
        ),
    )

    def measure(self, project: Project, settings: Any) -> str | None:
        if project.file("epiphytes") is None:
            return None
        # 100 g/m² is 1 t/ha.
        return """SELECT visit_id, sum(dry_g) / sum(area_m2) / 100 AS biomass_t_ha
                  FROM input_epiphytes GROUP BY visit_id"""


@hookimpl
def carbonframe_studies() -> list[Path]:
    return [HERE]


@hookimpl
def carbonframe_pools() -> list[Pool]:
    return [Epiphytes()]


@hookimpl
def carbonframe_templates() -> list[Path]:
    return [HERE / "templates"]
