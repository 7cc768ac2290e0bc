"""What a field code or a slip most likely stands for at a place."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from carbonframe._base.core.config import read_toml
from carbonframe._base.core.resources import DATA
from carbonframe._inputs.catalog.abbreviations import all_meanings
from carbonframe._inputs.catalog.areas import FAR_KM, atlas, distance_km
from carbonframe._inputs.catalog.catalog import Catalog
from carbonframe._inputs.catalog.choice import homes_of, is_understood
from carbonframe._inputs.catalog.model import Taxon
from carbonframe._inputs.land.site import Site

# Codes that are made in another way fit a local species only by chance, and so on few of the trees.
_LEAST_EXPLAINED = 0.7
_LONGEST_CODE = 10
_BY_LETTERS = "the letters and the place"
# CASP is as likely Carya sp. as Catalpa speciosa.
_OF_A_GENUS = re.compile(r"(?i).*spp?\W*\d*")


class Likely(NamedTuple):
    names: dict[str, str]
    """A species or a genus, by the name on the sheet."""
    basis: str


def likely_names(catalog: Catalog, trees: Mapping[str, int], site: Site) -> Likely:
    """For the names that are not understood, where the place leaves only one meaning."""
    taxa = {name: catalog.identify(name, catalog.reserve) for name in trees}
    unknown = {name: taxon for name, taxon in taxa.items() if not is_understood(taxon)}
    short = [name for name in unknown if len(name) <= _LONGEST_CODE]
    coded, basis = max(
        _readings(catalog, short, site), key=lambda own: sum(map(trees.__getitem__, own.names))
    )
    if not coded or sum(trees[name] for name in coded) < _LEAST_EXPLAINED * sum(
        trees[name] for name in short
    ):
        coded, basis = {}, _BY_LETTERS
    found = {name: coded.get(name) or _behind_a_slip(catalog, name, taxon) for name, taxon in unknown.items()}
    return Likely({name: own for name, own in found.items() if own}, basis)


def _readings(catalog: Catalog, codes: list[str], site: Site) -> Iterator[Likely]:
    """One for each way of making codes. A code that fits, and has several meanings, gets an empty name."""
    local = {
        code: [own for own in all_meanings(catalog, code, catalog.reserve) if _grows_at(catalog, own, site)]
        for code in codes
    }
    by_letters = {
        code: "" if _OF_A_GENUS.fullmatch(code) else _in_common(catalog, species) or ""
        for code, species in local.items()
        if species
    }
    yield Likely(by_letters, _BY_LETTERS)
    if not codes or "code 1" in codes:  # A crew's own numbers start there.
        return
    for system in read_toml(DATA / "plugins" / "species_codes.toml")["system"]:
        if distance_km((system["area"],), site) == 0:
            names = dict(text.split(" ", 1) for text in system["codes"])
            bare = {code: code.removeprefix("code ").removesuffix(".0").upper() for code in codes}
            yield Likely({code: names[own] for code, own in bare.items() if own in names}, system["name"])


def _grows_at(catalog: Catalog, species: str, site: Site) -> bool:
    """The catalog lists too few of the tropics' species to rule any out."""
    homes = {*homes_of(catalog, catalog.identify(species, catalog.reserve))}
    homes.discard(atlas()["home_of_other_genera"])
    return bool(homes) and distance_km(tuple(sorted(homes)), site) <= FAR_KM


def _in_common(catalog: Catalog, species: list[str]) -> str | None:
    genera = {catalog.identify(own, catalog.reserve).genus for own in species}
    return species[0] if len(species) == 1 else genera.pop() if len(genera) == 1 else None


def _behind_a_slip(catalog: Catalog, name: str, taxon: Taxon) -> str | None:
    """An epithet two letters from a known one is often another real species, so only its genus is sure."""
    from rapidfuzz.distance import OSA

    if not taxon.near_miss or len(typed := re.findall(r"[^\W\d_]+", name.lower())) < 2:
        return None
    near = catalog.identify(taxon.near_miss, catalog.reserve)
    if catalog.taxonomy(catalog.reserve).nearest(typed[0]) not in (None, near.genus) and not taxon.genus:
        return None  # Carea arborea is nearest to a Cyanea, and its first word to Careya.
    epithet = "".join(taxon.near_miss.lower().split()[1:2])
    return near.name if OSA.distance(typed[1], epithet) <= 1 else near.genus
