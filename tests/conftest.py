from pathlib import Path

import pytest
from click.testing import CliRunner
from projects import Projects

from carbonframe._cli import main

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of real inventories and reference results beside the checkout."""
    if not SHARED.is_dir():
        pytest.skip("needs ../shared")
    return SHARED


@pytest.fixture
def projects(tmp_path):
    return Projects(tmp_path)


@pytest.fixture(scope="session")
def demo(cli, tmp_path_factory):
    """The example project with its results. Copy it before changing anything."""
    folder = tmp_path_factory.mktemp("example") / "carbonframe-demo"
    assert cli("demo", folder).exit_code == 0
    return folder


@pytest.fixture(scope="session")
def cli():
    """Runs a command in this process. A traceback fails the test."""
    return lambda *arguments: CliRunner().invoke(main, [str(a) for a in arguments], catch_exceptions=False)
