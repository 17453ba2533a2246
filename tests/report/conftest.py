import pytest

from tests.helpers import require
from tests.report.browser import chromium, chromium_path


# Not for the session: Playwright keeps an event loop running in the thread for as long as it is open.
@pytest.fixture(scope="module")
def browser():
    require(chromium_path(), "Chromium is not on PATH")
    with chromium() as launched:
        yield launched
