"""Tags that recur within a plot: how often, and whether they are the same trees, listed again."""

from __future__ import annotations

from carbonframe._inputs.sheets.units import words
from carbonframe._inputs.survey.columns import holds_years
from carbonframe._inputs.survey.flags import leave_out_rows
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading

REPEATS = 0.15
_MOST_PARTS = 12
_BY_HAND = frozenset(("field", "ground", "reference", "manual", "tape", "caliper", "campo"))


def stem_key(reading: Reading) -> list[str]:
    """SQL for what names one stem at one visit."""
    return [*reading.visit, *reading.key("tree", "stem")]


def share_repeated(reading: Reading, key: list[str]) -> float:
    tagged = f"WHERE {reading.key('tree')[-1]} IS NOT NULL"
    rows, different = reading.page.one(f"count(*), count(DISTINCT hash({', '.join(key)}))", tagged)
    return float(1 - different / rows) if rows else 0


def are_the_same_trees(reading: Reading, key: list[str], between: str) -> bool:
    """Whether rows of one tag have much the same diameter, as a tree has from one visit to the next."""
    count, correlation, one_way = compare_tags(reading, key, between)
    return count >= 4 and correlation > 0.7 and one_way > 0.75


def compare_tags(reading: Reading, key: list[str], between: str) -> tuple[int, float, float]:
    """The tags that recur, the correlation of their sizes, and the share that change the same way."""
    if (use := reading.diameter) is None:
        return 0, 0, 0
    size = use.cells[0].number
    pairs = f"""SELECT arg_min({size}, {between}) AS a, arg_max({size}, {between}) AS b FROM rows WHERE
        {size} > 0
                GROUP BY {", ".join(key)} HAVING count(DISTINCT {between}) > 1"""
    count, correlation, one_way = reading.page.query(
        f"SELECT count(*), corr(ln(a), ln(b)), greatest(avg((b >= a)::INTEGER), avg((b <= a)::INTEGER))"
        f" FROM ({pairs})"
    )[0]
    return count, correlation or 0, one_way or 0


def keep_each_tree_once(reading: Reading) -> None:
    """A study of something else may give a tree several rows, such as for its stem and its crown."""
    page, size = reading.page, reading.diameter
    if size is None:
        return
    key = [*reading.visit, *reading.key("subplot", "tree", "stem"), size.cells[0].sql]
    if size.cells[0].distinct < 10 or share_repeated(reading, key) < 0.3:
        return
    measured = f"{size.cells[0].number} > 0"
    trees = f"count(DISTINCT hash({', '.join(key)}))"
    every = page.one(trees, f"WHERE {measured}")[0]
    for cells in (c for c in reading.free if 1 < c.distinct <= _MOST_PARTS and not holds_years(c)):
        parts = page.query(
            f"""SELECT {cells.sql}, {trees}, count(*) FROM rows WHERE {measured} AND {cells.sql} IS NOT NULL
                GROUP BY 1 ORDER BY 2 DESC, 1"""
        )
        if len(parts) > 1 and parts[0][1] >= 0.98 * max(every, parts[0][2]) and parts[1][1] > 0.3 * every:
            others = [text for text, *_ in parts[1:]]
            leave_out_rows(reading, cells, others)
            reading.doubt(
                f'Each tree is listed again with the same size under each "{cells.header}". Only the rows'
                f' with "{parts[0][0]}" were read.'
            )
            return


def skip_repeats(reading: Reading) -> None:
    """No column explains it, and far more rows have another's tag and size than equal stems would give."""
    page, size = reading.page, reading.diameter
    if size is None or not reading.get("tree") or size.cells[0].distinct < 10:
        return
    key = [*stem_key(reading), *reading.key("subplot")]
    same = [*key, *reading.key("species"), size.cells[0].sql]
    again = share_repeated(reading, same)
    if size.cells[0].filled > 0.9 and again > max(REPEATS, 0.9 * share_repeated(reading, key)):
        reading.sheets["skip_repeats"] = True
        reading.doubt(
            f"{again:.0%} of the rows have the tag and size of an earlier one. Each tree counts once."
        )
        is_first = f"rowid IN (SELECT min(place) FROM {page.relation} GROUP BY {', '.join(same)})"
        page.keep(f"{is_first} OR {reading.key('tree')[-1]} IS NULL")


def were_measured_twice(reading: Reading, key: list[str], cells: Cells) -> bool:
    """By two crews or two methods: the sizes are close, and differ either way."""
    count, correlation, _ = compare_tags(reading, key, cells.sql)
    return count >= 20 and correlation > 0.9 and cells.distinct <= _MOST_PARTS


def keep_one_measure(reading: Reading, cells: Cells) -> None:
    by_hand = (text for text in sorted(cells.values) if not _BY_HAND.isdisjoint(words(text)))
    kept = next(by_hand, None) or min(cells.values, key=lambda text: (-cells.values[text], text))
    others = sorted(text for text in cells.values if text != kept)
    leave_out_rows(reading, cells, others)
    reading.doubt(f'The same trees were measured under each "{cells.header}". Only "{kept}" was read.')
