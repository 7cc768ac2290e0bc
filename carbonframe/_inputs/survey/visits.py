"""What tells the visits to a plot apart: a census, a year or a date. And how the dates are written."""

from __future__ import annotations

import datetime
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from carbonframe._base.core.sql import literal
from carbonframe._base.core.text import plural
from carbonframe._inputs.sheets.dates import read_dates
from carbonframe._inputs.sheets.loose import tokens
from carbonframe._inputs.sheets.role_words import OTHERWISE
from carbonframe._inputs.survey.censuses import (
    MOST_CAMPAIGNS,
    ask_about_censuses,
    date_by_name,
    find_census,
    is_counted_for_each_plot,
)
from carbonframe._inputs.survey.columns import OUTRIGHT, candidates, holds_years, score
from carbonframe._inputs.survey.labelled_visits import find_visits_in_labels
from carbonframe._inputs.survey.other_dates import pass_over_dates_of_trees
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading, is_a_sample
from carbonframe._inputs.survey.rounds import (
    SHORT_PAUSE_DAYS,
    USUAL_VISIT_DAYS,
    are_rounds,
    are_whole_visits,
    campaign_names,
    first_days,
    visits_of,
)

# Where fewer of the plots have two dates, and no tags show a second visit, those dates may be slips.
_FEWEST_REVISITED = 0.1
# A campaign with a smaller share of the plots may be no round of the whole survey.
_FEWEST_IN_A_ROUND = 0.5
# Plots that were each measured once, with no longer pause than this, are one campaign.
_LONGEST_PAUSE_DAYS = 550


def find_visits(reading: Reading) -> None:
    if reading.is_wide:
        for dated in candidates(reading, "date"):
            year = reading.year_of(dated)
            if year and not read_dates(dated.values, None).refused:
                reading.read("date", dated, year=year)
        for use in (use for use in reading.uses if use.name == "date"):
            _allow_long_visits(
                reading, use.cells[0], read_dates(_all_values(reading, use.cells[0]), None).read
            )
        return
    pass_over_dates_of_trees(reading)
    dates = _find_dates(reading)
    if not reading.get("campaign") and "campaign" not in reading.constants:
        find_census(reading)
    if not (reading.get("campaign") or "campaign" in reading.constants or dates or _years(reading)):
        find_visits_in_labels(reading)
    if dates and is_counted_for_each_plot(reading, dates):
        reading.drop("campaign")
    if campaign := reading.cells("campaign"):
        reading.time = campaign.sql
        if not dates and not holds_years(campaign) and (years := _years(reading)):
            reading.read("date", years)
        elif not dates and not holds_years(campaign):
            date_by_name(reading, campaign)
        elif dates and (day := reading.cells("date")) and reading.get("tree"):
            trees = [*reading.visit, *reading.key("subplot", "tree")]
            if reading.page.varies_within(day, trees) < 0.02:
                _allow_long_visits(reading, day, dates)
        return
    cells = reading.cells("date") or _years(reading)
    if cells and (dates := dates or read_dates(_all_values(reading, cells), None).read):
        _sort_by_date(reading, cells, dates)
    ask_about_censuses(reading)


def _years(reading: Reading) -> Cells | None:
    found = (
        *candidates(reading, "year", 0.3),
        *candidates(reading, "campaign"),
        *candidates(reading, "visit"),
    )
    return next((cells for cells in found if cells.filled > 0.95 and holds_years(cells)), None)


def _all_values(reading: Reading, cells: Cells) -> list[str]:
    return [
        text
        for (text,) in reading.page.query(
            f"SELECT DISTINCT {cells.sql} FROM rows WHERE {cells.sql} IS NOT NULL"
        )
    ]


