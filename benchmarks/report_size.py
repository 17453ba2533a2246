"""The report of a made-up study of 5,000 trials, on 64 electrodes and with every figure: its size and time to draw.

It is timed beside a study of 100 trials, in headless Chromium. Run: python -m benchmarks.report_size
"""

import tempfile
import time
from pathlib import Path

from searchlab.report.page import write_report
from searchlab.store.store import Store
from tests.report.browser import chromium, watched_page
from tests.report.examples import SIXTY_FOUR, save, searched


def main() -> None:
    print("| trials | page, MB | writing, s | first figure, s | all figures, s | against 100 trials | figures |")
    print("| ---: | ---: | ---: | ---: | ---: | ---: | ---: |")
    drawn = {}
    with (
        tempfile.TemporaryDirectory() as folder,
        Store.open(Path(folder) / "studies.db", create=True) as store,
        chromium() as browser,
    ):
        for trials in (100, 5000):
            name = f"trials-{trials}"
            save(store, searched(trials, name=name, channels=SIXTY_FOUR))
            started = time.perf_counter()
            path = write_report(store, [name], Path(folder) / f"{name}.html")
            writing = time.perf_counter() - started

            page = watched_page(browser)
            started = time.perf_counter()
            page.goto(path.as_uri(), wait_until="commit")
            page.wait_for_selector(".js-plotly-plot .main-svg")
            first = time.perf_counter() - started
            page.wait_for_selector("html[data-figures=drawn]")
            drawn[trials] = time.perf_counter() - started
            if page.errors:
                raise SystemExit(f"the page failed: {page.errors}")
            print(
                f"| {trials:,} | {path.stat().st_size / 1e6:.2f} | {writing:.1f} | {first:.1f} | {drawn[trials]:.1f} "
                f"| {drawn[trials] / drawn[100]:.1f}x | {page.locator('.js-plotly-plot').count()} |"
            )
            page.close()


if __name__ == "__main__":
    main()
