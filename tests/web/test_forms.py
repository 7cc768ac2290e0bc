"""What the page's forms write, and what they refuse."""

import datetime
import io
import shutil
import tomllib
from pathlib import Path

import pytest
from lxml import html
from projects import OAK, crediting, inventory

import carbonframe
from carbonframe._tasks.editing.folder import safe_name
from carbonframe._tasks.editing.form import fields_of, read_form

HOSTILE = '<img src=x onerror="alert(1)">'
SHEETS = inventory({2015: {"A": [10, 20]}, 2020: {"A": [30, 42]}})
TREES = "Stand,Plot,Species,Grosor,Count\n" + "".join(
    f"{stand},{stand[0]}{n % 2},{OAK if n else 'ZZ9'},{200 + 17 * n},1\n"
    for stand in ("N", "S")
    for n in range(8)
)


def settings(folder):
    return tomllib.loads((folder / "project.toml").read_text(encoding="utf-8"))


def as_shown(client, path, which=0):
    """A form's fields, as a browser would send them untouched."""
    return dict(html.fromstring(client.get(path).text).forms[which].form_values())


def upload(client, path, files, **fields):
    sent = [(io.BytesIO(text.encode()), name) for name, text in files.items()]
    return client.post(path, data={"files": sent, **fields})


def test_the_page_asks_for_a_code_and_offers_the_regions_meaning(page_of, tmp_path):
    client = page_of(tmp_path / "new")
    rows = "".join(f"{n % 2},Hw,{20 + n},55.4,-127.8\n" for n in range(8))
    upload(client, "/upload", {"trees.csv": "plot,species,dbh_cm,lat,lon\n" + rows})
    client.post("/columns", data=as_shown(client, "/columns") | {"confirm": ""})
    assert "species:Hw" in as_shown(client, "/questions")
    assert "Tsuga heterophylla" in client.get("/questions").text


def test_columns_are_corrected_and_only_what_is_missing_is_asked(page_of, tmp_path):
    client = page_of(folder := tmp_path / "new")
    upload(client, "/upload", {"../my trees.csv": TREES})
    chosen = {"meaning:Grosor": "dbh_cm", "unit:Grosor": "mm", "meaning:Count": ""}
    client.post("/columns", data=as_shown(client, "/columns") | chosen | {"confirm": ""})
    assert not (folder / "project.toml").exists(), "a changed reading is shown before it is confirmed"
    client = page_of(folder)  # As after a restart.
    client.post("/columns", data=as_shown(client, "/columns") | {"confirm": ""})
    assert settings(folder)["columns"]["trees"]["dbh_mm"] == "Grosor"
    assert settings(folder)["sheets"]["extra_tree_columns"] == ["Count"]

    asked = as_shown(client, "/questions")
    assert set(asked) == {"area:N", "area:S", "plot_area", "place", "species:ZZ9"}
    answers = {
        "area:N": "1,200",
        "area:S": "3",
        "plot_area": "500",
        "place": "51, 10",
        "species:ZZ9": "Fagus",
    }
    before, refused = settings(folder), client.post("/questions", data=answers)
    assert refused.status_code == 422 and 'value="1,200"' in refused.text and settings(folder) == before
    client.post("/questions", data=answers | {"area:N": "12"})
    assert as_shown(client, "/questions") == {}
    client.post("/equations", data=as_shown(client, "/equations"))
    trees = carbonframe.run(folder).sql("FROM tree_biomass JOIN input_stands USING (stand) ORDER BY dbh_cm")
    assert (trees.dbh_cm[0], trees.taxon[0], trees.expansion_per_ha[0], trees.area_ha[0]) == (
        20,
        "Fagus",
        20,
        12,
    )
    assert (folder / "trees.csv").read_text() == TREES and list(tmp_path.iterdir()) == [folder]

    client.post("/columns", data=as_shown(client, "/columns") | {"meaning:Grosor": "girth_cm"})
    assert settings(folder)["columns"]["trees"]["girth_mm"] == "Grosor"
    assert (
        "dbh_mm" not in settings(folder)["columns"]["trees"] and "out of date" in client.get("/results").text
    )


@pytest.mark.parametrize(
    ("files", "said"),
    [({"plugin.py": "1"}, "not a kind of file"), ({"a.kml": "<kml/>"}, "no spreadsheet"), ({}, "No file")],
)
def test_an_upload_that_cannot_be_used_says_why(page_of, tmp_path, files, said):
    refused = upload(page_of(tmp_path), "/upload", files)
    assert refused.status_code == 422 and said in refused.text and not list(tmp_path.iterdir())


