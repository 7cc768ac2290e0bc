"""What the standards let a project count, on synthetic projects. On 3 ha, 1 t C/ha is 11 t CO₂e."""

import math
import shutil
from pathlib import Path

import duckdb
import numpy as np
import pytest
from plugin_files import model
from projects import crediting, inventory
from pytest import approx
from scipy import stats

import carbonframe

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PLAIN = "performance_benchmark = 0\nleakage_tco2e = 0\nsynthetic_n_t = 0\n"
CDM = "baseline_tco2e = 0\nleakage_tco2e = 0\n"
RISK = "risk_rating_pct = 20\n"
GOLD = "baseline_tco2e = 0\nsite_burned = false\n"
TEN = inventory({2020: {"A": [10, 10]}})
OLD = Path(__file__).parents[2] / "compatibility" / "0.1.0"


def start(stocks="0"):
    return f"start_date = 2016-01-01\ninitial_carbon_t_ha = {stocks}\n"


def change(results):
    return results.column("SELECT stock_change_tco2e FROM credits ORDER BY campaign")


def test_shrubs_that_were_stated_and_are_now_assumed_gone_are_a_loss(projects):
    toml = "[pools.understory]\nshrub_cover = 0\nforest_biomass_t_ha = 150\n"
    toml += crediting("ar-acm0003", start("{ trees = 0, roots = 0, understory = 4 }"), y2020=CDM)
    assert change(projects.run(toml, **TEN)) == approx([11 * 6])


def test_a_stated_pool_that_nothing_measures_is_lost_unless_it_was_left_alone(projects):
    stated = (
        start("{ trees = 0, roots = 0, understory = 4, dead_fuels = 2 }") + 'undisturbed = ["dead_fuels"]'
    )
    toml = "[pools.litter]\nshare_of_trees = 0.1\n" + crediting(settings=RISK + stated, y2020=PLAIN)
    results = projects.run(toml, **TEN)
    assert change(results) == approx([11 * 6])
    assert [finding.at_stake_tco2e for finding in results.found("stated_pool_lost")] == approx([44])
    assert results.found("start_not_measured") and results.found("assumed_pool_not_credited")
    assert results.value("project_stocks", "carbon_t_ha", pool="total") == approx(11)


@pytest.mark.parametrize(("setting", "t_ha"), [("", 11), ("count_natural_trees = true", 55)])
def test_old_trees_earn_nothing_from_a_bare_start_nor_does_their_share_of_litter(projects, setting, t_ha):
    trees = [
        t | own for t in TEN["trees"] for own in ({"origin": "planted"}, {"origin": "natural", "dbh_cm": 40})
    ]
    toml = "[pools.litter]\nshare_of_trees = 0.1\n" + crediting("ar-acm0003", start() + setting, y2020=CDM)
    results = projects.run(toml, **TEN | {"trees": trees})
    assert change(results) == approx([11 * t_ha])
    assert results.value("project_stocks", "carbon_t_ha", pool="trees") == approx(50)
    said = carbonframe.explain(results, plot="A0").set_index("figure").value
    assert said["Adds to the period's stock change"] == approx(11 * t_ha / 2)


def test_vm0047_credits_the_stem_of_a_dead_tree_at_47_percent(projects):
    """A snag of 10 cm has 600 kg of stem and 400 kg of branches, and stands for 20 a hectare."""
    parts = "\n".join(
        f'{part} = {{ formula = "a * dbh_cm", a = {a} }}'
        for part, a in (("stem", 60), ("branches", 40), ("foliage", 1))
    )
    sheets = TEN | {"trees": [tree | {"status": "dead"} for tree in TEN["trees"]]}
    toml = crediting(settings=RISK + start(), y2020=PLAIN)
    results = projects.run(toml, study=model(parts), **sheets)
    assert change(results) == approx([11 * 12 * 0.47])
    assert results.value("project_stocks", "carbon_t_ha", pool="standing_dead") == approx(20 * 0.5)
    stemless = projects.run(toml, **sheets)
    assert change(stemless) == [0] and stemless.found("standing_dead_beyond_stem")


