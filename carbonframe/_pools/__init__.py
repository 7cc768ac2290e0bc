"""Pools: each turns trees or samples into tonnes per hectare, plot by plot."""

from carbonframe._core.hooks import hookimpl
from carbonframe._core.interfaces import Pool
from carbonframe._pools.dead_fuels import DeadFuels
from carbonframe._pools.ground import Litter, Understory
from carbonframe._pools.soil import Soil
from carbonframe._pools.trees import Roots, StandingDead, Trees


@hookimpl
def carbonframe_pools() -> list[Pool]:
    return [Trees(), Roots(), StandingDead(), Understory(), Litter(), DeadFuels(), Soil()]
