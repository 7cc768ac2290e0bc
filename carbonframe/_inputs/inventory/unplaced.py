"""Trees that name no plot."""

from __future__ import annotations

from carbonframe._inputs.inventory.staged import Staged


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
    # Other rows under `leave_out` are no part of the sample. These are, and a plot lacks them.
    for file, header in trees.unplaced:
        message = (
            "has no value on some rows, so their trees are in no plot and nothing is credited. Fill it"
            " in, or delete those rows. Then take the column's empty value out of [sheets] leave_out."
        )
        staged.findings.warning("trees_not_placed", message, file=file, field=header)