def test_a_damaged_or_huge_file_is_a_message_and_names_stay_in_the_folder(page_of, tmp_path):
    client = page_of(tmp_path)
    upload(client, "/upload", {"broken.xlsx": "PK\x03\x04 cut short"})
    page = client.get("/columns")
    assert page.status_code == 200 and "box error" in page.text and "Yes, this is my survey" not in page.text
    client.application.config["MAX_CONTENT_LENGTH"] = 1000
    assert "That is over" in upload(client, "/upload", {"big.csv": "1" * 2000}).text
    assert [safe_name(name) for name in ("C:\\x\\..\\a:b.csv", "../.t.csv", "NUL.csv")] == [
        "a_b.csv",
        "t.csv",
        "_NUL.csv",
    ]


@pytest.mark.parametrize("case", ["vm-risk", "gs-mixed", "cdm-shrubs-cleared", "census-strata"])
def test_the_crediting_form_sent_back_untouched_changes_nothing(page_of, shared, tmp_path, case):
    folder = shutil.copytree(shared / "cases" / "credits" / case, tmp_path / case)
    before, client = settings(folder), page_of(folder)
    answer = client.post("/credits", data=as_shown(client, "/credits") | {"stay": ""})
    assert answer.status_code == 303 and settings(folder) == before


def test_crediting_keeps_comments_and_refuses_bad_or_stale_forms(page_of, projects):
    toml = crediting(
        settings="# From the risk report\nrisk_rating_pct = 20", y2020="leakage_tco2e = 0  # none seen"
    )
    client = page_of(folder := projects.write(toml, **SHEETS))
    form = as_shown(client, "/credits") | {"stay": ""}
    refused = client.post("/credits", data=form | {"risk_rating_pct": "0,15"})
    assert refused.status_code == 422 and 'value="0,15"' in refused.text
    added = {"risk_rating_pct": "15", "period.2020.performance_benchmark": ".05", "harvest": "no"}
    added |= {"stand.0.stand": "A", "stand.0.start_date": "2010-05-01", "stand.0.initial_carbon_t_ha": "0"}
    client.post("/credits", data=form | added)
    assert settings(folder)["crediting"] == {
        "methodology": "vm0047",
        "risk_rating_pct": 15,
        "harvest": False,
        "stand": [{"stand": "A", "start_date": datetime.date(2010, 5, 1), "initial_carbon_t_ha": 0}],
        "period": [{"campaign": "2020", "leakage_tco2e": 0, "performance_benchmark": 0.05}],
    }
    text = (folder / "project.toml").read_text(encoding="utf-8")
    assert "# From the risk report" in text and "# none seen" in text
    assert "changed after this form was opened" in client.post("/credits", data=form).text
    assert (folder / "project.toml").read_text(encoding="utf-8") == text


def test_a_plugins_settings_get_a_form():
    class Own(carbonframe.CreditingSettings):
        depths_cm: list[float] = [30]  # noqa: RUF012
        shares: dict[str, float] | None = None

    values = {"depths_cm": [1.5, 20], "shares": {"A b": 0.5}}
    fields = fields_of(Own, values)
    assert [field.name for field in fields[:2]] == list(values)
    assert read_form(Own, {field.name: field.value for field in fields}) == values
    assert read_form(Own, {"depths_cm": "1,200"}) == {"depths_cm": ["1,200"]}


def test_names_stay_text_and_a_run_in_progress_refuses_changes(page_of, projects):
    sheets = inventory({2020: {HOSTILE: [10, 20]}})
    sheets["trees"][0] |= {"height_m": 90, HOSTILE: HOSTILE}
    client = page_of(folder := projects.write(**sheets))
    carbonframe.run(folder)
    paths = ["/columns", "/results", "/explain", f"/explain?stand={HOSTILE}", f"/catalog?q={HOSTILE}"]
    for path in (*paths, "/findings/warning/height_out_of_proportion"):
        page = client.get(path)
        assert page.status_code == 200 and "<img" not in page.text, path
    assert "<mark>90.0</mark>" in page.text and "&lt;img" in page.text
    assert client.get("/report").headers["Content-Security-Policy"].startswith("sandbox;")
    client.application.extensions["desk"].is_running = True
    assert client.post("/questions", data={"place": "1, 2"}).status_code == 409 and "site" not in settings(
        folder
    )
    assert client.post("/run").location == "/progress"


def test_a_link_out_of_the_folder_is_not_followed(page_of, projects, tmp_path):
    folder, elsewhere = projects.write(**SHEETS), tmp_path / "elsewhere"
    elsewhere.mkdir()
    (elsewhere / "report.html").write_text("private")
    try:
        (folder / "results").symlink_to(elsewhere)
    except OSError:
        pytest.skip("needs symbolic links")
    for answer in (page_of(folder).get("/report"), page_of(folder).post("/run")):
        assert answer.status_code == 422 and "private" not in answer.text
    assert len(list(elsewhere.iterdir())) == 1


def test_what_the_first_release_stored_opens(page_of):
    client = page_of(Path(__file__).parents[1] / "compatibility" / "format1")
    for path in ("/results", "/explain", "/credits", "/columns"):
        assert client.get(path).status_code == 200, path
    assert "out of date" not in client.get("/results").text
