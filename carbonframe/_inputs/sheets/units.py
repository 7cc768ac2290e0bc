"""Units: the suffixes of column names, their other spellings, and conversions between them."""

import math
import re
import unicodedata
from functools import lru_cache

from carbonframe._base.core.sql import literal

_FOOT, _ACRE_HA, _POUND_KG = 0.3048, 0.40468564224, 0.45359237

# By kind, each unit's size and its other spellings.
_KINDS: dict[str, dict[str, tuple[float, str]]] = {
    "length": {
        "mm": (1, "millimetre millimetres millimeter millimeters"),
        "cm": (10, "cms centimetre centimetres centimeter centimeters"),
        "dm": (100, ""),
        "m": (1000, "metre metres meter meters metros mts masl"),
        "in": (25.4, "inch inches ins"),
        "ft": (304.8, "foot feet"),
    },
    "area": {
        "cm2": (1e-4, "sqcm"),
        "m2": (1, "sqm squaremetres squaremeters"),
        "ha": (1e4, "hectare hectares hectareas has"),
        "km2": (1e6, "sqkm"),
        "ft2": (_FOOT**2, "sqft squarefeet"),
        "acre": (_ACRE_HA * 1e4, "acres ac"),
    },
    "mass": {
        "g": (1, "gr gram grams"),
        "kg": (1e3, "kgs kilograms"),
        "t": (1e6, "tonne tonnes"),
        "lb": (_POUND_KG * 1e3, "lbs pounds"),
    },
    "volume": {"m3": (1000, ""), "dm3": (1, "litres liters"), "ft3": (1000 * _FOOT**3, "cuft")},
    "density": {
        "g_cm3": (1000, "gcc gml tm3 mgm3 kgdm3 kgl"),
        "kg_m3": (1, "gl gdm3"),
        "lb_ft3": (_POUND_KG / _FOOT**3, "lbsft3"),
    },
    "share": {
        "pct": (10, "percent pc g100g"),
        "g_kg": (1, "mgg permille"),
        "fraction": (1000, "frac proportion gg"),
    },
    "frequency": {
        "per_ha": (1, "ha hectare treesha stemsha nha"),
        "per_acre": (1 / _ACRE_HA, "acre ac treesacre stemsacre treesac"),
    },
    "basal area": {"m2_ha": (1, ""), "ft2_acre": (_FOOT**2 / _ACRE_HA, "ft2ac sqftacre sqftac")},
    "stand volume": {"m3_ha": (1, ""), "ft3_acre": (_FOOT**3 / _ACRE_HA, "ft3ac cuftacre cuftac")},
    "stock": {
        "t_ha": (1000, "mgha tonnesha"),
        "kg_ha": (1, ""),
        "kg_m2": (1e4, ""),
        "lb_acre": (_POUND_KG / _ACRE_HA, "lbac lbsacre"),
    },
    "angle": {"deg": (1, "degree degrees grados degres"), "grade_pct": (math.nan, "pct percent")},
}
_KIND_OF = {unit: kind for kind, units in _KINDS.items() for unit in units}
_SPELLINGS = {
    kind: {word: unit for unit, (_, more) in units.items() for word in [unit.replace("_", ""), *more.split()]}
    for kind, units in _KINDS.items()
}
_IMPLIED = {"wood_density": "g_cm3"}
_SYMBOLS = str.maketrans(
    {"%": " pct ", "°": " deg ", "º": " deg ", "‰": " permille ", "#": " no ", "ß": "ss"}
)


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    """The words of a header, in lower case and without accents."""
    # Without its accent, the Turkish for a diameter would be the Portuguese for a girth.
    text = re.sub(r"(?i)(?<![^\W_])çap[ıi]?(?![^\W\d_])", "diameter", unicodedata.normalize("NFC", text))
    plain = unicodedata.normalize("NFKD", re.sub(r"(?i)\bn[°º]", "no ", text).translate(_SYMBOLS))
    plain = "".join(c for c in plain if unicodedata.category(c) not in ("Mn", "Cf"))
    return tuple(re.findall(r"[^\W_]+", plain.casefold()))


def squash(text: str) -> str:
    return "".join(words(text))


@lru_cache(maxsize=4096)
def split_unit(name: str) -> tuple[str, str | None]:
    """A column's name as its stem and its unit: `dbh_cm` is `dbh` in `cm`."""
    parts = name.split("_")
    for start in range(1, len(parts)):
        if (unit := "_".join(parts[start:])) in _KIND_OF:
            compound = start > 1 and parts[start - 1] in (*_KIND_OF, "per", "tco2e")
            return (name, None) if compound else ("_".join(parts[:start]), unit)
    return name, _IMPLIED.get(name)


def spelled(text: str, like: str) -> str | None:
    """The unit that `text` spells, if it is of the same kind as the unit `like`."""
    known = _SPELLINGS[_KIND_OF[like]]
    joined = "".join(words(text))
    bare = re.sub(r"^(in|en|em)(?=.)", "", joined).replace("per", "")
    # kg m-3 and m2 ha-1 are kg/m3 and m2/ha.
    per = known.get(re.sub(r"(?<=[a-z])1$", "", bare), "")
    return known.get(joined) or known.get(bare) or (per if "_" in per else None)


def is_unit(text: str) -> bool:
    return any(spelled(text, next(iter(units))) for units in _KINDS.values())


def units_like(unit: str) -> list[str]:
    return list(_KINDS[_KIND_OF[unit]])


def spellings(unit: str) -> list[str]:
    return [word for word, meant in _SPELLINGS[_KIND_OF[unit]].items() if meant == unit]


def factor(unit: str, target: str) -> float:
    sizes = _KINDS[_KIND_OF[target]]
    return sizes[unit][0] / sizes[target][0]


def converted(value: str, unit: str | None, target: str | None) -> str:
    """SQL for `value`, given in `unit`, in the unit `target`."""
    if unit is None or target is None or unit == target:
        return value
    if unit == "grade_pct":
        return f"degrees(atan({value} / 100))"
    # Rounded, so that 127 mm and 5 in are exactly 12.7 cm, and fall on the same side of a limit.
    return f"round({value} * {literal(factor(unit, target))}, 11)"


def shown(unit: str) -> str:
    if unit == "grade_pct":
        return "%"
    return (
        unit.replace("per_", "per ").replace("_", "/").replace("2", "²").replace("3", "³").replace("pct", "%")
    )
