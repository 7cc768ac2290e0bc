"""Dead trees whose diameters have a column of their own."""

from __future__ import annotations

from carbonframe._inputs.inventory.codes import STATUS, status_of
from carbonframe._inputs.survey.columns import candidates, stated_unit
from carbonframe._inputs.survey.page import Cells
from carbonframe._inputs.survey.reading import Reading

_OF_SNAGS = "snag snags dead deadwood muerto muertos morto mortos morta mort morts totholz mati"


def set_snags_apart(reading: Reading) -> Cells | None:
    """Before the sizes are chosen, so that such a column is not taken for a rival or a second stem."""
    found = [c for c in candidates(reading, "dbh_cm", 0.3) if c.is_numeric and c.median]
    own = [cells for cells in found if cells.says(_OF_SNAGS)]
    if len(own) != 1 or (len(found) == 1 and not reading.diameter):
        return None
    reading.left_to_the_reader += own
    return own[0]


def join_snags(reading: Reading, snags: Cells) -> None:
    """Where it fills the gaps of the other diameters, and the status says that those trees are dead."""
    use, status = reading.diameter, reading.cells("status")
    if use is None or use.is_settled:
        return
    is_alone = " AND ".join(f"coalesce({c.number}, 0) <= 0" for c in use.cells)
    found = reading.page.query(
        f"""SELECT lower({status.sql if status else "NULL::VARCHAR"}), {is_alone}, count(*) FROM rows
            WHERE {snags.number} > 0 GROUP BY ALL"""
    )
    if not any(alone for _, alone, _ in found):
        return
    said = reading.meanings
    codes = {code for code, _, _ in found}
    # A code that has no meaning of its own was taken for a missing tree, for want of a diameter.
    unknown = {c for c in codes if c and said.get(c) == "missing" and not (STATUS.get(c) or status_of(c))}
    is_dead = all(c and (c in unknown or (said.get(c) or STATUS.get(c)) == "dead") for c in codes)
    is_like = use.name == "dbh_cm" and not use.year and stated_unit(snags, use.name) in (None, use.unit)
    is_stems = reading.sheets.get("several_diameters", "stems" if len(use.cells) == 1 else None) == "stems"
    if is_dead and is_like and is_stems and all(alone for _, alone, _ in found):
        reading.left_to_the_reader.remove(snags)
        use.cells.append(snags)
        reading.sheets["several_diameters"] = "stems"
        for code in [code for code in reading.status.get("missing", ()) if code.lower() in unknown]:
            reading.status["missing"].remove(code)
            reading.status.setdefault("dead", []).append(code)
        reading.status = {meaning: own for meaning, own in reading.status.items() if own}
        return
    reading.passed_over.append(snags)
    rows = sum(count for _, alone, count in found if alone)
    reading.doubt(
        f'"{snags.header}" was not read, so the {rows:,} trees that have only this diameter have no carbon.'
        f' To count them, move it to "{use.cells[0].header}", and give them the status "dead".'
    )
