"""Dates as people write them. Day or month first is decided for a whole column, or asked for."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from carbonframe._inputs.sheets.units import words

_MONTHS = (
    "jan ene",
    "feb fev",
    "mar maer mrz",
    "apr avr abr",
    "may mai",
    "jun juin",
    "jul juil",
    "aug aou ago",
    "sep set",
    "oct okt out",
    "nov",
    "dec dez dic",
)
_TIME = re.compile(r"[T\s,]+\d{1,2}:\d\d.*$")
_NUMERIC = re.compile(r"(\d{1,2})([-/. ]) ?(\d{1,2})\2 ?(\d\d|\d{4})\.?")
_CONVERTED = re.compile(r"\d{4}-\d\d-\d\d|[1-6]\d{4}")
_EXCEL_EPOCH = datetime.date(1899, 12, 30)
_ASK = 'Write dates as 2024-02-01, or set [sheets] date_order = "day-first" or "month-first" in project.toml.'


@dataclass
class Dates:
    read: dict[str, datetime.date] = field(default_factory=dict)
    refused: dict[str, str] = field(default_factory=dict)
    """Why, for each text that gave no date."""
    remarks: set[str] = field(default_factory=set)
    swapped: list[str] = field(default_factory=list)
    """The texts that a spreadsheet may have turned into dates with day and month exchanged."""
    left_as_text: str = ""
    """One that it could not turn into a date."""


def read_dates(texts: Iterable[str], order: str | None, day_zero: datetime.date | None = None) -> Dates:
    """The distinct texts of one column, as dates."""
    bare = {text: _TIME.sub("", text).strip().lstrip("'") for text in texts}
    order = order or _order(bare.values())
    # Beside 2011.25, 2012.0 is New Year's Day and not a year alone.
    if any(re.fullmatch(r"(19|20)\d\d[.,]\d*[1-9]\d*", day) for day in bare.values()):
        bare = {text: re.sub(r"^(\d{4})([.,]0+)?$", r"\1-01-01", day) for text, day in bare.items()}
    dates = Dates()
    for text, day in bare.items():
        numeric = _NUMERIC.fullmatch(day)
        if numeric and order is None and int(numeric[1]) != int(numeric[3]):
            dates.refused[text] = (
                f"does not show, with the other dates, whether day or month comes first. {_ASK}"
            )
            continue
        try:
            dates.read[text], remark = _numeric(numeric, order) if numeric else _other(day, day_zero)
        except (ValueError, OverflowError):
            dates.refused[text] = "is not a date. Write it as 2024-02-01."
        else:
            dates.remarks |= {remark} - {""}
    typed = sorted(text for text in dates.read if _NUMERIC.fullmatch(bare[text]))
    converted = {t: day for t, day in dates.read.items() if _CONVERTED.fullmatch(bare[t]) and not day_zero}
    if typed and all(dates.read[t].day > 12 for t in typed) and all(d.day <= 12 for d in converted.values()):
        dates.swapped = sorted(text for text, day in converted.items() if day.day != day.month)
        dates.left_as_text = typed[0]
    return dates


def _order(days: Iterable[str]) -> str | None:
    numeric = [match for day in days if (match := _NUMERIC.fullmatch(day))]
    day_first = any(int(m[1]) > 12 >= int(m[3]) for m in numeric)
    month_first = any(int(m[3]) > 12 >= int(m[1]) for m in numeric)
    if day_first != month_first:
        return "day-first" if day_first else "month-first"
    # Wherever dates are written with dots, the day comes first.
    return "day-first" if not day_first and all(m[2] == "." for m in numeric) else None


def _numeric(match: re.Match[str], order: str | None) -> tuple[datetime.date, str]:
    day, month = (match[3], match[1]) if order == "month-first" else (match[1], match[3])
    remark = f"dates were read {order.replace('-', ' ')}" if order else ""
    return _date(match[4], month, day), remark


def _other(text: str, day_zero: datetime.date | None) -> tuple[datetime.date, str]:
    if day_zero and (match := re.fullmatch(r"(\d{1,5})([.,]\d+)?", text)):
        return day_zero + datetime.timedelta(int(match[1])), f"numbers were read as days since {day_zero}"
    if match := re.fullmatch(r"(\d{4})\D(\d{1,2})\D(\d{1,2})\D?", text) or re.fullmatch(
        r"(\d{4})(\d\d)(\d\d)", text
    ):
        return _date(*match.groups()), ""
    if match := re.fullmatch(r"((?:19|20)\d\d)(\d\d)", text):
        return _date(match[1], match[2], 15), "a month alone was read as its 15th"
    if match := re.fullmatch(r"(\d{4})([.,]0+)?", text):
        return _date(match[1], 7, 1), "a year alone was read as its 1 July"
    if match := re.fullmatch(r"((?:19|20)\d\d)[.,](\d+)", text):
        start, end = _date(match[1], 1, 1), datetime.date(int(match[1]) + 1, 1, 1)
        return start + (end - start) * float(f"0.{match[2]}"), "numbers were read as years with decimals"
    if match := re.fullmatch(r"([1-6]\d{4})([.,]\d+)?", text):
        return _EXCEL_EPOCH + datetime.timedelta(int(match[1])), "numbers were read as Excel's dates"
    parts = re.findall(r"\d+|[a-z]+", " ".join(words(text)))
    numbers = [part for part in parts if part.isdigit()]
    months = [i for p in parts for i, names in enumerate(_MONTHS, 1) if p.startswith(tuple(names.split()))]
    if len(months) == 1 and len(numbers) == 2:
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        return _date(year, months[0], day), ""
    if len(months) + len(numbers) == 2 and "." not in text[1:-1].replace(". ", ""):
        month, year = sorted([*map(str, months), *numbers], key=len)
        if len(year) == 4:
            return _date(year, month, 15), "a month alone was read as its 15th"
    raise ValueError(text)


def _date(year: str, month: str | int, day: str | int) -> datetime.date:
    full = int(year)
    if len(year) == 2:
        full += 2000 if 2000 + full <= datetime.date.today().year + 1 else 1900
    if not 1500 <= full <= 2200:
        raise ValueError(year)
    return datetime.date(full, int(month), int(day))
