"""Settings that go by a header hold for every sheet that has it, and for no other."""

from __future__ import annotations

from collections.abc import Sequence

from carbonframe._inputs.survey.page import NUMBER
from carbonframe._inputs.survey.reading import Reading
from carbonframe._inputs.survey.stack import Stack, counterpart


def name_each_sheets_header(reading: Reading, stack: Stack) -> None:
    """The sheets of a stack may spell a header differently."""

    def spellings(header: str) -> list[str]:
        cells = stack.page.find(header)
        found = (counterpart(cells, page) for page in stack.pages) if cells else ()
        return list(dict.fromkeys(own.header for own in found if own)) or [header]

    for name in reading.sheets.keys() & {"no_value", "leave_out"}:
        values = reading.sheets[name].items()
        reading.sheets[name] = {own: codes for header, codes in values for own in spellings(header)}
    if "fill_down" in reading.sheets:
        reading.sheets["fill_down"] = [
            own for header in reading.sheets["fill_down"] for own in spellings(header)
        ]


def keep_sizes_of_other_sheets(readings: Sequence[Reading]) -> None:
    """17 cm may be a slip among the saplings. It must not empty the cells of trees that are so thick."""
    for reading in readings:
        for header, codes in list(reading.sheets.get("no_value", {}).items()):
            sizes = {size for other in readings if other is not reading for size in _sizes(other, header)}
            if kept := [code for code in codes if _number(code) in sizes]:
                codes[:] = [code for code in codes if code not in kept]
                doubts = reading.sheets.get("unconfirmed", [])
                doubts[:] = [own for own in doubts if not own.startswith(f'"{header}" has sizes')]
                reading.doubt(
                    f'On "{reading.page.file.sheet}", check these under "{header}": {", ".join(kept)}.'
                )
            if not codes:
                del reading.sheets["no_value"][header]


def _number(text: str) -> float | None:
    return float(match[1].replace(",", ".")) if (match := NUMBER.match(text)) else None


def _sizes(reading: Reading, header: str) -> set[float | None]:
    cells, codes = reading.page.find(header), reading.sheets.get("no_value", {}).get(header, ())
    return {*cells.numbers.tolist()} - {*map(_number, codes)} if cells and reading.is_read(cells) else set()
