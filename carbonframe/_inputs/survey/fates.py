"""What a status code means, going by what its trees did next, or by their other cells."""

from __future__ import annotations

from carbonframe._inputs.inventory.codes import status_of
from carbonframe._inputs.survey.flags import is_among
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading

_FEWEST_TREES = 10
# Of the trees of a code that could be seen again: live ones mostly grow, and dead ones only by a slip.
_LIVE_GROWN, _DEAD_GROWN = 0.5, 0.05
_OF_FOLIAGE = "crown canopy copa couronne houppier krone leaf leaves foliage live lcr cr htlc cbh"
_OF_DECAY = "dc dec dk decay decomp rot snag"
_MOST_REMARKS = 200


def by_the_next_visit(reading: Reading, status: Cells) -> dict[str, str]:
    """By each code in lower case. Empty unless tagged trees recur, and those of the commonest code grow.

    Trees that stop growing are dead if they are measured again. If not, they may have been cut.
    """
    size, time = reading.diameter, reading.time
    if not (size and time and reading.get("tree")):
        return {}
    plot = ", ".join(reading.key("stand", "plot")) or "1"
    tree = ", ".join(reading.key("stand", "plot", "tree", "stem"))
    dbh, order = size.cells[0].number, f"try_cast({time} AS DOUBLE), {time}"
    found = reading.page.query(
        f"""SELECT code, count(*), count_if(later > dbh) / count(*), count_if(later > 0) / count(*)
            FROM (SELECT lower({status.sql}) AS code, {dbh} AS dbh,
                         lead(coalesce({dbh}, 0), 1, 0) OVER (PARTITION BY {tree} ORDER BY {order}) AS later,
                         cume_dist() OVER (PARTITION BY {plot} ORDER BY {order}) = 1 AS is_last
                  FROM rows WHERE {reading.key("tree")[-1]} IS NOT NULL)
            WHERE dbh > 0 AND code IS NOT NULL AND NOT is_last
            GROUP BY code HAVING count(*) >= {_FEWEST_TREES} ORDER BY 2 DESC, 1"""
    )
    if not found or found[0][2] < _LIVE_GROWN:
        return {}
    return {
        code: "live" if grown >= _LIVE_GROWN else "dead" if seen > 0.2 else "missing"
        for code, _, grown, seen in found
        if not _DEAD_GROWN < grown < _LIVE_GROWN
    }


def by_other_cells(reading: Reading, status: Cells) -> dict[str, str]:
    """Dead trees lack the measures of a crown that those of the commonest code have. Or remarks say so.

    Or they alone have a class of decay, under a header that is cut short.
    """
    if (size := reading.diameter) is None:
        return {}
    if by_decay := _by_classes(reading, status):
        return by_decay
    crowns = [c for c in reading.free if c.is_numeric and c.says(_OF_FOLIAGE)]
    deaths = [
        is_among(cells, said)
        for cells in reading.free
        if (said := [text for text in list(cells.values)[:_MOST_REMARKS] if status_of(text) == "dead"])
    ]
    measured = ", ".join(f"avg(coalesce({cells.number} > 0, false)::INTEGER)" for cells in crowns)
    found = reading.page.query(
        f"""SELECT lower({status.sql}), [{measured}],
                   avg(({" OR ".join(deaths) or "false"})::INTEGER), count(*)
            FROM rows WHERE {size.cells[0].number} > 0 AND {status.sql} IS NOT NULL
            GROUP BY 1 HAVING count(*) >= {_FEWEST_TREES} ORDER BY 4 DESC, 1"""
    )
    if not found:
        return {}
    (commonest, usual_crowns, usual_deaths, _), *others = found
    dead = {
        code: "dead"
        for code, crowns, deaths, rows in others
        if any(usual > 0.5 and own < 0.1 * usual for own, usual in zip(crowns, usual_crowns, strict=True))
        or (deaths * rows >= 3 and deaths > max(0.02, 10 * usual_deaths))
    }
    return dead and dead | {commonest: "live"}


def _by_classes(reading: Reading, status: Cells) -> dict[str, str]:
    """Where there are two codes."""
    graded = (c for c in reading.free if c.is_whole and c.within(1, 5) and c.says(_OF_DECAY))
    for cells in graded if status.distinct == 2 else ():
        (live, few), (dead, many) = reading.page.query(
            f"""SELECT {status.sql}, count({cells.sql}) / count(*) FROM rows WHERE {status.sql} IS NOT NULL
                GROUP BY 1 ORDER BY 2, 1"""
        )[:2]
        if few < 0.02 and many > 0.8:
            return {live.lower(): "live", dead.lower(): "dead"}
    return {}
