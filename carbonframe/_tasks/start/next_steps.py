"""What stands between a proposal of studies and a run."""

from collections.abc import Iterator

from carbonframe._base.core.config import PROJECT_FILE
from carbonframe._base.core.findings import Finding, Severity
from carbonframe._base.core.text import listed
from carbonframe._inputs.catalog import Catalog
from carbonframe._inputs.catalog.abbreviations import spelled_out
from carbonframe._tasks.start.studies import Choice
from carbonframe._tasks.start.survey import FEWEST_HEIGHTS


def next_steps(catalog: Catalog, choice: Choice, trees: str, species: str) -> Iterator[Finding]:
    """`trees` and `species` are the files of those tables."""
    if choice.use:
        message = f"proposed: {' '.join(f'{line}.' for line in choice.advice)}"
        if choice.question:
            message += f" {choice.question} Start again with --site LAT,LON, or check each study's region."
        severity: Severity = "warning" if choice.question else "note"
        yield Finding(severity, "studies_proposed", message, PROJECT_FILE, field="equations.use")
    else:
        message = "is empty. Name the studies to use: `carbonframe catalog search SPECIES` finds them."
        yield Finding("error", "missing_setting", message, PROJECT_FILE, field="equations.use")
    if choice.unmatched:
        names = listed([_with_guess(catalog, name) for name in choice.unmatched], 20)
        message = f"no study fits: {names}. Correct each, or enter its scientific name in {species}."
        yield Finding("error", "unmatched_species", message, trees)
    if choice.unknown:
        names = listed([_with_guess(catalog, name) for name in choice.unknown], 20)
        message = f"not known, so weighed as any tree: {names}. Enter their scientific names in {species}."
        yield Finding("warning", "unknown_species", message, trees)
    fixes = {
        "wood_density": f"Enter each species' density in {species}, in g/cm³, or add a table of densities to"
        " `use` with `carbonframe catalog import`.",
        "height_m": f"Enter the heights of at least {FEWEST_HEIGHTS} trees, and the rest are filled in.",
    }
    for name in sorted(choice.lacking):
        message = f"is needed by the models of those species. {fixes.get(name, 'Enter it.')}"
        yield Finding("error", "missing_measurement", message, trees, field=name)


def guesses(catalog: Catalog, name: str) -> list[str]:
    """The species that a code or a misspelt name may stand for."""
    return spelled_out(catalog, name) or list(filter(None, [catalog.identify(name).near_miss]))


def _with_guess(catalog: Catalog, name: str) -> str:
    said = " or ".join(f'"{guess}"' for guess in guesses(catalog, name))
    return f"{name} (is it {said}?)" if said else name or "(no species)"
