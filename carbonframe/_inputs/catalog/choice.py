"""For each species at a place, the model with the best record, and a `use` that leads to it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from carbonframe._base.core.findings import InputError
from carbonframe._base.core.text import listed
from carbonframe._base.formula import names
from carbonframe._inputs.catalog.areas import atlas, distance_km, extent, lies_within, region_of, suits
from carbonframe._inputs.catalog.catalog import Catalog
from carbonframe._inputs.catalog.equations import shoot_inputs
from carbonframe._inputs.catalog.matching import LEVELS, lineage
from carbonframe._inputs.catalog.model import Candidate, Model, Part, Record, Taxon
from carbonframe._inputs.catalog.names import key
from carbonframe._inputs.catalog.records import class_of, governing
from carbonframe._inputs.catalog.study import Study
from carbonframe._inputs.land.site import Site

# Verifiers ask for published equations, so one is preferred unless its error is this many times larger.
ABOUT_AS_GOOD = 1.15
# Misspelt names on no larger a share of the trees do not hold up a first report.
_FEW_SLIPS = 0.1
_CLOSE = ("clone", "species", "genus")


@dataclass(frozen=True)
class Pick:
    candidate: Candidate
    record: Record
    why: str


@dataclass
class Proposal:
    use: list[str] = field(default_factory=list)
    picks: dict[str, Pick] = field(default_factory=dict)
    """By the name on the sheet."""
    unmatched: list[str] = field(default_factory=list)
    unknown: list[str] = field(default_factory=list)
    """Names that are not understood, and are weighed as any tree."""
    lacking: set[str] = field(default_factory=set)
    """Measurements without which some of `unmatched` have no model."""
    area: str | None = None
    """Without a site: where the species suggest that they grow."""


@dataclass
class Chooser:
    catalog: Catalog
    measured: Collection[str]
    site: Site | None = None
    area: str | None = None
    barred: Collection[str] = ()
    records: Callable[[Model], Sequence[Record]] = lambda model: model.records
    large: bool = True
    """Whether to open the studies whose models are computed."""

    @cached_property
    def region(self) -> str | None:
        return region_of(self.site) or (self.area if self.area in atlas()["regions"] else None)

    @cached_property
    def studies(self) -> list[Study]:
        """A large study is opened only if it is from here."""
        found = []
        for study in self.catalog.all_studies():
            if study.id not in self.barred and not study.is_reserve:
                try:
                    if study.compute is None or (self.large and self._is_here(study.areas)):
                        found.append(self.catalog.loaded(study.id))
                except InputError:
                    continue
        return found

    def _is_here(self, areas: tuple[str, ...]) -> bool:
        if self.site or not areas:
            return not areas or distance_km(areas, self.site) == 0
        return self.area is not None and any(lies_within(area, self.area) for area in areas)

    def suits(self, model: Model, taxon: Taxon | None, level: str = "group") -> bool:
        if taxon and not lineage(taxon).keys().isdisjoint(map(key, model.unsuited)):
            return False
        if self.site:
            return suits(model, self.site)
        # A clone is the same tree wherever it grows.
        return not model.climates and (level == "clone" or self._is_here(model.areas))

    def lacks(self, model: Model, taxon: Taxon) -> set[str]:
        needs = {*shoot_inputs(model), *({"planted"}.intersection(names(model.when)) if model.when else ())}
        if model.when and "height_measured" in names(model.when):
            needs.add("height_m")
        # A tree of no known density takes that of its neighbours, where the sheet has such.
        return needs - {*self.measured, *["wood_density"] * self._has_density(taxon)}

    def _has_density(self, taxon: Taxon) -> bool:
        return self.catalog.wood_density(taxon, self.catalog.reserve) is not None

    def offered(self, taxon: Taxon, part: Part = "shoots") -> Iterator[Candidate]:
        """Each model that suits the taxon and the place, whatever was measured."""
        special = self.catalog.own_form(taxon)
        for study in self.studies:
            own = taxon
            if study.origin != "bundled" and taxon.rank != "group":  # It may know a name that others do not.
                own = self.catalog.identify(taxon.name, [study.id, *self.catalog.reserve])
            for entry in (study.id, *study.by_place * bool(self.site)):
                for found in self.catalog.candidates(own, [entry], part):
                    fits_form = (
                        not special
                        or study.origin != "bundled"
                        or (study.own_forms and found.level != "group")
                    )
                    if fits_form and self.suits(found.model, own if part == "shoots" else None, found.level):
                        yield found

    def record(self, model: Model, taxon: Taxon | None) -> Record:
        return governing(self.records(model), self.region, taxon.genus if taxon else None)

    def merit(self, found: Candidate, taxon: Taxon | None, rivals: Sequence[Candidate]) -> tuple[float, ...]:
        """Among published models: a clone's own, then heights, the record, the closer taxon, more trees."""
        model = found.model
        alike = (c.model for c in rivals if class_of(c.model) == class_of(model))
        least = min(self.record(other, taxon).transfer_sd for other in alike)
        return (
            any(caveat.headline for caveat in model.caveats),
            found.level != "clone",
            class_of(model) != "with_height",
            self.record(model, taxon).transfer_sd > ABOUT_AS_GOOD * least,
            LEVELS.index(found.level),
            model.local,
            -(model.sample_size or 0),
            extent(model.areas),
        )

    def ranked(self, taxon: Taxon) -> list[Candidate]:
        """Best first: for each entry of a `use`, the model that would weigh the taxon's trees."""
        usable: dict[str, Candidate] = {}
        for found in self.offered(taxon):
            if not self.lacks(found.model, taxon):
                usable.setdefault(found.entry, found)
        return self.in_order(list(usable.values()), taxon)

    def in_order(self, found: Sequence[Candidate], taxon: Taxon | None) -> list[Candidate]:
        own = [c for c in found if self.catalog.study(c.model.study).unpublished]
        rivals = [c for c in found if c not in own]
        published = sorted(rivals, key=lambda c: self.merit(c, taxon, rivals))
        good = [c for c in published if not own or self._is_about_as_good(c, own[0], taxon)]
        return [*good, *own, *(c for c in published if c not in good)]

    def _is_about_as_good(self, found: Candidate, own: Candidate, taxon: Taxon | None) -> bool:
        """A published model with too few sites for a record has the benefit of the doubt."""
        if any(caveat.headline for caveat in found.model.caveats):
            return False
        if found.level == "clone":
            return True
        if class_of(found.model) == "without_height" != class_of(own.model):
            return False
        theirs, ours = self.record(found.model, taxon), self.record(own.model, taxon)
        return theirs.basis == "class" or theirs.transfer_sd <= ABOUT_AS_GOOD * ours.transfer_sd

    def weigher(self, taxon: Taxon, use: Sequence[str]) -> Candidate | None:
        """The model that `use` leads to."""
        found = self.catalog.candidates(taxon, use, "shoots")
        return next((c for c in found if not self.lacks(c.model, taxon)), None)


