"""`[sheets] skip_repeats`: a tree that is listed again, as after a join to a table of leaves or cores."""

from __future__ import annotations

from dataclasses import replace

from carbonframe._base.core.sql import literal, scalar
from carbonframe._inputs.inventory.staged import Staged
from carbonframe._inputs.sheets.rows import RowCheck
from carbonframe._inputs.sheets.several import DIAMETERS

_SAME = ("campaign", "stand", "plot", "subplot", "tree", "stem", "species", "status", *DIAMETERS)


def skip_repeats(staged: Staged) -> None:
    trees = staged.sheets.get("trees")
    if not (staged.settings.sheets.skip_repeats and trees and trees.is_complete):
        return
    marked, once = f"{trees.relation}_marked", f"{trees.relation}_once"
    same = ", ".join(name for name in _SAME if name in trees.present | {"tree"})
    staged.db.execute(
        f"""CREATE TEMP TABLE {marked} AS
            SELECT *, tree IS NOT NULL AND source_row > min(source_row) OVER same AS _is_again
            FROM {trees.relation} WINDOW same AS (PARTITION BY {same});
            CREATE TEMP VIEW {once} AS SELECT * EXCLUDE (_is_again) FROM {marked} WHERE NOT _is_again"""
    )
    message = literal(
        "has the tag and size of an earlier row, and was not read, as [sheets] skip_repeats says."
    )
    staged.check(marked, trees, [RowCheck("rows_repeated", "_is_again", message, None, "warning", once=True)])
    staged.sheets["trees"] = replace(
        trees, relation=once, rows=scalar(staged.db, f"SELECT count(*) FROM {once}")
    )
