"""Small synthetic projects whose results can be worked out by hand.

Under the study `unit`, an oak of D cm weighs 100·D kg, has no roots, and is half carbon. So on a plot of
500 m² it holds D t C/ha.
"""

import pandas
import pytest
from plugin_files import model, write_study

import carbonframe

CO2 = 44 / 12
OAK = "Quercus robur"
UNIT = model(
    'aboveground = { formula = "a * dbh_cm", a = 100 }\nroots = { formula = "r * aboveground", r = 0 }',
    "carbon_fraction = 0.5",
)


def inventory(stocks, areas=None):
    """The sheets for {campaign: {stand: t C/ha by plot}}. None leaves a plot out of that campaign."""
    plots, trees = [], []
    for campaign, stands in stocks.items():
        for stand, values in stands.items():
            for i, value in enumerate(values):
                place = {"campaign": campaign, "plot": f"{stand}{i}"}
                if value is not None:
                    plots.append(place | {"stand": stand, "area_m2": 500, "date": f"{campaign}-01-01"})
                    trees.append(place | ({"species": OAK, "dbh_cm": value} if value else {}))
    names = dict.fromkeys(plot["stand"] for plot in plots)
    stands = [{"stand": name, "area_ha": (areas or {}).get(name, 3)} for name in names]
    return {"stands": stands, "plots": plots, "trees": trees}


def crediting(methodology="vm0047", settings="risk_rating_pct = 20", **periods):
    """`[crediting]`, with a period for each keyword such as y2025="leakage_tco2e = 0"."""
    text = f'[crediting]\nmethodology = "{methodology}"\n{settings}\n'
    return text + "".join(f'[[crediting.period]]\ncampaign = "{y[1:]}"\n{v}\n' for y, v in periods.items())


class Outcome(carbonframe.Results):
    def value(self, view, column, **where):
        tests = " AND ".join(f"{name} = '{value}'" for name, value in where.items()) or "true"
        (value,) = self.sql(f"SELECT {column} FROM {view} WHERE {tests}").iloc[:, 0]
        return value

    def column(self, query):
        return self.sql(query).iloc[:, 0].tolist()

    def found(self, code):
        return [finding for finding in self.findings if finding.code == code]

    @property
    def html(self):
        return self.report.read_text(encoding="utf-8")


class Projects:
    def __init__(self, home):
        self.home, self.count = home, 0

    def write(self, toml="", *, use="unit", study=UNIT, equations="", **sheets):
        """Each sheet is CSV text, or rows."""
        self.count += 1
        folder = self.home / f"project{self.count}"
        write_study(folder, study, "unit")
        studies = ", ".join(f'"{name}"' for name in use.split())
        (folder / "project.toml").write_text(
            f"{toml}\n[equations]\nuse = [{studies}]\n{equations}\n"
            + ("" if "[uncertainty]" in toml else "[uncertainty]\nsensitivity = false\n"),
            encoding="utf-8",
        )
        for name, rows in sheets.items():
            text = rows if isinstance(rows, str) else pandas.DataFrame(rows).to_csv(index=False)
            (folder / f"{name}.csv").write_text(text, encoding="utf-8", newline="")
        return folder

    def run(self, *arguments, **options):
        return Outcome(carbonframe.run(self.write(*arguments, **options)).path)

    def errors(self, *arguments, **options):
        with pytest.raises(carbonframe.InputError) as caught:
            self.run(*arguments, **options)
        return [finding for finding in caught.value.findings if finding.severity == "error"]

    def check(self, *arguments, **options):
        return carbonframe.check(self.write(*arguments, **options))