def test_the_standards_carbon_fraction_makes_no_gain_out_of_a_stated_start(projects):
    """10 t/ha of litter hold 3.7 t C/ha, as they did at the start, and 4.7 at VM0047's 47%."""
    litter = "campaign,plot,pool,area_m2,dry_g\n2020,A0,litter,1,1000\n2020,A1,litter,1,1000"
    toml = crediting(settings=RISK + start("{ trees = 0, roots = 0, litter = 3.7 }"), y2020=PLAIN)
    assert change(projects.run(toml, **TEN, quadrats=litter)) == approx([110])


def test_the_errors_before_and_after_a_switch_to_permanent_plots_are_added(projects):
    first, second, third = np.array([[1, 2, 3], [20, 24, 28], [41, 44, 47]])
    none = [None] * 3
    sheets = inventory(
        {2012: {"A": [*first, *none]}, 2016: {"A": [*none, *second]}, 2020: {"A": [*none, *third]}}
    )
    results = projects.run(crediting(y2016=PLAIN, y2020=PLAIN), **sheets)
    se = math.hypot(stats.sem(first), stats.sem(second), stats.sem(third - second))
    found = results.sql("FROM credit_steps WHERE name = 'half_width' AND campaign = '2020'").value[0]
    assert found == approx(11 * stats.t.ppf(0.95, 2) * se)


def test_one_stands_loss_is_a_loss_event_though_the_project_gains(projects):
    sheets = inventory({2020: {"A": [10, 10], "B": [10, 10]}, 2024: {"A": [8.9, 8.9], "B": [30, 30]}})
    results = projects.run(crediting("ar-acm0003", RISK + start(), y2020=CDM, y2024=CDM), **sheets)
    (finding,) = results.found("loss_event")
    assert "12 t CO2e were lost in A" in finding.message and not results.found("reversal")


def test_a_long_period_earns_nothing_and_the_next_makes_it_up(projects):
    sheets = inventory({2008: {"A": [1, 1]}, 2016: {"A": [11, 11]}, 2020: {"A": [16, 16]}})
    results = projects.run(crediting(y2016=PLAIN, y2020=PLAIN), **sheets)
    assert results.column("SELECT credits FROM credits ORDER BY campaign") == [0, 132]
    assert "late_monitoring_accepted" in results.found("long_interval")[0].message
    assert "Not met" in carbonframe.explain(results, campaign="2016").figure.tolist()


def test_nothing_is_credited_while_a_row_is_set_aside(projects):
    trees = [tree | {"dbh_cm": 1} for tree in TEN["trees"] for _ in range(10)]
    trees.insert(5, trees[0] | {"dbh_cm": None})
    toml = "[sheets]\nset_aside = true\n" + crediting("ar-acm0003", start(), y2020=CDM)
    results = projects.run(toml, **TEN | {"trees": trees})
    assert results.sql("SELECT withheld_tco2e, credits FROM credits").iloc[0].tolist() == approx([110, 0])
    assert results.value("credit_steps", "value", name="temporary") == 0
    assert "1 row set aside: 7" in results.found("set_aside_not_credited")[0].message


@pytest.mark.parametrize(("written", "credited"), [("", False), ("NA", False), ("practice", True)])
def test_nothing_is_credited_while_a_tree_is_left_out_for_having_no_plot(projects, written, credited):
    trees = [*TEN["trees"], TEN["trees"][0] | {"plot": written}]
    toml = f'[sheets]\nleave_out = {{ plot = ["{written}"] }}\n' + crediting("ar-acm0003", start(), y2020=CDM)
    results = projects.run(toml, **TEN | {"trees": trees})
    assert results.value("credits", "withheld_tco2e") == approx(0 if credited else 110)
    assert bool(results.found("set_aside_not_credited")) != credited


def test_an_empty_value_under_leave_out_blocks_nothing_if_no_row_has_it(projects):
    trees = [*TEN["trees"], TEN["trees"][0] | {"plot": "practice"}]
    toml = '[sheets]\nleave_out = { plot = ["", "practice"] }\n' + crediting("ar-acm0003", start(), y2020=CDM)
    results = projects.run(toml, **TEN | {"trees": trees})
    assert (results.value("credits", "withheld_tco2e"), results.found("trees_not_placed")) == (0, [])


