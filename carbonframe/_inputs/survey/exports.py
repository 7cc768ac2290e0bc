"""Exports that many people have. Their headers have fixed meanings and units, which need no guessing."""

from __future__ import annotations

import datetime

from carbonframe._inputs.sheets.headers import is_fia
from carbonframe._inputs.survey.columns import score, stated_unit
from carbonframe._inputs.survey.page import Page
from carbonframe._inputs.survey.reading import Reading

FIA, NEON = "the US Forest Inventory and Analysis", "NEON's vegetation structure"

# The files beside NEON's list of trees: a part of their name, their key, and what is taken from them.
NEON_TABLES = (
    ("mappingandtagging", ("individualID",), ("scientificName",)),
    (
        "perplotperyear",
        ("plotID", "eventID"),
        ("decimalLatitude", "decimalLongitude", "totalSampledAreaTrees", "totalSampledAreaShrubSapling"),
    ),
)


def _has(page: Page, *headers: str) -> bool:
    return all(page.find(header) for header in headers)


def is_neon(page: Page) -> bool:
    return _has(page, "individualID", "plotID", "stemDiameter", "plantStatus")


def _is_metric(page: Page) -> bool:
    """Other surveys borrow some of FIA's headers."""
    return not page.find("DIA") and any(
        score(cells, "dbh_cm") >= 1 and stated_unit(cells, "dbh_cm") in ("cm", "mm") for cells in page.columns
    )


def recognise_export(reading: Reading) -> None:
    page = reading.page
    if is_fia(cells.header for cells in page.columns) and not _is_metric(page):
        reading.export = FIA
    elif is_neon(page):
        _neon(reading)
    elif _has(page, "TreeID", "Census No", "F1") and page.find("D4", "DBH4"):
        _forestplots(reading)
    elif _has(page, "treeID", "stemID", "dbh") and page.find("quadrat", "QuadratName", "gx", "PX"):
        _forestgeo(reading)
    elif page.find("_parent_index", "PARENT_KEY"):
        reading.export = "KoboToolbox or ODK"


def _fix(
    reading: Reading, name: str, *headers: str, unit: str | None = None, is_settled: bool = True
) -> None:
    """Read the first of `headers` that has values, unless the user has said otherwise."""
    found = (cells for header in headers if (cells := reading.page.find(header)) and cells.filled)
    if (cells := next(found, None)) and not reading.get(name) and not reading.is_read(cells):
        reading.read(name, cells, unit=unit).is_settled = is_settled


def ask_about_microplots(reading: Reading) -> None:
    sizes = reading.cells("dbh_cm")
    if sizes and not reading.get("expansion_per_ha") and (sizes.numbers < 5).any():
        reading.doubt(
            "FIA counts stems under 5 inches on microplots. The sheet has no TPA_UNADJ, so they count on the"
            " whole plot. Add that column, or give their area as a [[sampling.nest]]."
        )


def _neon(reading: Reading) -> None:
    reading.export = NEON
    _fix(reading, "plot", "plotID")
    _fix(reading, "tree", "individualID")
    _fix(reading, "stem", "tempStemID")
    _fix(reading, "species", "scientificName", "taxonID")
    _fix(reading, "status", "plantStatus")
    _fix(reading, "dbh_cm", "stemDiameter", unit="cm")
    _fix(reading, "height_m", "height", unit="m")
    _fix(reading, "pom_m", "measurementHeight", unit="cm")
    _fix(reading, "date", "date")
    _fix(reading, "plot_area_m2", "totalSampledAreaTrees", unit="m2")
    page = reading.page
    if small := page.find("totalSampledAreaShrubSapling"):
        reading.nests = reading.nests or [{"min_dbh_cm": 0, "area_column": small.header}, {"min_dbh_cm": 10}]
    else:
        reading.doubt(
            "NEON counts stems under 10 cm on a smaller area, which vst_perplotperyear gives. That file"
            " was not"
            " beside the trees, so all count on the whole plot."
        )
    if form := page.find("growthForm"):
        others = [text for text in form.values if "tree" not in text.split() or "fern" in text]
        if others := [text for text in others if text != "single shrub"]:
            reading.by_header("leave_out", form, sorted(others))
    reading.passed_over += filter(None, map(page.find, ("subplotID", "nestedSubplotID")))
    reading.left_to_the_reader += reading.passed_over


def _forestplots(reading: Reading) -> None:
    """D4 is the diameter with changes of its point of measurement taken out. F1 is 0 once a tree has died."""
    reading.export = "ForestPlots.net"
    _fix(reading, "plot", "Plot Code", "PlotID")
    _fix(reading, "tree", "TreeID")
    _fix(reading, "species", "Species")
    _fix(reading, "campaign", "Census No")
    _fix(reading, "date", "Census Date")
    _fix(reading, "dbh_cm", "D4", "DBH4", unit="mm")
    _fix(reading, "height_m", "Height", unit="m")
    _fix(reading, "status", "F1")
    if (status := reading.cells("status")) and status.header == "F1":
        reading.status = {"live": sorted({text.lower() for text in status.values} - {"0"}), "missing": ["0"]}
    reading.passed_over += (
        c for c in reading.free if c.roles.keys() & {"dbh_cm", "pom_m", "subplot", "stem"}
    )
    reading.left_to_the_reader += reading.passed_over


def _forestgeo(reading: Reading) -> None:
    """Stems are measured from 1 cm. Most sites store millimetres, and their smallest value is then 10."""
    reading.export, page = "ForestGEO", reading.page
    sizes = next(dbh.numbers[dbh.numbers > 0] for dbh in [page.find("dbh")] if dbh)
    is_mm = len(sizes) and (sizes < 9).mean() < 0.02
    _fix(reading, "dbh_cm", "dbh", unit="mm" if is_mm else "cm")
    _fix(reading, "tree", "treeID")
    _fix(reading, "stem", "stemID")
    _fix(reading, "plot", "PlotName", "plot", is_settled=False)
    _fix(reading, "subplot", "quadrat", "QuadratName")
    _fix(reading, "status", "status", "DFstatus")
    _fix(reading, "pom_m", "hom", unit="m")
    _fix(reading, "date", "ExactDate", "date")
    if (date := reading.cells("date")) and date.is_numeric:
        # ExactDate is a number only where R has written its own count of days.
        reading.sheets["day_zero"] = datetime.date(1970 if date is page.find("ExactDate") else 1960, 1, 1)
    if (census := page.find("PlotCensusNumber", "CensusID")) and census.distinct > 1 and census.filled == 1:
        _fix(reading, "campaign", census.header)
    if is_mm and sizes[-1] < 250:
        reading.doubt(
            '"dbh" was read in millimetres, as ForestGEO stores it. If it is in centimetres, write dbh_cm.'
        )
