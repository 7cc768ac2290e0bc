"""A column that names or numbers the visits."""

from __future__ import annotations

import datetime
import re
from collections import defaultdict
from statistics import median

from carbonframe._base.core.text import listed
from carbonframe._inputs.survey.columns import OUTRIGHT, candidates, holds_years, score
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading, full_year

MOST_CAMPAIGNS = 100


def find_census(reading: Reading) -> None:
    page, plot = reading.page, reading.key("stand", "plot")
    for role, least in (("campaign", 0.3), ("visit", 0.5)):
        for cells in candidates(reading, role, least):
            if _is_one_of_a_series(reading, cells):
                reading.passed_over.append(cells)
                continue
            is_outright = score(cells, role) == OUTRIGHT
            if not is_outright and (
                holds_years(cells) or cells.filled < 0.95 or cells.distinct > MOST_CAMPAIGNS
            ):
                continue
            if not is_outright and _goes_with_the_species(reading, cells):
                reading.passed_over.append(cells)
                continue
            # A visit has many trees. A time of day, or the number of a measurement, has one.
            has_trees = page.groups([*plot, cells.sql]) <= page.rows / 2 and not cells.share(
                lambda text: ":" in text
            )
            has_trees = has_trees and next(iter(cells.values.values())) < 0.9 * sum(cells.values.values())
            trees = [*plot, *reading.key("subplot", "tree")]
            recurs = role == "campaign" or not reading.get("tree") or page.varies_within(cells, trees) > 0.2
            if is_outright or (has_trees and recurs and page.varies_within(cells, plot) > 0.1):
                reading.read("campaign", cells)
                return


def _goes_with_the_species(reading: Reading, cells: Cells) -> bool:
    """As the name that the crew of an inventory gave it does."""
    names = reading.cells("species")
    is_many = names and names.distinct > 3 and cells.distinct > names.distinct / 2
    return bool(names and is_many and reading.page.varies_within(cells, [names.sql]) < 0.2)


def _is_one_of_a_series(reading: Reading, cells: Cells) -> bool:
    """As "Survey 1" is beside "Survey 2". Such columns hold what was found, and not when."""
    stems = [re.sub(r"\d+$", "", own.header) for own in reading.page.columns if own.header[-1:].isdigit()]
    return stems.count(re.sub(r"\d+$", "", cells.header)) > 1


def is_counted_for_each_plot(reading: Reading, dates: dict[str, datetime.date]) -> bool:
    """One plot's third census may come before another's first. Only the dates then give campaigns."""
    census, day = reading.cells("campaign"), reading.cells("date")
    if not (census and day and census.is_whole and day.filled > 0.95) or "campaign" in reading.facts.columns:
        return False
    days = defaultdict(list)
    for number, text in reading.page.query(f"SELECT DISTINCT {census.number}, {day.sql} FROM rows"):
        if number is not None and text in dates:
            days[number].append(dates[text].toordinal())
    middles = [median(days[number]) for number in sorted(days)]
    return middles != sorted(middles)


def date_by_name(reading: Reading, campaign: Cells) -> None:
    """Campaigns such as "Survey 2015" and "Survey 2020" have a year, if no day."""
    years = {name: re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", name) for name in campaign.values}
    # A season such as 2010/2011 goes by its first year.
    years = {
        name: own[:1] if own[1:] == [str(int(own[0]) + 1)] else own for name, own in years.items() if own
    }
    if "year" in campaign.roles and campaign.share(re.compile(r"\d\d").fullmatch) == 1:
        years = {name: [full_year(name)] for name in sorted(campaign.values, key=full_year)}
    if len(years) < campaign.distinct:
        return
    if (
        all(len(own) == 1 for own in years.values())
        and len({own[0] for own in years.values()}) == len(years) > 1
    ):
        reading.campaigns = {name: datetime.date(int(own[0]), 7, 1) for name, own in years.items()}
        names = listed([f'"{name}"' for name in years])
        reading.doubt(f"{names} count as visits to one forest, each on 1 July of its year.")


def ask_about_censuses(reading: Reading) -> None:
    for census in (c for c in candidates(reading, "campaign", 1) if c not in reading.passed_over):
        if reading.time or not 1 < census.distinct <= MOST_CAMPAIGNS:
            continue
        line = f'add campaign = "{census.header}" under [columns.trees].'
        if reading.page.varies_within(census, reading.visit):
            reading.doubt(
                f'The rows of a plot are added up, whatever their "{census.header}". If it names visits,'
                f" {line}"
            )
        elif not reading.get("date") and 2 * census.distinct <= reading.page.groups(reading.visit):
            reading.doubt(
                f'All plots count as measured at one time, whatever their "{census.header}". If not, {line}'
            )
