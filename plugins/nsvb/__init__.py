"""The national-scale volume and biomass system of the United States (Westfall et al. 2024)."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from carbonframe import Finding, InputError, hookimpl


@hookimpl
def carbonframe_studies() -> list[Any]:
    return [(Path(__file__).parent, _models)]


def _models() -> Iterable[dict[str, Any]]:
    try:
        from .models import models
    except ModuleNotFoundError:
        message = 'The study "nsvb" needs an extra. Install it with: pip install "carbonframe[us]"'
        raise InputError([Finding("error", "missing_extra", message)]) from None
    return models()
