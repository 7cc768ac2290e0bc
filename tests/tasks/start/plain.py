"""A synthetic survey of six plots, and the check that a project has its live trees."""

import random
from types import SimpleNamespace

import pytest

AREA = ("--plot-area-m2", 400)


def make_trees():
    draw = random.Random(1)
    for plot in range(1, 7):
        for tag in range(1, 22):
            dbh = round(10 + draw.expovariate(1 / 12), 1)
            name = draw.choice(["Pinus sylvestris", "Quercus robur", "Fagus sylvatica"])
            height = round(2 * dbh**0.68 * draw.uniform(0.85, 1.15), 1)
            before = round(dbh - draw.uniform(0.3, 2), 1)
            yield SimpleNamespace(
                p=plot,
                n=tag,
                s=name,
                d=dbh,
                h=height,
                before=before,
                dead=draw.random() < 0.1,
                own=[plot, name, dbh],
            )


TREES = list(make_trees())


def check(project, trees=TREES):
    read = project.load()
    last = project.db.execute("SELECT max(campaign) FROM input_plots").fetchall()[0][0]
    live = read[(read.campaign == last) & (read.status == "live")]
    assert live["plot"].nunique() == 6
    assert (live.dbh_cm**2 * live.per_ha).sum() == pytest.approx(25 * sum(t.d**2 for t in trees), rel=0.002)


def once(header, row):
    return [header.split(","), *map(row, TREES)]
