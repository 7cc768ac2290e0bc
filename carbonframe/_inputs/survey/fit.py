"""Which level the areas belong to. The right one gives a usual forest."""

from __future__ import annotations

from carbonframe._base.core.findings import Finding
from carbonframe._inputs.inventory.subplots import WHOLE_PLOT_M2
from carbonframe._inputs.sheets.headers import mapping_value
from carbonframe._inputs.sheets.held import SHEET_NAME
from carbonframe._inputs.survey.areas import basal_area_m2_ha
from carbonframe._inputs.survey.columns import OUTRIGHT, candidates, says_plot, score
from carbonframe._inputs.survey.levels import is_in_blocks, possible_levels
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading, Use

_MOST_OF_A_LONE_PLOT_M2_HA = 100
# Over this, another column may split them. Less is needed where no header says that they are plots.
_MOST_OF_PLOTS_M2_HA, _MOST_OF_SITES_M2_HA, _MOST_WITHIN_SUBPLOTS_M2_HA = 150, 80, 60
_PARTS = "section sector quarter quadrant cuadrante quadrante cell block module"
_LEAST_PARTED_M2 = 1000
_ONE_PLOT = "All rows count as one plot"


def fit_to_areas(reading: Reading) -> None:
    """Settle which level `--plot-area-m2` and `--stand-area-ha` belong to."""
    plot, subplot, facts = reading.get("plot"), reading.cells("subplot"), reading.facts
    if (
        plot
        and subplot
        and not plot.is_settled
        and facts.plot_area_m2
        and (basal_area_m2_ha(reading) or 0) > 150
        and reading.page.groups(reading.key("plot")) == 1
        and not reading.get("plot_area_m2")
    ):
        reading.drop("subplot")
        reading.read("plot", subplot)
        reading.doubt(
            f'The sheet has one plot, too full for its area, so each "{subplot.header}" counts as a plot.'
        )
    elif plot := _open_plot(reading):
        _split_crowded_plots(reading, plot)
        _join_bare_plots(reading, plot)
    elif (plot := reading.get("plot")) and not plot.is_settled and not says_plot(plot):
        _split_crowded_plots(reading, plot)
    _fit_to_stands(reading)
    if plot := _open_plot(reading):
        _group_bare_quadrats(reading, plot)


def _open_plot(reading: Reading) -> Use | None:
    """The plot's columns, unless the user has named them or the sheet gives their area."""
    plot, has_area = reading.get("plot"), any(map(reading.get, ("plot_area_m2", "plot_radius_m")))
    return plot if plot and not plot.is_settled and not has_area else None


def _fit_to_stands(reading: Reading) -> None:
    plot, facts = reading.get("plot"), reading.facts
    stand, area = reading.cells("stand"), reading.cells("stand_area_ha")
    if area and area.distinct > 1 and not stand:
        sites = [*(plot.cells[:-1] if plot else ()), *candidates(reading, "site", 0.3)]
        if owner := next((c for c in sites if not reading.page.varies_within(area, [c.sql])), None):
            reading.read("stand", owner)
            if plot and owner in plot.cells:
                plot.cells.remove(owner)
        elif score(area, "stand_area_ha") < OUTRIGHT:
            reading.drop("stand_area_ha")
    elif (
        stand and stand.distinct > 1 and facts.stand_area_ha and not area and not reading.is_settled("stand")
    ):
        reading.drop("stand")
        if not plot:
            reading.read("plot", stand)
        elif reading.page.varies_within(stand, reading.key("plot")):
            plot.cells.insert(0, stand)
        reading.doubt(
            f'One area was given, so all plots count alike, whatever their "{stand.header}". To weigh each'
            f" by its"
            f' own area, add stand = "{stand.header}" under [columns.trees], and stands.csv.'
        )


def _split_crowded_plots(reading: Reading, plot: Use) -> None:
    """Plots that hold several forests' worth of trees are groups of plots.

    The column that splits them comes in blocks of rows, or is the only one that gives a usual forest.
    """
    page, area_m2 = reading.page, reading.facts.plot_area_m2
    is_named = says_plot(plot)
    subplot = reading.cells("subplot")
    most = _MOST_OF_PLOTS_M2_HA if is_named else _MOST_OF_SITES_M2_HA
    if subplot and is_in_blocks(reading, subplot):  # It lies around the plots, going by the rows' order.
        is_named, most = False, _MOST_WITHIN_SUBPLOTS_M2_HA
    if (basal := basal_area_m2_ha(reading) or 0) <= most:
        return
    visits = page.groups(reading.visit)
    may_be_dense = not area_m2 or page.rows / visits * 1e4 / area_m2 > 3000
    if is_named and not may_be_dense:
        return
    fitting, in_blocks = [], []
    for cells in filter(None, [subplot, *possible_levels(reading)]):
        key = [*reading.visit, cells.sql]
        if 5 < basal * visits / (parts := page.groups(key)) < 80:
            fitting.append(cells)
            in_blocks += [cells] * (cells is subplot or page.runs(key) <= 1.5 * parts <= page.rows / 2)
    is_sure = basal > _MOST_OF_PLOTS_M2_HA and may_be_dense
    if in_blocks or (len(fitting) == 1 and is_sure):
        cells = (in_blocks or fitting)[0]
        reading.forget_doubts(plot.cells[0])
        reading.uses = [use for use in reading.uses if use.name != "subplot"]
        plot.cells.append(cells)
        reading.doubt(f'The plots are too full for their area, so each "{cells.header}" is a plot.')


