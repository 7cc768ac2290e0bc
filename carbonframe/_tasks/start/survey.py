"""The survey as it was understood: each column's reading, and what the sheets then hold."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from carbonframe._base.core.sql import Db, records, script
from carbonframe._base.core.text import listed, plural
from carbonframe._inputs.sheets.units import shown, split_unit
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading, Use
from carbonframe._tasks.run.sheet import measured_columns, species_counts

# Fewer heights than this give no curve to fill the others from.
FEWEST_HEIGHTS = 10


class ColumnReading(NamedTuple):
    column: str
    read_as: str
    unit: str
    values: str


@dataclass(frozen=True)
class Survey:
    campaigns: list[dict[str, Any]]
    """A row for each: its dates, stands, plots, trees, stems per hectare and basal area."""
    species: dict[str, int]
    """The number of standing trees of each name."""
    measured: set[str]


def survey(db: Db, *, lacks_diameters: bool = False) -> Survey:
    """Of a project whose sheets are loaded, as far as they could be."""
    # A status that is not understood yet counts as missing, and its trees still need studies.
    db.execute(
        "UPDATE input_trees SET status = 'live' WHERE dbh_cm > 0 AND NOT EXISTS (FROM input_trees WHERE"
        " status != 'missing')"
    )
    measured = measured_columns(db)
    if lacks_diameters or not measured & {"dbh_cm", "dsh_cm", "height_m"}:
        measured.add("dbh_cm")  # Their column is yet to be named, and the trees will then need studies.
    return Survey(records(db, script(__file__, "survey")), species_counts(db), measured)


def column_readings(reading: Reading) -> Iterator[ColumnReading]:
    for cells in (cells for cells in reading.page.columns if cells.header and cells.filled):
        uses = [use for use in reading.uses if cells in use.cells]
        meaning = ", ".join(_meaning(use, cells) for use in uses)
        yield ColumnReading(cells.header, meaning, _unit(uses[0]) if uses else "", _values(cells, uses))


def _meaning(use: Use, cells: Cells) -> str:
    name = split_unit(use.name)[0].replace("_", " ") + (f" in {use.year}" if use.year else "")
    return f"{name} (part {use.cells.index(cells) + 1})" if len(use.cells) > 1 else name


def _unit(use: Use) -> str:
    metric = split_unit(use.name)[1]
    return shown(use.unit) if use.unit else f"{shown(metric)} (assumed)" if metric else ""


def _values(cells: Cells, uses: list[Use]) -> str:
    is_label = any(
        use.name in ("plot", "subplot", "stand", "tree", "species", "status", "campaign", "date")
        for use in uses
    )
    if cells.is_numeric and cells.distinct > 1 and not is_label:
        return f"{cells.numbers[0]:,.6g} to {cells.numbers[-1]:,.6g}"
    examples = ", ".join(text[:24] for text in list(cells.values)[:3])
    return examples if cells.distinct <= 3 else f"{examples}, ... ({cells.distinct:,} values)"


def layout_in_words(readings: list[Reading]) -> str:
    main = readings[0]
    page, plot, parts = main.page, main.get("plot"), []
    if main.export:
        parts.append(f"an export of {main.export}")
    sites = [*main.key("stand"), *main.key("plot")[:-1]]
    if sites and (count := page.groups(sites)) > 1:
        parts.append(plural(count, "site" if plot and len(plot.cells) > 1 else "stand"))
    if main.get("subplot") and (each := main.subplots_to_a_plot) > 1:
        parts.append(f"{each:.3g} subplots to a plot")
    if several := main.sheets.get("several_diameters"):
        parts.append(
            "several stems to a row" if several == "stems" else "each stem measured in several directions"
        )
    if len(readings) > 1:
        parts.append(f"more trees on {listed([own.page.file.sheet or '' for own in readings[1:]])}")
    return "; ".join(parts)
