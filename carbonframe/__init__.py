"""Forest carbon accounting, from field sheets to credits.

The names in ``__all__`` are the whole Python interface (docs/public-api.md). Each is imported on first
use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from carbonframe._core.version import __version__

if TYPE_CHECKING:
    from carbonframe._core.findings import Finding, InputError
    from carbonframe._core.hooks import hookimpl
    from carbonframe._core.tables import Column, Table

_HOMES = {
    "Column": "_core.tables",
    "Finding": "_core.findings",
    "InputError": "_core.findings",
    "Table": "_core.tables",
    "hookimpl": "_core.hooks",
}

__all__ = ["Column", "Finding", "InputError", "Table", "__version__", "hookimpl"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'carbonframe' has no attribute {name!r}")
    return getattr(import_module(f"carbonframe.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