def _group_bare_quadrats(reading: Reading, plot: Use) -> None:
    """Quadrats that would each be nearly bare, and fill the plot's area site by site, are subplots."""
    cells = plot.cells[-1]
    if len(plot.cells) < 2 or reading.get("subplot") or not (area_m2 := reading.facts.plot_area_m2):
        return
    is_bare = not score(cells, "plot") and (basal_area_m2_ha(reading) or 9) <= 5
    if not (is_bare or _lie_on_one_map(reading, area_m2)):
        return
    quadrats = reading.page.groups(reading.visit)
    plot.cells.pop()
    if not (
        10 < (basal_area_m2_ha(reading) or 0) < 120 and quadrats >= 4 * reading.page.groups(reading.visit)
    ):
        plot.cells.append(cells)
        return
    reading.read("subplot", cells)
    reading.forget_doubts(cells)
    line = mapping_value(*(own.header for own in (*plot.cells, cells)))
    reading.doubt(
        f'Each "{cells.header}" alone would be nearly bare, so it counts as a subplot. If it is a plot of'
        f" {area_m2:,g} m², write plot = {line}, and delete subplot."
    )


def _seem_parts(reading: Reading, cells: Cells, area_m2: float) -> bool:
    """With no header that says plot or site, each would be nearly bare."""
    is_quadrat = cells.roles.keys() <= {"subplot"} or cells.says("block")
    if not is_quadrat or score(cells, "plot") or cells.header == SHEET_NAME or cells.distinct < 4:
        return False
    basal = basal_area_m2_ha(reading) or 9
    per_ha = reading.page.rows / reading.page.groups(reading.visit) * 1e4 / area_m2
    return basal < 8 if cells.says(_PARTS) else cells.distinct >= 9 and basal <= 3 and per_ha <= 100


def _lie_on_one_map(reading: Reading, area_m2: float) -> bool:
    """At each site, the trees' positions cover one plot's area, and those of each name only a patch of it."""
    page, key = reading.page, reading.key("plot")
    x, y = (page.find(axis, f"g{axis}", f"p{axis}", f"{axis} coord") for axis in "xy")
    if not (x and y and x.is_numeric and y.is_numeric):
        return False
    box = " * ".join(f"(max({cells.number}) - min({cells.number}))" for cells in (x, y))
    whole, largest = (
        page.query(
            f"SELECT {of}(area) FROM (SELECT {box} AS area FROM rows GROUP BY {', '.join(own) or '()'})"
        )
        for of, own in (("median", key[:-1]), ("max", key))
    )
    return bool(0.7 < (whole[0][0] or 0) / area_m2 < 2.5 and (largest[0][0] or 0) < 0.8 * area_m2)


def _join_bare_plots(reading: Reading, plot: Use) -> None:
    """Parts of one large plot give a usual forest only together."""
    cells, area_m2 = plot.cells[0], reading.facts.plot_area_m2 or 0
    if (
        len(plot.cells) > 1
        or cells.distinct < 2
        or area_m2 < (_LEAST_PARTED_M2 if cells.says(_PARTS) else WHOLE_PLOT_M2)
    ):
        return
    if not (_seem_parts(reading, cells, area_m2) or _lie_on_one_map(reading, area_m2)):
        return
    reading.uses.remove(plot)
    if not 10 < (basal_area_m2_ha(reading) or 0) < 80:
        reading.uses.append(plot)
        return
    reading.passed_over.append(cells)
    if tree := reading.get("tree"):
        tree.cells.insert(0, cells)
    reading.forget_doubts(cells)
    each = f' in each "{stand.header}"' if (stand := reading.cells("stand")) else ""
    reading.doubt(
        f'{_ONE_PLOT}{each}, since each "{cells.header}" alone would be nearly bare. If each is'
        f" a plot of {area_m2:,g} m², add plot = {mapping_value(cells.header)} under [columns.trees]."
    )


def name_the_one_plot(reading: Reading) -> None:
    """A sheet with no plots is of one, if its trees fit on one."""
    if reading.get("plot") or "plot" in reading.constants or not (basal := basal_area_m2_ha(reading)):
        return
    if basal <= _MOST_OF_A_LONE_PLOT_M2_HA:
        reading.constants["plot"] = "1"
        if not any(doubt.startswith(_ONE_PLOT) for doubt in reading.sheets.get("unconfirmed", ())):
            reading.doubt(
                f"{_ONE_PLOT}, since no column names one. If there were several, name their column as plot"
                " under [columns.trees]."
            )
        return
    message = (
        f"names no plots, and as one plot its trees would have a basal area of {basal:,.0f} m²/ha. Start"
        ' again with --column plot="its header". If it is one plot, check its area, or add a column with its'
        " name."
    )
    reading.questions.append(Finding("error", "missing_column", message))
