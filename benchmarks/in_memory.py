"""Weigh trees that are already in a DataFrame. Prints the seconds, imports aside, and their mass in kg."""

import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import pandas

KG_PER_LB = 0.45359237
Weigh = Callable[[pandas.DataFrame], float]


def ours(study: str) -> Weigh:
    from carbonframe import biomass

    return lambda trees: biomass(trees, use=[study], roots=0.25).aboveground_kg.sum()


def analyst() -> Weigh:
    from benchmarks.analyst import weigh

    return lambda trees: weigh(trees).aboveground_kg.sum()


def package() -> Weigh:
    from nsvb.estimators import total_aboveground_biomass
    from nsvb.tables import REF_SPECIES

    plain = {code: row for code, row in REF_SPECIES.items() if not row["SUBSPECIES"] + row["VARIETY"]}
    codes = {f"{row['GENUS']} {row['SPECIES']}": code for code, row in plain.items()}

    def weigh(trees: pandas.DataFrame) -> float:
        sizes = zip(trees.species.map(codes), trees.dbh_cm / 2.54, trees.height_m / 0.3048, strict=True)
        return KG_PER_LB * sum(total_aboveground_biomass(*tree) for tree in sizes)

    return weigh


if __name__ == "__main__":
    who, study, sheet = sys.argv[1:]
    trees = pandas.read_csv(Path(sheet), usecols=["species", "dbh_cm", "height_m"])
    if study == "nsvb":  # The package fills no heights.
        trees["height_m"] = trees.height_m.fillna(1.3 + trees.dbh_cm / 2)
    weigh = ours(study) if who == "carbonframe" else analyst() if who == "pandas" else package()
    warnings.simplefilter("ignore")
    start = time.perf_counter()
    total_kg = weigh(trees)
    print(time.perf_counter() - start, total_kg)
