"""Synthetic plugins for the tests of the catalog."""

OAK = """
[[model]]
id = "oak"
taxa = ["Quercus robur"]
range = { dbh_cm = [5, 60] }

[model.equations]
stem = { formula = "a * dbh_cm^b * height_m^c", a = 0.02, b = 2.0, c = 0.9, rse = 0.2 }
branches = { formula = "a * dbh_cm^b", a = 0.01, b = 2.5 }
foliage = { formula = "a * dbh_cm^b", a = 0.02, b = 1.7 }
roots = { formula = "r * aboveground", r = 0.24 }

[[model.check]]
dbh_cm = 20
height_m = 15
stem = 91.53
"""


def write_study(project, body=OAK, id_="mine", folder=None):
    """Write PROJECT/plugins/ID/plugin.toml, and return its folder."""
    home = project / "plugins" / (folder or id_)
    home.mkdir(parents=True, exist_ok=True)
    (home / "plugin.toml").write_text(
        f'[study]\nid = "{id_}"\ncitation = "Synthetic"\n{body}', encoding="utf-8"
    )
    return home


def model(equations, extra="", taxon="Quercus robur", id_="m"):
    return f'\n[[model]]\nid = "{id_}"\ntaxa = ["{taxon}"]\n{extra}\n[model.equations]\n{equations}\n'
