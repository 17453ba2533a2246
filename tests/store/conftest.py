import pytest

from searchlab.store.store import Store
from tests.store.postgres import postgres, postgres_url, storage_url  # noqa: F401


@pytest.fixture
def store(storage_url):  # noqa: F811
    with Store.open(storage_url, create=True, patience=60) as opened:
        yield opened
