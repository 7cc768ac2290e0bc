"""Forest carbon accounting, from field sheets to credits.

The names in ``__all__`` are the whole Python interface (docs/public-api.md). Each is imported on first
use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from carbonframe._core.version import __version__

if TYPE_CHECKING:
    from carbonframe._analysis.api import compare as compare
    from carbonframe._analysis.api import map_plots as map_plots
    from carbonframe._analysis.api import plan as plan
    from carbonframe._audit.compare import Difference as Difference
    from carbonframe._audit.explain.explain import explain as explain
    from carbonframe._audit.export.export import export as export
    from carbonframe._audit.verify import Verification as Verification
    from carbonframe._audit.verify import verify as verify
    from carbonframe._authoring.fitted import fit as fit
    from carbonframe._core.findings import Finding as Finding
    from carbonframe._core.findings import InputError as InputError
    from carbonframe._core.hooks import hookimpl as hookimpl
    from carbonframe._core.interfaces import Pool as Pool
    from carbonframe._core.interfaces import PoolSettings as PoolSettings
    from carbonframe._core.interfaces import Project as Project
    from carbonframe._core.interfaces import Stand as Stand
    from carbonframe._core.interfaces import Tree as Tree
    from carbonframe._core.tables import Column as Column
    from carbonframe._core.tables import Table as Table
    from carbonframe._crediting.interface import CreditingSettings as CreditingSettings
    from carbonframe._crediting.interface import Methodology as Methodology
    from carbonframe._crediting.interface import PeriodSettings as PeriodSettings
    from carbonframe._crediting.interface import Rules as Rules
    from carbonframe._crediting.interface import Sample as Sample
    from carbonframe._crediting.interface import Step as Step
    from carbonframe._fitting.validation import validate as validate
    from carbonframe._forecast.make import forecast as forecast
    from carbonframe._pipeline.run import check as check
    from carbonframe._pipeline.run import run as run
    from carbonframe._pipeline.sheet import biomass as biomass
    from carbonframe._results.results import Results as Results

_HOMES = {
    "Column": "_core.tables",
    "CreditingSettings": "_crediting.interface",
    "Difference": "_audit.compare",
    "Finding": "_core.findings",
    "InputError": "_core.findings",
    "Methodology": "_crediting.interface",
    "PeriodSettings": "_crediting.interface",
    "Pool": "_core.interfaces",
    "PoolSettings": "_core.interfaces",
    "Project": "_core.interfaces",
    "Results": "_results.results",
    "Rules": "_crediting.interface",
    "Sample": "_crediting.interface",
    "Stand": "_core.interfaces",
    "Step": "_crediting.interface",
    "Table": "_core.tables",
    "Tree": "_core.interfaces",
    "Verification": "_audit.verify",
    "biomass": "_pipeline.sheet",
    "check": "_pipeline.run",
    "compare": "_analysis.api",
    "explain": "_audit.explain.explain",
    "export": "_audit.export.export",
    "fit": "_authoring.fitted",
    "forecast": "_forecast.make",
    "hookimpl": "_core.hooks",
    "map_plots": "_analysis.api",
    "plan": "_analysis.api",
    "run": "_pipeline.run",
    "validate": "_fitting.validation",
    "verify": "_audit.verify",
}

__all__ = ["__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'carbonframe' has no attribute {name!r}")
    return getattr(import_module(f"carbonframe.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
