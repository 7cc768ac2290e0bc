"""Years, months and days that stand side by side."""

from __future__ import annotations

from carbonframe._inputs.sheets.date_parts import add_date
from carbonframe._inputs.sheets.dates import read_dates
from carbonframe._inputs.sheets.roles import own_words
from carbonframe._inputs.survey.columns import candidates, holds_years
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading

_MONTHS = frozenset(("month", "mon", "mo", "mm", "mes", "mois", "monat", "mese", "bulan", "maand", "月"))
_DAYS = frozenset(("day", "dd", "dia", "jour", "giorno", "hari", "dag", "日"))


def join_date_parts(reading: Reading) -> None:
    """Their headers differ in one word, as `meas_year` and `meas_month` do."""
    page = reading.page
    if reading.get("date") or reading.is_wide:
        return
    if any(c.filled > 0.9 and c.holds_dates and not holds_years(c) for c in candidates(reading, "date")):
        return
    for year in (cells for cells in candidates(reading, "year", 0.3) if holds_years(cells)):
        month, day = (_beside(reading, year, words) for words in (_MONTHS, _DAYS))
        if month is None or month.filled < 0.9 or not _are_dates([f"2000 {own}" for own in month.values]):
            continue
        parts = (year, month, day) if day and day.is_whole and day.within(1, 31) else (year, month)
        add_date(page.held, [cells.index for cells in parts])
        page.summarise()
        page.columns[-1].parts = parts
        reading.read("date", page.columns[-1])
        reading.leave_unread(*parts[1:])
        return


def _beside(reading: Reading, year: Cells, words: frozenset[str]) -> Cells | None:
    for cells in reading.free:
        own = set(own_words(cells.header))
        if own & words and own - words < set(own_words(year.header)):
            return cells
    return None


def _are_dates(texts: list[str]) -> bool:
    return not read_dates([text.removesuffix(".0") for text in texts], None).refused