def choose(
    catalog: Catalog, trees: Mapping[str, int], measured: Collection[str], site: Site | None = None
) -> Proposal:
    """`trees` counts the trees by species name, and `measured` names the sheet's columns."""
    return propose_with(Chooser(catalog, measured, site), trees)


def propose_with(chooser: Chooser, trees: Mapping[str, int]) -> Proposal:
    catalog = chooser.catalog
    taxa = {name: _identify(catalog, name) for name in sorted(trees, key=lambda name: (-trees[name], name))}
    counts: Counter[Taxon] = Counter()
    for name, taxon in taxa.items():
        counts[taxon] += trees[name]
    if chooser.site is None:
        chooser.area = likely_area(catalog, counts)
    if any(catalog.wood_density(taxon, catalog.reserve) for taxon in counts):
        chooser.measured = {*chooser.measured, "wood_density"}
    # A name that is not understood may be a slip or a code: it is asked about, unless the place is known.
    placed = chooser.site is not None
    are_slips_few = sum(n for taxon, n in counts.items() if taxon.near_miss) <= _FEW_SLIPS * counts.total()
    weighed = (t for t in counts if is_understood(t) or (placed and (are_slips_few or not t.near_miss)))
    rankings = {taxon: chooser.ranked(taxon) for taxon in weighed}
    best = {taxon: ranked[0] for taxon, ranked in rankings.items() if ranked}
    use = _entries(chooser, best, counts)
    proposal = Proposal(use + _companions(chooser, best, use), area=chooser.area)
    for name, taxon in taxa.items():
        if found := chooser.weigher(taxon, use):
            record = chooser.record(found.model, taxon)
            why = _why(chooser, found, record, taxon, rankings.get(taxon, []))
            proposal.picks[name] = Pick(found, record, why)
            proposal.unknown += [name] * (not is_understood(taxon))
        else:
            proposal.unmatched.append(name)
            gaps = (chooser.lacks(c.model, taxon) for c in chooser.offered(taxon) if taxon in rankings)
            proposal.lacking |= min(gaps, key=len, default=set())
    return proposal


