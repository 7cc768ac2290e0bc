"""Many trees with no diameter: visits that took none, and plants that have none."""

from __future__ import annotations

import math

from carbonframe._base.core.text import listed, plural
from carbonframe._inputs.survey.flags import is_among, leave_out_rows
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading, Use, is_a_sample
from carbonframe._inputs.survey.status import is_live

_FEW = 0.1
_FEWEST_TREES = 10
_MOST_KINDS = 12
_MOST_SET_ASIDE = 0.75


def _has_size(size: Use) -> str:
    """SQL. A cell may hold several numbers."""
    tests = (f"coalesce({c.number} > 0, regexp_matches({c.sql}, '^[^<]*[1-9]'), false)" for c in size.cells)
    return f"({' OR '.join(tests)})"


def leave_out_visits(reading: Reading) -> None:
    """After the diameters have begun, a visit may take heights or survival alone."""
    size, visit = reading.diameter, reading.cells("campaign")
    if size is None or visit is None or not visit.is_numeric:
        return
    shares = reading.page.query(
        f"""SELECT {visit.sql}, avg({_has_size(size)}::INTEGER) FROM rows
            WHERE {visit.sql} IS NOT NULL AND {is_live(reading)}
            GROUP BY 1 HAVING count(*) >= 20 ORDER BY min({visit.number})"""
    )
    first = next((place for place, (_, share) in enumerate(shares) if share > 0.5), len(shares))
    if bare := [name for name, share in shares[first:] if share < 0.02]:
        leave_out_rows(reading, visit, bare)
        reading.doubt(f'No diameters were taken at {listed(bare)} under "{visit.header}". It is left out.')


def leave_out_plots_of_earlier_visits(reading: Reading) -> None:
    """Where only the last of several undated diameters is read, a plot that has none is not an empty one."""
    size, plot = reading.diameter, reading.get("plot")
    if not (size and plot and reading.earlier_sizes):
        return
    earlier = " OR ".join(f"{cells.sql} IS NOT NULL" for cells in reading.earlier_sizes)
    is_earlier = f"count({size.cells[0].sql}) = 0 AND count(*) FILTER ({earlier}) >= {_FEWEST_TREES}"
    for cells in plot.cells:
        query = f"SELECT {cells.sql} FROM rows GROUP BY 1 HAVING {is_earlier} ORDER BY 1"
        if names := [name for (name,) in reading.page.query(query) if name]:
            leave_out_rows(reading, cells, names)
            reading.doubt(
                f'Under "{cells.header}", {listed(names)} had no "{size.cells[0].header}", and counted as not'
                " visited. If no tree was left there, take it out of leave_out."
            )
    query = f"SELECT 1 FROM rows GROUP BY {', '.join(reading.key('plot'))} HAVING {is_earlier}"
    if others := len(reading.page.query(query)):
        reading.doubt(
            f'No tree has a "{size.cells[0].header}" on {plural(others, "plot")}, so the stock there is 0. If'
            " that visit did not take place, delete those rows."
        )


def leave_out_part_years(reading: Reading) -> None:
    """In the wide layout: between full visits, crews may measure a sample of the trees."""
    sizes = [use for use in reading.uses if use.year and use.name in ("dbh_cm", "girth_cm")]
    shares = {use.year or "": use.cells[0].filled for use in sizes}
    parts = [
        year
        for year, share in sorted(shares.items())
        if any(other < year and is_a_sample(share, own) for other, own in shares.items())
        and any(other > year and is_a_sample(share, own) for other, own in shares.items())
    ]
    if parts:
        reading.leave_unread(*(cells for use in reading.uses if use.year in parts for cells in use.cells))
        reading.uses = [use for use in reading.uses if use.year not in parts]
        reading.doubt(f"In {listed(parts)}, under a third of the trees were measured. That was not read.")


def set_small_aside(reading: Reading) -> None:
    """A blank may be a diameter that was forgotten. Not so a 0, a short plant, or a spot with no measures."""
    size, height, tree = reading.diameter, reading.cells("height_m"), reading.cells("tree")
    if size is None or size.year or len(size.cells) > 1:
        return
    if size.cells[0].filled * (size.cells[0].numbers > 0).sum() > 0.95 * sum(size.cells[0].values.values()):
        return
    has_size, live = _has_size(size), is_live(reading)
    rows, bare = reading.page.one(f"count(*), count(*) FILTER (NOT {has_size})", f"WHERE {live}")
    if not _FEW * rows < bare < _MOST_SET_ASIDE * rows:
        return
    signs = [f"{size.cells[0].number} = 0", f"{size.cells[0].sql} ^@ '<'"]
    if height:
        usual, share = reading.page.one(
            f"median(nullif({height.number}, 0)), count({height.sql}) / count(*)", f"WHERE {has_size}"
        )
        signs += [f"{height.number} < {usual} / 2"] if usual and math.isfinite(usual) else []
        signs += [f"{height.sql} IS NULL AND {tree.sql} IS NOT NULL"] if tree and (share or 0) > 0.9 else []
    signs += ["true"] * _is_padded(reading)
    kinds = _unmeasured_kinds(reading, has_size, bare)
    signs += [is_among(*kinds)] if kinds else []
    small = reading.page.one("count(*)", f"WHERE {live} AND NOT {has_size} AND ({' OR '.join(signs)})")[0]
    if bare - small <= _FEW * rows:
        reading.sheets["set_aside"] = True
        named = f' None was taken of {listed(kinds[1])} under "{kinds[0].header}".' if kinds else ""
        reading.doubt(
            f"Many rows with no diameter count as small plants, or as spots with no live tree.{named} If"
            " their trees were only not measured, the stock is too low."
        )


def _is_padded(reading: Reading) -> bool:
    """Every tree has a row at every visit, also before it grew in and after it died."""
    if not reading.time or reading.get("status"):
        return False
    plot = ", ".join(reading.key("stand", "plot")) or "1"
    visits = f"SELECT hash({plot}) AS plot, count(*) AS n FROM rows GROUP BY plot, {reading.time}"
    plots = f"SELECT count(*) > 1 AND min(n) = max(n) AS is_even FROM ({visits}) GROUP BY plot"
    return bool((reading.page.query(f"SELECT avg(is_even::INTEGER) FROM ({plots})")[0][0] or 0) > 0.9)


def _unmeasured_kinds(reading: Reading, has_size: str, bare: int) -> tuple[Cells, list[str]] | None:
    """Regeneration or a crop may be listed among the trees, and never measured. Its plots have trees too."""
    page = reading.page
    if bare <= _FEW * page.rows:
        return None
    classes = (c for c in page.columns if c.header and not reading.is_read(c) and not c.is_numeric)
    for cells in filter(
        None, [*(c for c in classes if 1 < c.distinct <= _MOST_KINDS), reading.cells("species")]
    ):
        found = page.query(
            f"""SELECT {cells.sql}, count(*) FROM rows WHERE {cells.sql} IS NOT NULL AND {is_live(reading)}
                GROUP BY 1 HAVING avg({has_size}::INTEGER) < 0.05 AND count(*) >= 10 ORDER BY 2 DESC, 1"""
        )
        if sum(rows for _, rows in found) > 0.8 * bare and page.varies_within(cells, reading.visit) > 0.5:
            return cells, [text for text, _ in found]
    return None
