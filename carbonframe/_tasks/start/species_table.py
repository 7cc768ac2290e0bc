"""The species table that `init` writes, for the user to check and fill in."""

from __future__ import annotations

import csv
import re
from collections.abc import Mapping
from pathlib import Path

from carbonframe._base.core.files import replacing
from carbonframe._base.core.text import spreadsheet_text
from carbonframe._inputs.catalog import Catalog
from carbonframe._tasks.start.next_steps import guesses

# Without suggestions, and with them.
SPECIES_HEADERS = (["species", "name", "wood_density"], ["species", "name", "wood_density", "suggested"])


def write_species(path: Path, names: Mapping[str, str], catalog: Catalog) -> Path:
    """`names` are those on the sheet, each with its likely meaning. Excel needs the byte-order mark."""
    rows = []
    for name in {" ".join(name.lower().split()): name for name in names}.values():
        own = names[name]
        suggested = "" if " " in own else " or ".join(guesses(catalog, name))
        rows.append([name if re.fullmatch(r"-\d+", name) else spreadsheet_text(name), own, "", suggested])
    header = SPECIES_HEADERS[any(row[-1] for row in rows)]
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows([header, *(row[: len(header)] for row in rows)])
    return path