def _find_dates(reading: Reading) -> dict[str, datetime.date]:
    """The dates by their text, if a column has them. It may be known by its values alone."""
    unnamed = [
        c
        for c in reading.free
        if not c.is_numeric and not set(tokens(c.header)) & set(OTHERWISE["date"].split())
    ]
    named = [c for c in candidates(reading, "date", 0.2) if score(c, "date") == OUTRIGHT or c.holds_dates]
    named.sort(key=lambda cells: (cells.filled < 0.9, cells.is_numeric))
    found = [
        *named,
        *(
            c
            for c in unnamed
            if c.filled > 0.9 and c.share(lambda text: len(text) >= 8) == 1 and c.holds_dates
        ),
    ]
    if (cells := reading.cells("date") or next(iter(found), None)) is None:
        return {}
    texts = _all_values(reading, cells)
    dates = read_dates(texts, None, reading.sheets.get("day_zero"))
    if any("day or month" in why for why in dates.refused.values()):
        order = min(("day-first", "month-first"), key=lambda own: _scatter(texts, own))
        dates = read_dates(texts, order)
        reading.sheets["date_order"] = order
        reading.doubt(
            f'"{cells.header}" does not show whether day or month comes first. It was read {order}.'
        )
    if dates.refused and cells.share(dates.refused.__contains__) > 0.05 and not reading.is_settled("date"):
        reading.passed_over.append(cells)
        return {}
    if dates.refused:
        reading.by_header("no_value", cells, sorted(dates.refused))
    if not reading.is_settled("date"):
        reading.read("date", cells)
    return dates.read


def _scatter(texts: Sequence[str], order: str) -> tuple[int, int]:
    """Fieldwork is done on days that follow each other, so the right order leaves the smaller gaps."""
    dates = read_dates(texts, order)
    days = sorted(set(dates.read.values()))
    return len(dates.refused), sum(min((b - a).days, 45) for a, b in pairwise(days))


def _sort_by_date(reading: Reading, cells: Cells, dates: dict[str, datetime.date]) -> None:
    days = _rows_by_day(reading, cells, dates, "stand", "plot", "subplot")
    _pass_over_row_numbers(reading, cells, list(days.values()))
    starts: list[datetime.date] = []
    pauses = [USUAL_VISIT_DAYS, SHORT_PAUSE_DAYS, 0]
    if not reading.get("tree") and are_rounds(list(days.values())):
        pauses = pauses[1:]
        reading.doubt(f'The plots recur within months. Each round of "{cells.header}" is a campaign.')
    for pause in pauses:
        starts = first_days([visits_of(own, pause) for own in days.values()])
        if _tags_repeated(reading, cells, dates, starts) < 0.1 or len(starts) > MOST_CAMPAIGNS:
            break
    else:
        starts = first_days([visits_of(own, USUAL_VISIT_DAYS) for own in days.values()])
    revisited = sum(len(visits_of(own, pauses[0])) > 1 for own in days.values())
    if len(starts) > 1 and reading.get("tree") and _tags_repeated(reading, cells, dates, starts[:1]) < 0.02:
        starts = starts[:1]
        reading.doubt(f'No tag recurs, so each plot counts as visited once, whatever its "{cells.header}".')
    elif len(starts) > 1 and not reading.get("tree") and revisited < _FEWEST_REVISITED * len(days):
        if not are_whole_visits(days.values()):
            starts = starts[:1]
        elif (plot := reading.get("plot")) and holds_years(cells) and not reading.is_settled("date"):
            reading.uses = [use for use in reading.uses if use.name != "date"]
            plot.cells.append(cells)
            reading.doubt(
                f"{revisited} plots were measured in two years. Each visit counts as a plot of one campaign."
            )
            return
    elif len(starts) == 1:
        starts = _with_new_plots(reading, cells, dates)
    starts, dates = _without_part_visits(reading, cells, dates, starts)
    _ask_about_uneven_rounds(reading, cells, dates, starts)
    names = campaign_names(starts, sorted(set(dates.values())))
    if len(starts) > 1 and holds_years(cells) and len(starts) == cells.distinct and not reading.get("date"):
        reading.read("campaign", cells)
        reading.time = cells.sql
        return
    reading.read("date", cells)
    if len(starts) > 1:
        reading.campaigns = dict(zip(names, starts, strict=True))
        reading.time = _campaign(cells, dates, starts)
    _allow_long_visits(reading, cells, dates)


