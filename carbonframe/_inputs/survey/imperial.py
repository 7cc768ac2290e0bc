"""A cruise in inches has its other measures in feet and acres, and may give its prism in a column."""

from __future__ import annotations

from carbonframe._inputs.sheets.units import factor
from carbonframe._inputs.survey.areas import basal_area_m2_ha
from carbonframe._inputs.survey.reading import Reading, Use

# Metric prisms have factors up to this, and those in ft²/acre start at it.
_LEAST_FT2_ACRE = 5
_FULL_M2_HA = 100


def _is_in_inches(reading: Reading) -> bool:
    return bool(reading.diameter and reading.diameter.unit == "in")


def follow_the_inches(reading: Reading) -> None:
    """Only for columns whose headers name no unit, and only if the forest is then not too full."""
    if not _is_in_inches(reading):
        return
    for name, unit in (("expansion_per_ha", "per_acre"), ("plot_radius_m", "ft"), ("plot_area_m2", "acre")):
        if (use := reading.get(name)) is None or use.is_settled or not _names_no_unit(use):
            continue
        before, use.unit = use.unit, unit
        if (basal_area_m2_ha(reading) or 0) > _FULL_M2_HA:
            use.unit = before
        else:
            reading.forget_doubts(use.cells[0])
            said = {"per_acre": "per acre", "ft": "in feet", "acre": "in acres"}[unit]
            reading.doubt(f'"{use.cells[0].header}" was read {said}, since the diameters are in inches.')


def _names_no_unit(use: Use) -> bool:
    """A small area has been taken for hectares."""
    if use.name == "plot_area_m2":
        return use.unit == "ha" and len(use.cells) == 1 and not use.cells[0].says("ha hectare hectares")
    return use.unit is None and not use.cells[0].says("ha hectare tph sph nha")


def find_prism(reading: Reading) -> None:
    """One basal area factor on all rows. The reader asks about any other such column."""
    if reading.has_plot_sizes or reading.nests or reading.facts.plot_area_m2:
        return
    cells = next((c for c in reading.free if c.says("baf") and c.distinct == 1 and c.filled > 0.9), None)
    if cells is None or not 0 < cells.median <= 100:
        return
    says_feet = cells.says("ft2 acre")
    is_metric = cells.says("m2 ha") or (cells.median < _LEAST_FT2_ACRE and not says_feet)
    if not (is_metric or says_feet or _is_in_inches(reading)):
        return
    baf_m2_ha = cells.median * (1 if is_metric else factor("ft2_acre", "m2_ha"))
    reading.nests = [{"min_dbh_cm": 0, "baf_m2_ha": round(baf_m2_ha, 5)}]
    reading.leave_unread(cells)
    unit = "m²/ha" if is_metric else "ft²/acre"
    reading.doubt(f'Going by "{cells.header}", trees were counted with a prism of {cells.median:g} {unit}.')
