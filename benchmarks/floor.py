"""The floor: bare DuckDB reads the trees, applies one power law, stores them and sums by plot."""

import sys
from pathlib import Path

import duckdb

if __name__ == "__main__":
    project, out = map(Path, sys.argv[1:])
    with duckdb.connect(out / "floor.duckdb") as db:
        db.execute("SET enable_progress_bar = false")
        sheet = str(next(project.glob("trees.*")))
        reader = "read_csv" if sheet.endswith(".csv") else "read_parquet"
        db.execute(f"CREATE TABLE trees AS SELECT *, 0.1 * dbh_cm ^ 2.4 AS kg FROM {reader}(?)", [sheet])
        db.execute("CREATE TABLE plots AS SELECT campaign, plot, sum(kg) AS kg FROM trees GROUP BY ALL")