def _pass_over_row_numbers(reading: Reading, cells: Cells, plots: list[dict[datetime.date, int]]) -> None:
    """Most plots recur with about as many rows, and no tag does. The tags then only number the rows."""
    tag = reading.cells("tree")
    if tag is None or reading.is_settled("tree") or len(plots) < 2:
        return
    rows = ([visit.rows for visit in visits_of(days, USUAL_VISIT_DAYS)] for days in plots)
    recurring = sum(len(own) > 1 and min(own) > max(10, 0.7 * max(own)) for own in rows)
    if recurring > 0.6 * len(plots) and reading.page.groups([tag.sql]) == reading.page.rows:
        reading.drop("tree")
        reading.doubt(f'"{tag.header}" only numbers the rows, since the plots recur by "{cells.header}".')


def _fewest_plots(
    reading: Reading, cells: Cells, dates: dict[str, datetime.date], starts: list[datetime.date]
) -> int:
    """In any one campaign."""
    plots = ", ".join(reading.key("stand", "plot")) or "1"
    found = reading.page.query(
        f"""SELECT count(DISTINCT hash({plots})) FROM rows WHERE {cells.sql} IS NOT NULL
            GROUP BY {_campaign(cells, dates, starts)}"""
    )
    return int(min(count for (count,) in found))


def _ask_about_uneven_rounds(
    reading: Reading, cells: Cells, dates: dict[str, datetime.date], starts: list[datetime.date]
) -> None:
    """Untagged plots that recur at odd times may be remeasured, finished late, or new under old names."""
    if len(starts) < 2 or reading.get("tree"):
        return
    fewest = _fewest_plots(reading, cells, dates, starts)
    every = reading.page.groups(reading.key("stand", "plot"))
    if fewest < _FEWEST_IN_A_ROUND * every:
        reading.doubt(
            f'The plots recur at uneven times. "{cells.header}" gives {len(starts)} campaigns, and one has'
            f" only {fewest:,} of the {every:,} plots. Correct their first days under [campaigns], or list"
            " the dates of extra visits under [sheets] leave_out."
        )


def _allow_long_visits(reading: Reading, cells: Cells, dates: dict[str, datetime.date]) -> None:
    visits = reading.page.query(
        f"SELECT list(DISTINCT {cells.sql}) FROM rows GROUP BY {', '.join(reading.visit) or '()'}"
    )
    days = ([dates[text] for text in texts or () if text in dates] for (texts,) in visits)
    longest = max(((max(own) - min(own)).days for own in days if own), default=0)
    if longest > reading.sheets.get("longest_visit_days", USUAL_VISIT_DAYS):
        reading.sheets["longest_visit_days"] = longest
        reading.doubt(f"Rows of one plot that are up to {longest:,} days apart count as one visit.")


def _without_part_visits(
    reading: Reading, cells: Cells, dates: dict[str, datetime.date], starts: list[datetime.date]
) -> tuple[list[datetime.date], dict[str, datetime.date]]:
    """Between full visits, crews may measure a few trees of each plot. The rest come back, and no smaller."""
    page, size = reading.page, reading.diameter
    if len(starts) < 3 or size is None:
        return starts, dates
    plots = f"count(DISTINCT hash({', '.join(reading.key('stand', 'plot')) or '1'}))"
    found = page.query(
        f"""SELECT {_campaign(cells, dates, starts)}, count(*) / {plots}, median({size.cells[0].number})
            FROM rows WHERE {size.cells[0].number} > 0 AND {cells.sql} IS NOT NULL GROUP BY 1 ORDER BY 1"""
    )
    dips = [
        trees
        for place, (_, trees, middle) in enumerate(found)
        if any(is_a_sample(trees, own[1]) for own in found[:place])
        and (back := next((own for own in found[place:] if is_a_sample(trees, own[1])), None))
        and back[2] >= 0.9 * middle
    ]
    if not dips:
        return starts, dates
    last_full = max(number for number, trees, _ in found if is_a_sample(max(dips), trees))
    parts = {number for number, trees, _ in found if trees <= 1.2 * max(dips) and number < last_full}
    texts = sorted(
        (t for t, day in dates.items() if bisect_right(starts[1:], day) in parts), key=dates.__getitem__
    )
    reading.by_header("leave_out", cells, texts)
    reading.doubt(
        f"At {plural(len(parts), 'visit')}, under a third of each plot's trees were measured. Those dates are"
        " under leave_out."
    )
    page.keep(f"{cells.sql} NOT IN ({', '.join(map(literal, texts))})")
    kept = [start for number, start in enumerate(starts) if number not in parts]
    return kept, {text: day for text, day in dates.items() if text not in texts}


