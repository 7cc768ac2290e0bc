"""Trees that name no plot."""

from __future__ import annotations

from carbonframe._inputs.inventory.staged import KEYS, Staged
from carbonframe._inputs.sheets import ReadResult
from carbonframe._inputs.sheets.derived import made_from
from carbonframe._inputs.sheets.units import squash
from carbonframe._inputs.sheets.vocabulary import EMPTY_WORDS


def flag_unplaced(staged: Staged) -> None:
    trees = staged.sheets.get("trees")
    if trees is None or not trees.is_complete:
        return
    if "plot" not in trees.present:
        unread = f" Not recognised: {', '.join(trees.extras[:12])}." if trees.extras else ""
        message = (
            f"has no column plot, so all the trees of a stand count as one plot.{unread} If there were"
            ' several, map their column in project.toml: [columns.trees] plot = "its header".'
        )
        staged.findings.warning("no_plot_column", message, file=trees.file)
    _flag_left_out(staged, trees)


def _flag_left_out(staged: Staged, trees: ReadResult) -> None:
    """Other rows under `leave_out` are no part of the sample. These are, and a plot lacks them."""
    labels = {squash(made_from(match.header)) for match in trees.matches if match.column.name in KEYS}
    blank = {
        squash(header)
        for header, values in staged.settings.sheets.leave_out.items()
        if any(value.strip().lower() in ("", *EMPTY_WORDS) for value in values)
    }
    for own in list(staged.findings):
        if own.code == "rows_left_out" and squash(own.field or "") in labels & blank:
            message = (
                "has no value on some rows, so their trees are in no plot and nothing is credited. Fill it"
                " in, or delete those rows. Then take the column's empty value out of [sheets] leave_out."
            )
            staged.findings.warning("trees_not_placed", message, file=own.file, field=own.field)
