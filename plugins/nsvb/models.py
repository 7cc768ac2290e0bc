"""The nsvb package's coefficient tables as `[[model]]` sections, in its inches, feet and pounds."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Any

from nsvb.tables import CARBON_FRACTION_LIVE, REF_SPECIES, TABLES, lookup_spcd_coefs

Section = dict[str, Any]

# The package's five model forms. `@` becomes a suffix that says which table a coefficient is from.
_FORMS = {
    1: "a@ * dbh_in^b@ * height_ft^c@",
    2: "a@ * if(dbh_in < k@, dbh_in^b@, k@^(b@ - b1@) * dbh_in^b1@) * height_ft^c@",
    3: "a@ * dbh_in^(a1@ * (1 - exp(-b@ * dbh_in))^c1@) * height_ft^c@",
    4: "a@ * dbh_in^b@ * height_ft^c@ * exp(-b1@ * dbh_in)",
    5: "a@ * dbh_in^b@ * height_ft^c@ * wdsg",
}
_COEFFICIENTS = {number: re.findall(r"(\w+)@", form) for number, form in _FORMS.items()}
_TABLES = {"wood": "s1", "bark": "s6", "branch": "s7", "total": "s8", "foliage": "s9"}
_WATER_LB_FT3 = 62.4
_WOODLAND = "10"
_NATURAL, _PLANTED = "0", "1"
_USUAL_DENSITY = (0.3, 0.8)
_EXTREME = {
    "text": "The group's equation is scaled in proportion to an unusually light or heavy wood, which sets"
    " it far from general equations for the same trees.",
    "acknowledges": ["cylinder", "outlier"],
}


def models() -> Iterator[Section]:
    """Species with coefficients of their own, then one model for each group and density of the rest."""
    divisions = defaultdict(set)
    for table in _TABLES.values():
        for code, division, _ in TABLES[f"{table}a"]:
            divisions[code].add(division)
    shared = defaultdict(list)
    for code, row in sorted(REF_SPECIES.items()):
        if row["JENKINS_SPGRPCD"] in ("", _WOODLAND) or not row["WOOD_SPGR_GREENVOL_DRYWT"]:
            continue
        if code in divisions:
            yield from _species_models(code, sorted(divisions[code] - {""}))
        else:
            shared[row["JENKINS_SPGRPCD"], float(row["WOOD_SPGR_GREENVOL_DRYWT"])].append(code)
    for (group, density), codes in sorted(shared.items()):
        model = _model(f"group{group}-sg{density:g}", codes, _equations(codes[0], "", _NATURAL))
        yield model if _USUAL_DENSITY[0] <= density <= _USUAL_DENSITY[1] else model | {"caveats": [_EXTREME]}


def _species_models(code: int, divisions: list[str]) -> Iterator[Section]:
    """The most particular first, since the first that fits a tree weighs it."""
    name = re.sub(r"\W+", "-", _names(code)[0].lower()).strip("-")
    for division in [*divisions, ""]:
        id_, where = (f"{name}-{division}", {"ecodivision": division}) if division else (name, {})
        natural, planted = _equations(code, division, _NATURAL), _equations(code, division, _PLANTED)
        if planted != natural:
            yield _model(f"{id_}-planted", [code], planted) | where | {"when": "planted == 1"}
        yield _model(id_, [code], natural) | where


def _model(id_: str, codes: list[int], equations: Section) -> Section:
    taxa = {name: CARBON_FRACTION_LIVE.get(code) for code in codes for name in _names(code)}
    # The system has no equations for woodland species, and their genus must not stand in for them.
    excludes = [name for genus in taxa for name in _woodland().get(genus, [])]
    carbon = {name: fraction for name, fraction in taxa.items() if fraction}
    return {
        "id": id_,
        "taxa": list(taxa),
        "excludes": excludes,
        "carbon_by_taxon": carbon,
        "equations": equations,
    }


def _equations(code: int, division: str, origin: str) -> Section:
    """Wood, bark and branches are scaled to add up to the total, as the system prescribes."""
    terms = {part: _term(code, division, origin, part) for part in _TABLES}
    wood, bark, branch = (terms[part][0] for part in ("wood", "bark", "branch"))
    wood = f"{wood} * wdsg * {_WATER_LB_FT3}"
    density = {"wdsg": float(REF_SPECIES[code]["WOOD_SPGR_GREENVOL_DRYWT"])}
    parts = {**terms["wood"][1], **terms["bark"][1], **terms["branch"][1], **density, "unit": "lb"}
    whole = {}
    for component, part in (("aboveground", "total"), ("foliage", "foliage")):
        formula, coefficients = terms[part]
        whole[component] = {
            "formula": formula,
            "unit": "lb",
            **coefficients,
            **(density if "wdsg" in formula else {}),
        }
    return whole | {
        "stem_wood": {"formula": f"aboveground * ({wood}) / ({wood} + {bark} + {branch})", **parts},
        "stem_bark": {"formula": f"aboveground * ({bark}) / ({wood} + {bark} + {branch})", **parts},
        "branches": {"formula": f"aboveground * ({branch}) / ({wood} + {bark} + {branch})", **parts},
    }


def _term(code: int, division: str, origin: str, part: str) -> tuple[str, dict[str, float]]:
    table = _TABLES[part]
    try:
        row = lookup_spcd_coefs(TABLES[f"{table}a"], code, division, origin)
    except KeyError:
        row = TABLES[f"{table}b"][int(REF_SPECIES[code]["JENKINS_SPGRPCD"])]
    form, suffix = row["model"], "" if part in ("total", "foliage") else f"_{part}"
    return _FORMS[form].replace("@", suffix), {name + suffix: row[name] for name in _COEFFICIENTS[form]}


def _names(code: int) -> list[str]:
    """A variety also stands for its species where the table has nothing else of that species."""
    row = REF_SPECIES[code]
    species = _species(row)
    below = (
        f"subsp. {row['SUBSPECIES']}" if row["SUBSPECIES"] else row["VARIETY"] and f"var. {row['VARIETY']}"
    )
    if not below:
        return [species]
    return [f"{species} {below}", *([species] if _codes()[species] == [code] else [])]


def _species(row: dict[str, str]) -> str:
    return f"{row['GENUS'].strip()} {row['SPECIES'].strip()}".removesuffix(" spp.")


@cache
def _codes() -> dict[str, list[int]]:
    codes = defaultdict(list)
    for code, row in REF_SPECIES.items():
        codes[_species(row)].append(code)
    return codes


@cache
def _woodland() -> dict[str, list[str]]:
    """By genus."""
    species: dict[str, list[str]] = defaultdict(list)
    for code, row in REF_SPECIES.items():
        if row["JENKINS_SPGRPCD"] == _WOODLAND:
            species[row["GENUS"]] += _names(code)
    return species