def _rows_by_day(
    reading: Reading, cells: Cells, dates: dict[str, datetime.date], *levels: str
) -> dict[int, dict[datetime.date, int]]:
    """For each plot, or subplot."""
    days: dict[int, dict[datetime.date, int]] = defaultdict(lambda: defaultdict(int))
    place = ", ".join(reading.key(*levels)) or "1"
    for key, text, rows in reading.page.query(
        f"SELECT hash({place}), {cells.sql}, count(*) FROM rows GROUP BY ALL"
    ):
        if text in dates:
            days[key][dates[text]] += rows
    return days


def _campaign(cells: Cells, dates: dict[str, datetime.date], starts: Sequence[datetime.date]) -> str:
    """SQL for the number of a row's campaign."""
    numbers = {text: sum(day >= start for start in starts[1:]) for text, day in dates.items()}
    groups = (
        ", ".join(literal(text) for text, n in numbers.items() if n == own) for own in range(1, len(starts))
    )
    cases = " ".join(f"WHEN {cells.sql} IN ({texts}) THEN {n}" for n, texts in enumerate(groups, 1) if texts)
    return f"CASE {cases} ELSE 0 END" if cases else "0::INTEGER"


def _tags_repeated(
    reading: Reading, cells: Cells, dates: dict[str, datetime.date], starts: Sequence[datetime.date]
) -> float:
    """The share of the tags that have several dates within a campaign."""
    visit = [*reading.key("stand", "plot"), _campaign(cells, dates, starts)]
    if not reading.get("tree") or not reading.page.varies_within(cells, visit):
        return 0
    return reading.page.varies_within(cells, [*visit, *reading.key("subplot", "tree")])


def _with_new_plots(reading: Reading, cells: Cells, dates: dict[str, datetime.date]) -> list[datetime.date]:
    """No plot recurs. Years later, new plots are a new campaign only if they are in the same places."""
    days = sorted(set(dates.values()))
    starts = days[:1] + [b for a, b in pairwise(days) if (b - a).days > _LONGEST_PAUSE_DAYS]
    place = next(
        (c for c in (reading.cells("stand"), *candidates(reading, "site")) if c and c.distinct > 1), None
    )
    plot = reading.get("plot")
    place = place or (plot.cells[0] if plot and len(plot.cells) > 1 else None)
    is_stated = score(cells, "campaign") > 0 or reading.cells("stand") is not None
    is_stated &= not any(c.distinct == 1 and c.says("cycle round census") for c in reading.free)
    is_stated &= len(starts) < 3 or _fewest_plots(reading, cells, dates, starts) >= 2
    if len(starts) > 1 and is_stated and not (place and reading.page.varies_within(cells, [place.sql]) < 0.5):
        reading.doubt(f'No plot was measured twice. The plots of each "{cells.header}" count as a campaign.')
        return starts
    if (days[-1] - days[0]).days > _LONGEST_PAUSE_DAYS:
        reading.doubt(
            f"No plot was measured twice, so all count as one campaign, from {days[0].year} to"
            f" {days[-1].year}."
        )
    return days[:1]
