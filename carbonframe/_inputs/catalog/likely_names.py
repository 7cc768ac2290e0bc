"""What a field code or a slip most likely stands for at a place."""

from __future__ import annotations

import re
from collections.abc import Mapping

from carbonframe._inputs.catalog.abbreviations import all_meanings
from carbonframe._inputs.catalog.areas import FAR_KM, atlas, distance_km
from carbonframe._inputs.catalog.catalog import Catalog
from carbonframe._inputs.catalog.choice import homes_of, is_understood
from carbonframe._inputs.catalog.model import Taxon
from carbonframe._inputs.land.site import Site

# Codes that are made in another way fit a local species only by chance, and so on few of the trees.
_LEAST_EXPLAINED = 0.7
# CASP is as likely Carya sp. as Catalpa speciosa.
_OF_A_GENUS = re.compile(r"(?i).*spp?\W*\d*")


def likely_names(catalog: Catalog, trees: Mapping[str, int], site: Site) -> dict[str, str]:
    """A species or a genus for each name that is not understood, where the place leaves only one."""
    taxa = {name: catalog.identify(name, catalog.reserve) for name in trees}
    unknown = {name: taxon for name, taxon in taxa.items() if not is_understood(taxon)}
    coded = {
        name: [own for own in all_meanings(catalog, name, catalog.reserve) if _grows_at(catalog, own, site)]
        for name in unknown
        if len(name) <= 10
    }
    explained = sum(trees[name] for name, species in coded.items() if species)
    are_codes = explained >= _LEAST_EXPLAINED * sum(trees[name] for name in coded)
    found = {
        name: (are_codes and not _OF_A_GENUS.fullmatch(name) and _in_common(catalog, coded.get(name, [])))
        or _behind_a_slip(catalog, name, taxon)
        for name, taxon in unknown.items()
    }
    return {name: own for name, own in found.items() if own}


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
