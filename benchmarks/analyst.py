"""The pandas script that an analyst would write for the same components and sums. It checks nothing."""

import sys
from pathlib import Path

import numpy as np
import pandas

UNG = Path(__file__).parents[1] / "plugins" / "ung2008"
COMPONENTS = ("stem_wood", "stem_bark", "branches", "foliage")


def weigh(trees: pandas.DataFrame) -> pandas.DataFrame:
    """With the height equations where a height was measured, and else those of the diameter alone."""
    for kind in ("height", "diameter"):
        table = pandas.concat(pandas.read_csv(UNG / f"{year}-{kind}.csv") for year in (2005, 2008))
        table = table.drop(columns="id").set_index("taxa").add_prefix(f"{kind}.")
        trees = trees.merge(table, left_on="species", right_index=True, how="left")
    for part in COMPONENTS:
        a, b, c = (trees.pop(f"height.{part}.{name}") for name in "abc")
        alone = trees.pop(f"diameter.{part}.a") * trees.dbh_cm ** trees.pop(f"diameter.{part}.b")
        trees[f"{part}_kg"] = (a * trees.dbh_cm**b * trees.height_m**c).where(trees.height_m.notna(), alone)
    trees["aboveground_kg"] = trees[[f"{part}_kg" for part in COMPONENTS]].sum(axis="columns")
    return trees


if __name__ == "__main__":
    project, out = map(Path, sys.argv[1:])
    kg = weigh(pandas.read_csv(project / "trees.csv")).groupby(["campaign", "plot"]).aboveground_kg.sum()
    plots = pandas.read_csv(project / "plots.csv").merge(kg.reset_index(), how="left").fillna(0)
    above = plots.aboveground_kg * 10 / plots.area_m2
    plots["carbon_t_ha"] = 0.47 * (above + np.exp(-1.085 + 0.9256 * np.log(above)))
    plots.groupby(["campaign", "stand"]).carbon_t_ha.agg(["mean", "sem"]).to_csv(out / "stands.csv")
