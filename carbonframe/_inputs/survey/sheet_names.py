"""What the names of a stack's sheets stand for: plots, visits, sites or species."""

from __future__ import annotations

from itertools import pairwise

from carbonframe._base.core.sql import literal
from carbonframe._inputs.inventory.visit_names import says_when
from carbonframe._inputs.sheets.held import SHEET_NAME
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading
from carbonframe._inputs.survey.repeats import are_the_same_trees
from carbonframe._inputs.survey.stack import YEAR


def set_sheet_apart(reading: Reading) -> Cells | None:
    """The column of the sheets' names. Years in them, or sheets without plots, settle what it is."""
    sheet = next((cells for cells in reading.page.columns if cells.header == SHEET_NAME), None)
    if sheet is None or reading.is_read(sheet):
        return None
    years = [found[0] for name in sheet.values if (found := YEAR.search(name))]
    if len(set(years)) == len(sheet.values) and not reading.get("campaign"):
        reading.read("campaign", sheet)
    elif len(years) == len(sheet.values) and len(set(years)) > 1 and not reading.get("campaign"):
        _split_names(reading, sheet)
        return None if reading.is_settled("plot") else sheet
    elif _are_of_species(reading, sheet):
        reading.left_to_the_reader.append(sheet)
    elif not reading.get("plot") or reading.page.groups(reading.key("plot")) == 1:
        is_visit = (
            reading.get("tree")
            and are_the_same_trees(reading, reading.key("tree"), sheet.sql)
            and reading.page.rows > 20 * sheet.distinct
        )
        reading.read("campaign" if is_visit else "plot", sheet)
    else:
        reading.left_to_the_reader.append(sheet)
        return sheet
    return None


def _split_names(reading: Reading, sheet: Cells) -> None:
    """A sheet for each plot and year, as "North 2020" is."""
    page, years = reading.page, {name: own[0] for name in sheet.values if (own := YEAR.search(name))}
    parts = {"campaign": years}
    if not reading.get("plot") or page.groups(reading.key("plot")) == 1:
        parts["plot"] = {name: name.replace(year, "").strip(" _-.,()") or "1" for name, year in years.items()}
    for level, values in parts.items():
        cases = " ".join(f"WHEN {literal(name)} THEN {literal(own)}" for name, own in values.items())
        page.held.add(f"({level} in the sheet's name)", f"CASE {sheet.sql} {cases} END")
        page.summarise()
        page.columns[-1].by_sheet = values
        reading.read(level, page.columns[-1]).is_settled = True
    reading.left_to_the_reader.append(sheet)


def _are_of_species(reading: Reading, sheet: Cells) -> bool:
    """Each species is on one sheet, and one series of tags is mixed among them."""
    page, species, tags = reading.page, reading.key("species"), reading.key("tree")
    if reading.get("plot") or not (species and tags) or page.varies_within(sheet, species):
        return False
    number = f"try_cast({tags[-1]} AS DOUBLE)"
    spans = page.query(f"SELECT min({number}), max({number}) FROM rows GROUP BY {sheet.sql} ORDER BY 1")
    are_mixed = any(None not in (high, low) and high > low for (_, high), (low, _) in pairwise(spans))
    return are_mixed and page.varies_within(sheet, tags) < 0.02


def explain_sheets(reading: Reading, sheet: Cells) -> None:
    """A plot that is on several sheets within one campaign: other species, another visit, or another site."""
    page, plot = reading.page, reading.get("plot")
    if not plot or not page.varies_within(sheet, reading.visit):
        return
    if reading.get("species") and not page.varies_within(sheet, reading.key("species")):
        return
    if not reading.time and (
        all(map(says_when, sheet.values))
        or (reading.get("tree") and are_the_same_trees(reading, reading.key("plot", "tree"), sheet.sql))
    ):
        reading.read("campaign", sheet)
        reading.time = sheet.sql
    else:
        plot.cells.insert(0, sheet)
        reading.doubt("Plots of one name on different sheets count as different plots.")
