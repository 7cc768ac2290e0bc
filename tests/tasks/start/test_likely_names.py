"""Field codes and slips: what the place lets `init` fill in, and what it only suggests."""

import pytest

from carbonframe._base.core.config import read_toml
from carbonframe._base.core.resources import DATA
from carbonframe._inputs.catalog import load_catalog
from carbonframe._inputs.catalog.choice import is_understood

AREA = ("--plot-area-m2", 400, "--stand-area-ha", 10)
OREGON, VERMONT, ALPS, PANAMA = "44,-121", "44.5,-72.5", "47,11", "9.15,-79.85"


def started(init, site, *names):
    rows = [[1 + n % 2, name, 20 + n] for n, name in enumerate(names * 2)]
    return init([["plot", "species", "dbh_cm"], *rows], *AREA, *["--site", site] * bool(site))


def names_of(project):
    return project.load().dropna(subset="name").set_index("species").name.to_dict()


@pytest.mark.parametrize(
    ("site", "expected"),
    [
        (OREGON, {"PIPO": "Pinus ponderosa", "PSME": "Pseudotsuga menziesii", "ALRU2": "Alnus rubra"}),
        (VERMONT, {"abba": "Abies balsamea", "acsa": "Acer"}),
        (ALPS, {"FAGSYL": "Fagus sylvatica", "BEPE": "Betula pendula", "PIAB": "Picea abies"}),
        (PANAMA, {"Cordia trichotoma": "Cordia", "Magnifera indica": "Mangifera indica"}),
        ("55.4,-127.8", {"Hw": "Tsuga heterophylla", "Cw": "Thuja plicata", "Sx": "Picea"}),
        (OREGON, {"DF": "Pseudotsuga menziesii", "GF": "Abies grandis", "WL": "Larix occidentalis"}),
        (ALPS, {"Quercus petrea": "Quercus petraea"}),
    ],
)
def test_a_name_is_filled_in_where_the_place_leaves_only_one(init, site, expected):
    project = started(init, site, *expected)
    assert (project.exit_code, names_of(project)) == (0, expected)
    assert all(f'"{code}" as {name}' in project.doubts for code, name in expected.items())


def test_codes_give_the_stock_of_their_names_and_a_warning(init, cli):
    coded, named = (started(init, OREGON, *own) for own in (["PIPO"], ["Pinus ponderosa"]))
    runs = [cli("run", own.folder) for own in (coded, named)]
    stocks = [[line for line in run.stdout.splitlines() if "t C/ha" in line] for run in runs]
    assert stocks[0] == stocks[1] != []
    assert '"PIPO" as Pinus ponderosa' in runs[0].stderr


@pytest.mark.parametrize(
    ("site", "names", "filled"),
    [
        (None, ["PIPO", "Abies alba"], []),
        (VERMONT, ["WP", "RM"], []),  # There, they are not the western species.
        (OREGON, ["DF", "XQ", "QZ", "ZX"], []),
        (ALPS, ["PIPO"], []),  # Not from there.
        (PANAMA, ["BEILPE"], []),  # The catalog lists few of its species.
        (OREGON, ["PIPO", "XQZZ", "ZZQA", "QQXA"], []),  # These codes are made in another way.
        (
            PANAMA,
            ["Carea arborea", *["Tectona grandis"] * 12],
            [],
        ),  # Careya, though Cyanea arborea is listed.
        (VERMONT, ["ABBA", "CASP", "PIGL"], ["ABBA"]),  # Perhaps Carya sp., and a spruce or a pine.
    ],
)
def test_a_code_in_doubt_is_left_to_the_user(init, site, names, filled):
    assert list(names_of(started(init, site, *names))) == filled


@pytest.mark.parametrize(
    ("numbers", "names"),
    [
        ((21, 43), ["Pinus sylvestris", "Quercus pyrenaica"]),
        ((1, 21, 22, 23), ["code 1", "code 21", "code 22", "code 23"]),
    ],
)
def test_numbers_in_spain_are_the_national_inventorys_unless_they_start_at_1(init, numbers, names):
    assert list(names_of(started(init, "42.7,-5.1", *numbers)).values()) == names


def test_the_catalog_knows_every_name_behind_a_regions_codes():
    catalog, systems = load_catalog(), read_toml(DATA / "plugins" / "species_codes.toml")["system"]
    names = [text.split(" ", 1)[1] for system in systems for text in system["codes"]]
    assert len(names) > 150
    assert [name for name in names if not is_understood(catalog.identify(name, catalog.reserve))] == []


def test_a_hyphen_may_stand_between_a_genus_and_its_epithet(init):
    assert "weighed as any tree" not in started(init, "-9.5,37.5", "Combretum-zeyheri", "Grewia-sp.").said


def test_a_negative_code_is_written_so_that_it_can_be_named(init):
    project = started(init, OREGON, "-1", "Pinus ponderosa")
    project.load()
    assert project.found("unused_species") == []


def test_suggested_species_are_read_only_once_they_are_copied_to_the_names(init):
    project = started(init, PANAMA, "FAGSYL", "ACSA", "XQZZ")
    assert 'ACSA (is it "Acer saccharinum" or "Acer saccharum"?)' in project.said
    assert "XQZZ (" not in project.said
    path = project.folder / "species.csv"
    assert "FAGSYL,,,Fagus sylvatica" in path.read_text(encoding="utf-8-sig").splitlines()
    assert (names_of(project), project.found("unknown_column")) == ({}, [])
    path.write_text(path.read_text().replace("FAGSYL,", "FAGSYL,Fagus sylvatica"))
    assert names_of(project) == {"FAGSYL": "Fagus sylvatica"}
