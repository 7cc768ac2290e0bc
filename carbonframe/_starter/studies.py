"""A first choice of studies for a sheet's species."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from carbonframe._catalog import Catalog
from carbonframe._catalog.model import Model, Taxon
from carbonframe._formula.nodes import names

_MAY_BE_ABSENT = {"dbh_cm", "dsh_cm", "height_m", "wood_density"}


@dataclass
class Choice:
    use: list[str] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)
    unmatched: list[str] = field(default_factory=list)
    """Names that no study can weigh with the sheet's measurements."""


def choose_studies(catalog: Catalog, trees: Mapping[str, int], measured: Collection[str]) -> Choice:
    """`trees` counts the live trees by species name. Models of the species come before general ones."""
    taxa = {name: catalog.identify(name) for name in trees}
    proposed = catalog.propose(taxa.values())
    general = [study.id for study in catalog.usable_studies(computed=False) if study.id not in proposed]
    covered = {
        study: {name for name, taxon in taxa.items() if _can_weigh(catalog, study, taxon, measured)}
        for study in [*proposed, *general]
    }
    choice, left, counts = Choice(), set(trees), Counter(trees)
    for study in [*proposed, *sorted(general, key=lambda s: -len(covered[s]))]:
        if covered[study] & left:
            choice.use.append(study)
            left -= covered[study]
    choice.unmatched = sorted(left)
    choice.advice.append(
        "Proposed by species name alone. Check each study's region: carbonframe catalog show ID"
    )
    for study in sorted((s for s in covered if covered[s]), key=lambda s: s not in choice.use):
        count = sum(counts[name] for name in covered[study])
        level = "" if study in proposed else ", with general models"
        choice.advice.append(f"  {study} fits {count:,} of {counts.total():,} trees{level}")
    return choice


def _can_weigh(catalog: Catalog, study: str, taxon: Taxon, measured: Collection[str]) -> bool:
    known = {*measured, *["wood_density"] * bool(catalog.wood_density(taxon, [study]))}
    return any(_needs(c.model) <= known for c in catalog.candidates(taxon, [study], "shoots"))


def _needs(model: Model) -> set[str]:
    shoots = (equation for name, equation in model.equations.items() if name != "roots")
    return {name for equation in shoots for name in names(equation.expr)} & _MAY_BE_ABSENT
