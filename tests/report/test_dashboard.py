import json
import signal
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import pytest

from searchlab.store.store import Store
from tests.helpers import COMMAND
from tests.report.browser import open_report, watched_page
from tests.report.examples import save, searched

STUDY = """
name: watched
data: {format: simulated, electrodes: 8, planted: [F3]}
space: {channels: {aco: {count: {low: 1, high: 4}}}, features: {de: {}}, model: {logistic: {}, lda: {}}}
search: {trials: 5000, engine: inline}
"""
fetch = build_opener(ProxyHandler({})).open


@contextmanager
def started(*arguments):
    with Path(f"{arguments[0]}.log").open("w") as log:
        process = subprocess.Popen([*COMMAND, *arguments], stdout=subprocess.PIPE, stderr=log, text=True)
    with process:
        try:
            yield process
        finally:
            process.kill()


def address(dashboard):
    line = dashboard.stdout.readline()
    assert line.startswith("Dashboard: http://127.0.0.1:"), Path("dashboard.log").read_text()
    return line.split()[1]


def until(condition, process):
    while not (result := condition()):
        assert process.poll() is None, [log.read_text() for log in Path().glob("*.log")]
        time.sleep(0.3)
    return result


def look_at_study(browser, url, trial):
    """Opens the study as a user does, and returns the text of its overview and of one trial's page."""
    page = watched_page(browser)
    page.goto(url)
    page.locator("a[href*='/studies/']").first.click()
    pareto = page.locator("[id^=graph-pareto-front]").first
    pareto.locator(".point").first.wait_for(state="attached")
    plotted = page.locator("main").inner_text()
    page.locator("[id*=searchlab-curves] .js-line").first.wait_for(state="attached")
    page.goto(f"{page.url}/trials?numbers={trial}")
    page.get_by_text(f"Trial {trial} (trial_id").wait_for()
    shown = page.locator("main").inner_text()
    assert page.errors == []
    assert all(request.startswith((url, "data:", "blob:")) for request in page.requested)
    page.close()
    return plotted, shown


@pytest.mark.browser
def test_watches_a_running_search_without_disturbing_it(browser, cli):
    Path("study.yaml").write_text(STUDY)
    with started("dashboard", "--port", "0", "--wait") as dashboard:
        until(lambda: "Waiting" in Path("dashboard.log").read_text(), dashboard)
        assert not Path(".searchlab").exists()
        with started("run", "study.yaml") as search:
            until(lambda: "Showing" in Path("dashboard.log").read_text(), search)
            url = address(dashboard)
            with Store.open() as store:

                def trials():
                    return store.trials("watched") if store.names() else []

                until(lambda: len(trials()) > 5, search)
                plotted, shown = look_at_study(browser, url, trials()[0].number)
                assert cli("report", "watched").code == 0
                seen = len(trials())
                until(lambda: len(trials()) > seen + 3, search)
                first, states = trials()[0], {trial.state for trial in trials()}
        dashboard.send_signal(signal.SIGINT)
        assert dashboard.wait(60) == 0
    assert "balanced_accuracy" in plotted
    assert "parameters" in plotted
    assert ", ".join(first.channels) in shown
    assert first.model in shown
    assert "failed" not in states
    assert "Waiting for the database" not in Path("run.log").read_text()
    assert "Traceback" not in Path("dashboard.log").read_text()
    report = open_report(browser, Path("report.html").absolute())
    assert report.locator(".lead").inner_text().startswith("Best so far")
    assert report.errors == []
    report.close()


@pytest.mark.browser
def test_shows_failed_and_pruned_trials_and_changes_nothing(browser):
    results = searched(40)
    assert {trial.state for trial in results.trials} == {"complete", "pruned", "failed"}
    for trial in results.trials:
        trial.draws = {}  # as in a fixed recipe
    with Store.open(create=True) as store:
        save(store, results)
    with started("dashboard", "--port", "0") as dashboard:
        url = address(dashboard)
        with pytest.raises(HTTPError, match="403"):
            fetch(Request(f"{url}api/studies/1", method="DELETE"))
        states = [trial["state"] for trial in json.load(fetch(f"{url}api/studies/1"))["trials"]]
        assert (len(states), set(states)) == (40, {"Complete", "Pruned", "Fail"})
        assert json.load(fetch(f"{url}api/studies/1/param_importances")) == {"param_importances": [[], [], []]}
        assert "The loss became nan" in look_at_study(browser, url, 28)[1]


def test_a_taken_port_or_an_empty_host_is_explained(cli):
    Store.open(create=True).close()
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = cli("dashboard", "--port", taken.getsockname()[1])
    assert (outcome.code, "--port" in outcome.err) == (2, True)
    assert cli("dashboard", "--host", "").code == 2
