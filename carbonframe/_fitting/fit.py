"""`fit` for Python users."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from carbonframe._fitting.analysis import analyse
from carbonframe._fitting.frames import as_frame, several
from carbonframe._fitting.page import write_page
from carbonframe._fitting.plugin import write_fits
from carbonframe._fitting.request import Request
from carbonframe._fitting.rows import fit_rows

if TYPE_CHECKING:
    import pandas

    from carbonframe._fitting.felled import Source


def fit(
    trees: Source,
    *,
    by: str | None = None,
    forms: Sequence[str] = (),
    methods: Sequence[str] = (),
    additive: bool = False,
    diameter: str | None = None,
    species: str | None = None,
    sections: Source | None = None,
    columns: Mapping[str, str] | None = None,
    repeats: int = 50,
    seed: int = 0,
    plugin: Path | str | None = None,
    report: Path | str | None = None,
) -> pandas.DataFrame:
    """Fit equations to felled trees, or to the plots of a results file: a row for each fit (docs/fitting.md).

    The arguments are the options of `carbonframe fit`. Every finding is kept in the result's
    `attrs["findings"]`.
    """
    request = Request(by, several(forms), several(methods), additive, diameter, repeats, seed)
    analysis = analyse(trees, request, species, sections, columns)
    if plugin is not None:
        write_fits(analysis, Path(plugin), {})
    if report is not None:
        write_page(analysis, Path(report))
    return as_frame(fit_rows(analysis), analysis.findings)