def _identify(catalog: Catalog, name: str) -> Taxon:
    taxon = catalog.identify(name, catalog.reserve)
    if not is_understood(taxon):
        for study in catalog.usable_studies(computed=False):
            if study.origin != "bundled" and (own := catalog.identify(name, [study.id])).genus:
                return own
    return taxon


def is_understood(taxon: Taxon) -> bool:
    return not taxon.near_miss and (taxon.genus is not None or taxon.rank != "species")


def homes_of(catalog: Catalog, taxon: Taxon) -> list[str]:
    """The areas that a taxon is at home in. None for one that is planted everywhere."""
    homes, line = atlas()["homes"], {taxon.name, *taxon.parents, taxon.genus}
    if taxon.genus is None or not line.isdisjoint(atlas()["planted_widely"]):
        return []
    if areas := [area for area, listed in homes.items() if not line.isdisjoint(listed)]:
        return areas
    if taxon.genus not in atlas()["temperate_genera"]:
        return [atlas()["home_of_other_genera"]]
    for study in (s for s in catalog.usable_studies(computed=False) if set(s.areas) & homes.keys()):
        if any(level in _CLOSE[:2] for _, _, level in catalog.matcher(study).fitting(taxon)):
            areas += study.areas
    return areas


def likely_area(catalog: Catalog, counts: Mapping[Taxon, int]) -> str | None:
    """The area that most of the trees are at home in. Trees that are planted everywhere say nothing."""
    homes, votes = atlas()["homes"], Counter[str]()
    for taxon, trees in counts.items():
        votes.update(dict.fromkeys(homes_of(catalog, taxon), trees))
    area = max([*homes, *votes], key=lambda area: votes[area])
    return area if 2 * votes[area] > sum(trees for taxon, trees in counts.items() if taxon.genus) else None


def _entries(chooser: Chooser, best: Mapping[Taxon, Candidate], counts: Mapping[Taxon, int]) -> list[str]:
    """The first entry that fits wins. So narrow ones lead, and a model is named if another is in its way."""
    widest, trees = Counter[str](), Counter[str]()
    for taxon, found in best.items():
        unpublished = chooser.catalog.study(found.model.study).unpublished
        widest[found.entry] = max(
            widest[found.entry], len(LEVELS) if unpublished else LEVELS.index(found.level)
        )
        trees[found.entry] += counts[taxon]
    use = sorted(trees, key=lambda entry: (widest[entry], -trees[entry], entry))

    def astray(entries: Sequence[str]) -> list[Taxon]:
        led_to = {taxon: chooser.weigher(taxon, entries) for taxon in best}
        return [taxon for taxon, own in led_to.items() if own and own.model.id != best[taxon].model.id]

    def better(use: list[str], tried: Sequence[str]) -> list[str]:
        """Two models of the same taxa cannot both come first. Then the one for more trees does."""
        return min(use, list(dict.fromkeys(tried)), key=lambda e: sum(counts[t] for t in astray(e)))

    # A study that takes others' trees gives way to just those of its models that were picked.
    for entry in sorted({own.entry for taxon in astray(use) if (own := chooser.weigher(taxon, use))}):
        picked = sorted({(LEVELS.index(c.level), c.model.id) for c in best.values() if c.entry == entry})
        at = use.index(entry)
        use = better(use, [*use[:at], *(id_ for _, id_ in picked), *use[at + 1 :]])
    for _, id_ in sorted(
        {(LEVELS.index(best[t].level), best[t].model.id) for t in astray(use)}, reverse=True
    ):
        use = better(use, [id_, *use])
    needed = {own.entry for taxon in best if (own := chooser.weigher(taxon, use))}
    return [entry for entry in use if entry in needed or entry in trees]


