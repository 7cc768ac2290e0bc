"""The guide's commands run, and print what it shows."""

import re
import shlex
import shutil
import tomllib
from pathlib import Path

import openpyxl
import pytest

ROOT = Path(__file__).parents[1]


def test_the_guide_prints_what_it_shows(cli, tmp_path, monkeypatch):
    pytest.importorskip("shapely")
    monkeypatch.chdir(shutil.copytree(ROOT / "examples" / "guide", tmp_path / "guide"))
    guide, settings = (ROOT / "docs" / "guide.md").read_text(encoding="utf-8"), Path("two-hills/project.toml")
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", guide, re.S | re.M)
    assert [language for language, _ in blocks].count("console") == 6
    for language, text in blocks:
        if language == "csv":
            Path("two-hills/species.csv").write_text(text, encoding="utf-8")
        elif language == "toml":
            status, name = tomllib.loads(settings.read_text(encoding="utf-8"))["sheets"]["unconfirmed"]
            assert status.startswith('"Remarks" was read as the status') and "as Eucalyptus grandis" in name
            doubts = r".*(was read as the status|Going by the letters).*\n"
            confirmed = re.sub(doubts, "", settings.read_text(encoding="utf-8"))
            settings.write_text(f"{confirmed}\n{text}", encoding="utf-8")
        else:
            command, *shown = text.splitlines()
            done = cli(*shlex.split(command.removeprefix("$ carbonframe")))
            assert done.exit_code == 0, done.output
            for line in shown:
                pattern = ".*".join(map(re.escape, line.split("...")))
                assert re.search(f"^{pattern} *$", done.output.replace("\u00a0", " "), re.M), (
                    line,
                    done.output,
                )
            if "impossible_growth" in text:
                book = openpyxl.load_workbook("two-hills/survey.xlsx")
                assert book["2025"]["H263"].value == 342
                book["2025"]["H263"] = 34.2
                book.save("two-hills/survey.xlsx")
