"""Which columns name the species."""

from __future__ import annotations

import re

from carbonframe._inputs.sheets.loose import tokens
from carbonframe._inputs.survey.columns import candidates, score
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading

UNIDENTIFIED = "unidentified"
NO_SPECIES = "No column names the species, so all trees count as unidentified. If they are of one, name it."
BINOMIAL = re.compile(r"[A-Z][a-zë-]{2,}[ _]+(x |× ?)?[a-z][a-z.-]+.*")
_GENUS, _EPITHET = re.compile(r"(?!.*aceae$)[A-Z][a-zë]{2,}"), re.compile(r"[a-z][a-z-]{4,}|spp?\.?")
_CODE = re.compile(r"(?!DEAD|A?LIVE|TRUE|FALSE|GOOD|NONE)[A-Z]{4,6}\d?")
_ABBREVIATION = re.compile(r"(?i)(?!dead|a?live)[a-z][a-z.]{2,7}")
_WORDS = re.compile(r"(?i)(?!dead|a?live|true|false)\D{4,}|[^\x00-\u024f]+")
_NAMES_LOOKED_UP = 40


def find_species(reading: Reading) -> None:
    """Scientific names go before common names, and those before codes, whatever the headers say."""
    is_tally = (count := reading.get("count")) and len(count.cells) > 1
    if reading.is_settled("species") or (is_tally and not candidates(reading, "species")):
        return

    def known(cells: Cells) -> float:
        return 0 if cells.is_numeric else cells.share(reading.facts.is_known, _NAMES_LOOKED_UP)

    def merit(cells: Cells) -> float:
        said = min(score(cells, "species"), 1.2) or 0.8 * cells.roles.get("common_name", 0)
        binomial = cells.share(BINOMIAL.fullmatch, _NAMES_LOOKED_UP)
        if not said and (
            cells.roles.keys() - {"tree"}
            or (binomial < 0.5 and not _may_name_trees(cells))
            or known(cells) < 0.4
        ):
            return 0
        return (
            0.3 + said / 2 + known(cells) * (1 + binomial) - 0.25 * cells.is_numeric - 0.1 * cells.is_added
        ) * (0.2 + cells.filled)

    genera = (c for c in candidates(reading, "genus") if not c.is_numeric)
    genus = next((c for c in genera if not (c.says("species") and c.share(BINOMIAL.fullmatch) > 0.7)), None)
    genus = genus or _unheaded_genus(reading)
    named = [c for c in reading.free if c is not genus and (not c.is_numeric or _may_number_species(c))]
    best = max(named, key=merit, default=None)
    if not (best and merit(best)):
        best = None if genus or reading.facts.species else _bare_codes(reading)
    if genus and not (best and best.share(BINOMIAL.fullmatch) > 0.7 and best.filled >= genus.filled):
        reading.read("genus", genus)
        epithets = [
            c
            for c in candidates(reading, "species")
            if c.share(re.compile(r"[A-Z]?[a-z][a-z .-]+.*").fullmatch) > 0.6
        ]
        lower = [c for c in epithets if c.share(lambda text: text[0].islower()) > 0.5]
        best = next(iter(lower or epithets), None) or (
            best if genus.filled < 0.5 or known(genus) < 0.3 else None
        )
    if best:
        reading.read("species", best)
        if best.share(re.compile(r"\d+(\.0)?").fullmatch) and not reading.get("genus"):
            reading.sheets["species_codes"] = "local"
    elif not reading.get("genus") and not reading.get("clone") and reading.facts.species is None:
        reading.sheets["species"] = UNIDENTIFIED
        reading.doubt(NO_SPECIES)


def _may_number_species(cells: Cells) -> bool:
    return bool(score(cells, "species")) and cells.share(lambda text: len(text.partition(".")[2]) <= 2) > 0.5


def _unheaded_genus(reading: Reading) -> Cells | None:
    """Beside a column of epithets, the one whose words are genera."""
    if not any(c.share(_EPITHET.fullmatch, _NAMES_LOOKED_UP) > 0.7 for c in candidates(reading, "species")):
        return None
    worded = (c for c in reading.free if not c.roles and c.share(_GENUS.fullmatch, _NAMES_LOOKED_UP) > 0.7)
    return next((c for c in worded if c.share(reading.facts.is_known, _NAMES_LOOKED_UP) > 0.6), None)


def _bare_codes(reading: Reading) -> Cells | None:
    """Under a header that says only "code", abbreviations such as FAGSYL. Under "tree", words that recur."""
    for cells in (c for c in reading.free if c.filled > 0.9):
        is_code = tokens(cells.header) in (("code",), ("codigo",), ("kode",)) and cells.distinct > 3
        is_name = cells.roles == {"tree": 1} and cells.distinct * 5 < reading.page.rows
        if (
            (is_code and cells.share(_ABBREVIATION.fullmatch) > 0.9)
            or (is_name and cells.share(_WORDS.fullmatch) > 0.9)
            or _are_mixed_codes(reading, cells)
        ):
            reading.doubt(f'"{cells.header}" was taken to name the species.')
            return cells
    return None


def _are_mixed_codes(reading: Reading, cells: Cells) -> bool:
    """Under any header, codes such as PIAB that change from tree to tree."""
    is_coded = (
        not cells.roles and 3 < cells.distinct < reading.page.rows / 5 and cells.share(_CODE.fullmatch) > 0.9
    )
    return is_coded and reading.page.runs([cells.sql]) > reading.page.rows / 5


def _may_name_trees(cells: Cells) -> bool:
    return bool({"name", "nom", "nombre", "nome", "nama", "type", "tree"} & set(tokens(cells.header)))
