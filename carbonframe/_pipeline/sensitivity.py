"""Recompute the stock and the credits with each other model that fits the project's species put first."""

from dataclasses import replace

from carbonframe._catalog import Catalog
from carbonframe._core.findings import InputError
from carbonframe._core.interfaces import Project
from carbonframe._core.progress import listening, step
from carbonframe._core.sql import Db, ident, insert, scalar, script
from carbonframe._growth.cap import with_cap
from carbonframe._inventory.settings import Settings
from carbonframe._pipeline.compute import compute_stocks, match_inventory
from carbonframe._pipeline.extensions import Extensions

# Each trial weighs every tree again, so past this many it runs only on request.
_MOST_TREES_UNASKED = 200_000


def write_sensitivity(project: Project, catalog: Catalog, settings: Settings, extensions: Extensions) -> None:
    db, wanted = project.db, settings.uncertainty.sensitivity
    db.execute(script(__file__, "sensitivity"))
    if wanted is False:
        return
    if wanted is None and scalar(db, "SELECT count(*) FROM input_trees") > _MOST_TREES_UNASKED:
        message = (
            "Other equations were not tried on so many trees. To try them, "
            "set sensitivity = true under [uncertainty]."
        )
        project.findings.note("sensitivity_skipped", message)
        return
    use = settings.equations.use
    if isinstance(wanted, list):
        catalog.check_use(entries := wanted)
    else:
        names = db.execute("SELECT coalesce(name, species) FROM input_species ORDER BY 1").fetchall()
        entries = catalog.alternatives([catalog.identify(name, use) for (name,) in names], use)
    own = _outcome(db, None, set())
    in_use = {row["model"] for row in project.sql("SELECT model FROM model_use")}
    trials, extensions = [], _under_the_same_cap(db, extensions)
    for entry in entries:
        step(f"Trying {entry}")
        with listening(None):
            trials += _trial(project, catalog, settings, extensions, entry, in_use)
    insert(db, "sensitivity", own + trials if trials else [])


def _under_the_same_cap(db: Db, extensions: Extensions) -> Extensions:
    """A trial weighs the measured trees anew. It keeps the run's long-term average, and makes no forecast."""
    crediting = extensions.crediting
    cap = scalar(db, "SELECT min(value) FROM credit_steps WHERE name = 'long_term_average'")
    return replace(extensions, forecast=None, crediting=with_cap(crediting, cap) if crediting else None)


def _trial(
    project: Project,
    catalog: Catalog,
    settings: Settings,
    extensions: Extensions,
    entry: str,
    in_use: set[str],
) -> list[tuple[object, ...]]:
    """The trial works in a database of its own, on views of the project's inputs."""
    equations = settings.equations.model_copy(update={"use": [entry, *settings.equations.use]})
    home = ident(scalar(project.db, "SELECT current_database()"))
    inputs = project.sql(
        """SELECT table_name FROM duckdb_tables()
           WHERE database_name = current_database()
             AND (starts_with(table_name, 'input_') OR table_name = 'campaigns')"""
    )
    with project.db.cursor() as db:
        db.execute("ATTACH ':memory:' AS trial; USE trial")
        try:
            for table in (ident(row["table_name"]) for row in inputs):
                db.execute(f"CREATE VIEW {table} AS FROM {home}.{table}")
            trial = Project(db, carbon_fraction=project.carbon_fraction)
            models = match_inventory(trial, catalog, equations)
            if not _could_weigh(db, entry):
                return []
            compute_stocks(trial, models, settings.model_copy(update={"equations": equations}), extensions)
            return _outcome(db, entry, in_use)
        except InputError as error:
            project.findings.note(
                "sensitivity_failed", f"{entry} could not be tried: {str(error).splitlines()[0]}"
            )
            return []
        finally:
            db.execute(f"USE {home}; DETACH trial")


def _could_weigh(db: Db, entry: str) -> bool:
    return bool(
        scalar(db, "SELECT count(*) FROM species_matches WHERE part = 'shoots' AND entry = ?", [entry])
    )


def _outcome(db: Db, entry: str | None, in_use: set[str]) -> list[tuple[object, ...]]:
    """No rows for a trial that weighed no tree differently."""
    rows = db.execute(script(__file__, "outcome"), {"entry": entry, "in_use": sorted(in_use)}).fetchall()
    return rows if entry is None or any(row[2] for row in rows) else []