def test_no_vintage_comes_before_the_planting(projects):
    sheets = inventory({2016: {"A": [0, 0]}, 2020: {"A": [10, 10]}})
    results = projects.run(
        crediting(y2020=PLAIN), **sheets | {"stands": "stand,area_ha,planted\nA,3,2018-01-01"}
    )
    assert results.sql("SELECT vintage, credits FROM credit_vintages ORDER BY 1").values.tolist() == [
        [2018, 44],
        [2019, 44],
    ]


# R gains 10 t C/ha a year until it is felled at 10, an average of 45. C gains 2, and is never cut.
MIXED = inventory({2018: {"R": [80, 80], "C": [16, 16]}}) | {
    "stands": "stand,area_ha,planted\nR,3,2010-01-01\nC,3,2010-01-01",
    "yields": "regime,age,aboveground_carbon_t_ha\nR,1,10\nR,10,100\nC,1,2\nC,20,40",
}


def mixed(standard, settings, period):
    toml = crediting(standard, settings + start().replace("2016", "2010"), y2018=period)
    toml += f"[forecast]\nyears = 20\ndeduction_pct = 0\n[forecast.every_year]\n{period}\n"
    return toml + '[[forecast.regime]]\nname = "R"\nrotation_yr = 10\nfallow_yr = 0\n'


def test_the_gold_standard_caps_only_the_stand_in_rotation_in_trials_too(projects):
    toml = mixed("gold-standard", GOLD, "leakage_tco2e = 0") + '[uncertainty]\nsensitivity = ["chave2014"]'
    trees = [tree | {"height_m": 40, "wood_density": 0.9} for tree in MIXED["trees"]]
    results = projects.run(toml, equations="roots = 0", **MIXED | {"trees": trees})
    assert results.value("credits", "removals_tco2e") == approx(11 * (45 + 16))
    assert sum(results.column("SELECT removals_tco2e FROM forecast")) == approx(11 * (45 + 40))
    small = 0.0673 * (0.9 * 16**2 * 40) ** 0.976 * 20 / 1000 * 0.47
    assert results.value("sensitivity", "credits", alternative="chave2014") == int(0.8 * 11 * (45 + small))


def test_the_cdm_has_no_cap_unless_the_project_is_a_vcs_one(projects):
    for settings, t_ha in (("", 96), ("risk_rating_pct = 10\n", 45 + 21)):
        results = projects.run(mixed("ar-acm0003", settings, CDM), equations="roots = 0", **MIXED)
        assert results.value("credits", "removals_tco2e") == approx(11 * t_ha)


def test_a_gold_standard_forecast_converts_volume_by_its_own_defaults(projects):
    toml = crediting("gold-standard", GOLD + start()) + "[forecast]\nyears = 1\n[forecast.every_year]\n"
    toml += "leakage_tco2e = 0\n[[forecast.regime]]\nwood_density = 0.5"
    folder = projects.write(
        toml, stands="stand,area_ha,planted\nA,3,2016-01-01", yields="age,volume_m3_ha\n1,10"
    )
    assert carbonframe.forecast(folder)["carbon_t_ha"][0] == approx(10 * 0.5 * 1.1 * 1.2 * 0.475)


@pytest.mark.parametrize(
    "forgery",
    [
        "UPDATE credit_steps SET value = value + 5 WHERE name IN ('earned', 'highest', 'credits'); "
        "UPDATE credits SET credits = credits + 5; "
        "UPDATE credit_vintages SET credits = credits + 5 WHERE vintage = 2025",
        "UPDATE credit_steps SET value = 0 WHERE name = 'leaked'",
    ],
)
def test_new_steps_excuse_no_change_to_an_older_files_credits(tmp_path, forgery):
    path = shutil.copy(OLD / "vm0047" / "results" / "results.duckdb", tmp_path)
    with duckdb.connect(path) as db:
        db.execute(forgery)
    assert {difference.table for difference in carbonframe.verify(path).differences} & {
        "credits",
        "credit_steps",
    }


def test_the_panama_project_earns_its_published_credits(shared, tmp_path):
    results = carbonframe.run(shared / "cases" / "credits" / "vcs-acm0003-buffer", tmp_path)
    assert results.sql("FROM credits").credits[0] == approx(51_317, abs=3)