def _companions(chooser: Chooser, best: Mapping[Taxon, Candidate], use: Sequence[str]) -> list[str]:
    """Studies for what the first choices leave: seedlings, roots, and densities and names."""
    catalog, more = chooser.catalog, []
    for taxon, found in best.items():
        if "dsh_cm" in chooser.measured and "dsh_cm" not in shoot_inputs(found.model):
            low = (c for c in chooser.offered(taxon) if "dsh_cm" in shoot_inputs(c.model))
            more += [c.entry for c in low if c.level in _CLOSE][:1]
        if not catalog.candidates(taxon, [*use, *more], "roots"):
            roots = (c for c in chooser.offered(taxon, "roots") if c.level in _CLOSE and not c.model.local)
            more += [c.entry for c in roots if not any(caveat.headline for caveat in c.model.caveats)][:1]
    models = [c.model for t in best for c in catalog.candidates(t, [*use, *more], "shoots")]
    renamed = any(catalog.identify(taxon.name, use).genus != taxon.genus or taxon.remark for taxon in best)
    if renamed or any("wood_density" in shoot_inputs(model) for model in models):
        more += catalog.reserve
    return [entry for entry in dict.fromkeys(more) if entry not in use]


def _why(
    chooser: Chooser, found: Candidate, record: Record, taxon: Taxon, ranked: Sequence[Candidate]
) -> str:
    model = found.model
    if chooser.catalog.study(model.study).unpublished:
        rival = next((c for c in ranked if c.model.study != model.study), None)
        what = "our own unpublished model, as no published one suits"
        if rival and class_of(rival.model) == "without_height" != class_of(model):
            what = f"our own unpublished model, as {rival.model.study} would not use the heights"
        elif rival:
            flaw = "a grave caveat" if any(c.headline for c in rival.model.caveats) else "a worse record"
            what = f"our own unpublished model, as {rival.model.study} has {flaw} for such trees"
    else:
        scope = "such trees" if found.level == "group" else f"this {found.level}"
        what = f"published for {scope}" + (f" ({model.region})" if model.region else "")
    heights = "; it uses the heights" * (class_of(model) == "with_height" and "heights" not in what)
    return f"{what}{heights}; typically off by {record.transfer_sd:.0%} at a new site"


def reasons(proposal: Proposal, most: int) -> list[str]:
    """A line for each model and reason, with its species. Those of most trees come first."""
    species: dict[tuple[str, str], list[str]] = {}
    for name, pick in proposal.picks.items():
        species.setdefault((pick.candidate.model.id, pick.why), []).append(name or "unnamed trees")
    lines = [f"{listed(names, 4)}: {model}, {why}" for (model, why), names in species.items()]
    return lines[:most] + [f"And {len(lines) - most} more models"] * (len(lines) > most)


def no_place(proposal: Proposal) -> str:
    guess = (
        f"The species suggest this area: {proposal.area}." if proposal.area else "The species do not tell it."
    )
    return f"The place is not known, and the best model depends on it. {guess}"
