"""The steps that work out one list of trees, and their outcome as settings."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from carbonframe._base.core.config import suggestion
from carbonframe._base.core.findings import refuse
from carbonframe._inputs.inventory.tables import TREES
from carbonframe._inputs.sheets.derived import is_derived
from carbonframe._inputs.sheets.headers import is_exact, match_dated
from carbonframe._inputs.survey import (
    areas,
    columns,
    date_parts,
    fill_down,
    fit,
    flags,
    further_stems,
    imperial,
    levels,
    missed,
    names,
    nests,
    no_trees,
    no_values,
    other_dates,
    other_rows,
    scattered,
    sheet_names,
    sites,
    sizes,
    snags,
    stated_areas,
    status,
    tallies,
    units,
    unmeasured,
    unnamed_plots,
    visits,
)
from carbonframe._inputs.survey.exports import FIA, ask_about_microplots, recognise_export
from carbonframe._inputs.survey.page import Cells, Page
from carbonframe._inputs.survey.reading import Facts, Reading


def read_page(page: Page, facts: Facts, constants: Mapping[str, str] | None = None) -> Reading:
    reading = Reading(page, facts, constants=dict(constants or {}))
    _as_told(reading)
    recognise_export(reading)
    if reading.export == FIA:
        _as_the_reader_would(reading)
        ask_about_microplots(reading)
        return reading
    unnamed_plots.find_titles(reading)
    other_rows.leave_out_second_headers(reading)
    fill_down.fill_down(reading)
    of_snags = snags.set_snags_apart(reading)
    sizes.find_sizes(reading)
    further_stems.find_further_stems(reading)
    further_stems.find_sizes_in_the_gaps(reading)
    unnamed_plots.ask_about_lists_across(reading)
    columns.find_plain_columns(reading)
    tallies.find_tally_of_species(reading)
    tallies.find_tally_of_stems(reading)
    names.find_species(reading)
    flags.leave_out_flagged(reading)
    date_parts.join_date_parts(reading)
    levels.find_labels(reading)
    sheet = sheet_names.set_sheet_apart(reading)
    if not reading.get("plot") and (parent := page.find("_parent_index", "PARENT_KEY")):
        reading.read("plot", parent)
    flags.leave_out_buffers(reading)
    sites.join_focal_trees(reading)
    sites.join_sites(reading)
    visits.find_visits(reading)
    if sheet:
        sheet_names.explain_sheets(reading, sheet)
    other_rows.leave_out_statistics(reading)
    other_rows.empty_sums(reading)
    further_stems.find_sizes_of_stems(reading)
    missed.find_missed_levels(reading)
    other_dates.drop_fixed_dates(reading)
    missed.ask_about_blocks(reading)
    levels.drop_what_varies(reading)
    levels.drop_density_of_plots(reading)
    tallies.drop_false_counts(reading)
    tallies.find_tally_of_sizes(reading)
    status.find_status(reading)
    if of_snags:
        snags.join_snags(reading, of_snags)
    no_trees.leave_out_others(reading)
    no_trees.ask_about_heightless(reading)
    no_trees.ask_about_crownless(reading)
    no_trees.ask_about_stunted(reading)
    levels.leave_out_unplaced(reading)
    no_values.find_no_values(reading)
    unmeasured.leave_out_visits(reading)
    unmeasured.leave_out_part_years(reading)
    unmeasured.set_small_aside(reading)
    areas.find_areas(reading)
    units.find_units(reading)
    imperial.follow_the_inches(reading)
    imperial.find_prism(reading)
    no_values.find_impossible(reading)
    no_values.find_lost_points(reading)
    stated_areas.find_stated_area(reading)
    areas.settle_subplots(reading)
    scattered.drop_scattered_levels(reading)
    fit.fit_to_areas(reading)
    unnamed_plots.find_in_tags(reading)
    unnamed_plots.find_in_blocks(reading)
    levels.join_spellings(reading)
    unmeasured.leave_out_plots_of_earlier_visits(reading)
    units.ask_about_mixed_units(reading)
    nests.find_nests(reading)
    fit.name_the_one_plot(reading)
    return reading


def _as_told(reading: Reading) -> None:
    page = reading.page
    for key, headers in reading.facts.columns.items():
        if (match := match_dated(key, TREES)) is None:
            hint = suggestion(key, (column.name for column in TREES.columns))
            raise refuse(
                "unknown_setting", f'"{key}" is not a column of the trees table.{hint}', field="--column"
            )
        cells = []
        for header in headers:
            if is_derived(header, page.held.sheet.headers):
                page.derive(header)
            if (own := page.find(header)) is None:
                known = [cells.header for cells in page.columns if cells.header]
                hint = suggestion(header, known) or f" It has: {', '.join(known)}."
                raise refuse(
                    "missing_column",
                    f'has no column "{header}".{hint}',
                    page.held.sheet.label,
                    field="--column",
                )
            cells.append(own)
        reading.read(match.column.name, *cells, unit=match.unit, year=match.year).is_settled = True
    reading.leave_unread(*filter(None, map(page.find, reading.facts.unread)))
    if reading.facts.species is not None:
        reading.sheets["species"] = reading.facts.species
    reading.nests = [dict(nest) for nest in reading.facts.nests]


def _as_the_reader_would(reading: Reading) -> None:
    """For a sheet whose every header the reader knows by itself."""
    for cells in reading.free:
        match = match_dated(cells.header, TREES, fia=True)
        if match and not reading.get(match.column.name):
            reading.read(match.column.name, cells, unit=match.unit)
    reading.left_to_the_reader += reading.page.columns


def column_lines(
    reading: Reading, header: Callable[[Cells], str | None] = lambda cells: cells.header
) -> dict[str, Any]:
    """The lines of `[columns.trees]`, in the order of the sheet."""
    lines: dict[str, Any] = {}
    for use in sorted(reading.uses, key=lambda own: own.cells[-1].index):
        if reading.export == FIA and not use.is_settled:
            continue
        parts = (part for cells in use.cells if not cells.by_sheet for part in cells.parts or [cells])
        if headers := [text for cells in parts if (text := header(cells))]:
            lines[use.key] = headers if len(headers) > 1 else headers[0]
    return lines


def settings_of(readings: Sequence[Reading]) -> dict[str, Any]:
    """The first reading is that of the main list of trees."""
    sheets: dict[str, Any] = {}
    codes: dict[str, list[str]] = {}
    for reading in readings:
        for name, value in (reading.sheets | {"extra_tree_columns": _not_to_read(reading)}).items():
            if isinstance(value, list):
                sheets[name] = list(dict.fromkeys([*sheets.get(name, ()), *value]))
            else:
                sheets[name] = (
                    value | sheets.get(name, {}) if isinstance(value, dict) else sheets.get(name, value)
                )
        for meaning, own in reading.status.items():
            known = {code.lower() for listed in codes.values() for code in listed}
            codes.setdefault(meaning, []).extend(code for code in own if code.lower() not in known)
    main = readings[0]
    return {
        "columns": {"trees": column_lines(main)},
        "sheets": {name: value for name, value in sheets.items() if value not in ([], {})},
        "status": codes,
        "campaigns": main.campaigns,
        "sampling": {"nest": main.nests} if main.nests else {},
    }


def _awaits_values(reading: Reading, cells: Cells) -> bool:
    """An empty column under one of carbonframe's own headers. A later export may fill it."""
    match = columns.known_match(cells.header)
    if match is None or cells.filled or not is_exact(match) or reading.get(match.column.name):
        return False
    # The wide layout refuses a column that has no year.
    return bool(match.year) or not reading.is_wide


def _not_to_read(reading: Reading) -> list[str]:
    """Headers that the reader would take by their name, and others that were found not to matter."""
    asked = [cells for cells in reading.left_to_the_reader if cells not in reading.passed_over]
    unread = [c for c in reading.page.columns if c.header and not reading.is_read(c) and c not in asked]
    known = (
        cells
        for cells in unread
        if columns.known_match(cells.header.rpartition(" #")[0] if cells.is_doubled else cells.header)
        or cells in reading.passed_over
    )
    passed = (c for c in known if not _awaits_values(reading, c))
    read = {cells.header for use in reading.uses for cells in use.cells}
    return [cells.header for cells in passed if cells.header not in read]
