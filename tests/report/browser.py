"""Headless Chromium, and a page that records what went wrong in it."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

LAPTOP, PHONE = {"width": 1366, "height": 850}, {"width": 375, "height": 740}
_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]


def chromium_path():
    return shutil.which("chromium") or shutil.which("chromium-browser")


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=_OFFLINE)
        yield browser
        browser.close()


def watched_page(browser, viewport=LAPTOP, **options):
    page = browser.new_page(viewport=viewport, **options)
    page.set_default_timeout(60_000)
    page.errors, page.requested = [], []
    page.on("console", lambda message: message.type == "error" and page.errors.append(message.text))
    page.on("pageerror", lambda error: page.errors.append(str(error)))
    page.on("request", lambda request: page.requested.append(request.url))
    return page


def open_report(browser, path, viewport=LAPTOP, **options):
    page = watched_page(browser, viewport, **options)
    page.goto(path.as_uri())
    page.wait_for_selector("html[data-figures=drawn]")
    return page
