"""Follow each tagged tree from one visit to the next."""

from carbonframe._core.interfaces import Project
from carbonframe._core.sql import script


def link_trees(project: Project) -> None:
    """Write the temporary `repeated_tags`, `visit_pairs` and `tree_links`."""
    project.db.execute(script(__file__, "links"))
