from pathlib import Path

import pytest

from searchlab.report.page import render
from searchlab.store.store import Store
from tests.report.examples import SIXTY_FOUR, save, searched


@pytest.fixture
def stored():
    with Store.open(create=True) as store:
        save(store, searched(12))
        save(store, searched(8, name="second"))


def test_writes_a_page_from_the_database(cli, stored):
    assert cli("report", "arithmetic", "--output", "new/page.html").code == 0
    page = Path("new/page.html").read_text("utf-8")
    assert "Recommended:" in page
    assert "Leakage audit" in page
    assert [path.name for path in Path("new").iterdir()] == ["page.html"]


def test_compares_studies(cli, stored):
    assert cli("report", "arithmetic", "second", "arithmetic").code == 0
    assert "2 studies compared" in Path("report.html").read_text("utf-8")


def test_an_unknown_study_keeps_the_old_page(cli, stored):
    Path("report.html").write_text("old")
    outcome = cli("report", "aritmetic")
    assert (outcome.code, Path("report.html").read_text()) == (2, "old")
    assert "Did you mean 'arithmetic'?" in outcome.err


@pytest.mark.parametrize("output", [".", "study.yaml", "study.yaml/page.html", ".searchlab/searchlab.db", "n" * 300])
def test_a_bad_output_loses_nothing(cli, stored, output):
    Path("study.yaml").write_text("name: mine")
    outcome = cli("report", "arithmetic", "--output", output)
    assert outcome.code == 2
    assert "--output" in outcome.err
    assert Path("study.yaml").read_text() == "name: mine"


@pytest.mark.parametrize("command", [("report", "x"), ("dashboard", "--port", "0")])
def test_never_creates_a_database(cli, command):
    assert cli(*command).code == 2
    assert not list(Path().iterdir())


def test_five_thousand_trials_stay_under_eight_megabytes():
    assert len(render([searched(5000, channels=SIXTY_FOUR)]).encode()) < 8e6
