"""Match each distinct species name to the models that could weigh it.

This is the only step that needs the plugins. What it stores lets `verify` recompute without them.
"""

from collections import defaultdict

from carbonframe._base.core.interfaces import Project
from carbonframe._base.core.sql import insert, scalar, script
from carbonframe._base.core.text import listed
from carbonframe._inputs.catalog import Catalog
from carbonframe._inputs.catalog.advice import TO_USE, suggest
from carbonframe._inputs.catalog.choice import is_understood
from carbonframe._inputs.catalog.equations import inputs
from carbonframe._inputs.catalog.model import Candidate, Model, Taxon
from carbonframe._inputs.inventory.settings import Equations

PARTS = ("shoots", "roots")

_MISFITS = {
    "not_a_tree": "weighed by an equation for ordinary trees, which may be far off for such plants. "
    "`carbonframe catalog search NAME` shows whether they have one of their own.",
    "unknown_species": "not known, so weighed as any tree. Correct the spelling, or give the scientific "
    "`name` in a species table.",
}


def match_species(
    project: Project, catalog: Catalog, equations: Equations, adding: str = TO_USE
) -> dict[str, Model]:
    """Write `species_kinds` and `species_matches`, and return the models in them."""
    db = project.db
    equations = _with_reserve(project, catalog, equations)
    use = equations.use
    db.execute(script(__file__, "match"))
    zones = [
        row[0] for row in db.execute("SELECT DISTINCT ecodivision FROM input_plots ORDER BY 1").fetchall()
    ] or [None]
    kinds: list[tuple[object, ...]] = []
    matches: list[tuple[object, ...]] = []
    models: dict[str, Model] = {}
    wider: dict[str, list[str]] = defaultdict(list)
    misfits: dict[str, list[str]] = defaultdict(list)
    for row in project.sql("SELECT * FROM input_species ORDER BY species_id"):
        written = row["name"] or row["species"]
        taxon = catalog.identify(written, use)
        if taxon.remark:
            message = f'"{written}" is read as {taxon.name or "unidentified"}: {taxon.remark.rstrip(".")}.'
            project.findings.note("species_read_as", message, file=project.file("trees"), field="species")
        density = _wood_density(catalog, taxon, use, row["wood_density"])
        for zone_id, zone in enumerate(zones):
            kind_id = row["species_id"] * len(zones) + zone_id
            found = _candidates(catalog, taxon, equations, row["model"], zone or equations.ecodivision)
            advice = None if found["shoots"] else suggest(catalog, written, use, adding)
            identity = (taxon.name, taxon.genus, taxon.family, taxon.wood)
            kinds.append((kind_id, row["species"], zone, *identity, *density, row["carbon_fraction"], advice))
            for part in PARTS:
                for c in found[part]:
                    models[c.model.id] = c.model
                    fraction = (c.carbon_fraction, c.carbon_fraction_se)
                    matches.append((len(matches) + 1, kind_id, part, c.model.id, c.entry, c.level, *fraction))
            first = next(iter(found["shoots"]), None)
            if first and first.level == "group" and not row["model"]:
                if catalog.own_form(taxon):
                    misfits["not_a_tree"].append(written)
                elif not is_understood(taxon):
                    misfits["unknown_species"].append(written)
            if first and first.level in {"genus", "family"} - {taxon.rank}:
                # Each tree takes the first of these that its measurements allow.
                alike = (
                    c.model.id for c in found["shoots"] if (c.entry, c.level) == (first.entry, first.level)
                )
                wider[f"{' or '.join(dict.fromkeys(alike))} by {first.level}"].append(written)
    insert(db, "species_kinds", kinds)
    insert(db, "species_matches", matches)
    for how, names in wider.items():
        message = f"{', '.join(dict.fromkeys(names))}: no model for the species, so matched to {how}."
        project.findings.note("wider_model", message, file=project.file("trees"), field="species")
    for code, names in misfits.items():
        message = f"{listed(list(dict.fromkeys(names)), 12)}: {_MISFITS[code]}"
        project.findings.warning(code, message, file=project.file("trees"), field="species")
    return models


def _with_reserve(project: Project, catalog: Catalog, equations: Equations) -> Equations:
    """The bundled densities, for a project that would be refused without. So they change no one's masses."""
    use, reserve = equations.use, [study for study in catalog.reserve if study not in equations.use]
    if not reserve or equations.unmatched == "zero":
        return equations
    species = project.sql(
        "SELECT species_id, wood_density, model, coalesce(name, species) AS written FROM input_species"
    )
    stuck = []
    for row in species:
        taxon = catalog.identify(row["written"], use)
        if row["wood_density"] or catalog.wood_density(taxon, use):
            return equations
        found = _candidates(catalog, taxon, equations, row["model"], equations.ecodivision)["shoots"]
        if found and all("wood_density" in inputs(c.model, "aboveground") for c in found):
            stuck.append(row["species_id"])
    query = """SELECT count(wood_density) = 0 AND bool_or(
                   status = 'live' AND dbh_cm IS NOT NULL AND list_contains(?, species_id))
               FROM input_trees"""
    if not stuck or not scalar(project.db, query, [stuck]):
        return equations
    message = f"No tree has a wood density, so {listed(reserve)} gave them. Add it to the studies in use."
    project.findings.note("densities_added", message, file=project.file("trees"), field="wood_density")
    return equations.model_copy(update={"use": [*use, *reserve]})


def _candidates(
    catalog: Catalog, taxon: Taxon, equations: Equations, named: str | None, ecodivision: str | None
) -> dict[str, list[Candidate]]:
    """A model named in the species table stands alone for shoots, and comes first for roots."""
    shoots = catalog.candidate_for(named, taxon, "shoots", ecodivision) if named else []
    roots = catalog.candidate_for(named, taxon, "roots", ecodivision) if named else []
    if not named or (roots and not shoots):
        shoots = catalog.candidates(taxon, equations.use, "shoots", ecodivision)
    roots = roots + catalog.candidates(taxon, equations.use, "roots", ecodivision)
    return {"shoots": shoots, "roots": roots if equations.roots is None else []}


def _wood_density(
    catalog: Catalog, taxon: Taxon, use: list[str], given: float | None
) -> tuple[float | None, str | None, float | None]:
    if given is not None:
        return given, "species table", None
    found = catalog.wood_density(taxon, use)
    return (found.value, found.level, found.sd) if found else (None, None, None)
