"""Where searchlab keeps what it can compute again."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_elsewhere: ContextVar[Path | None] = ContextVar("cache_folder", default=None)


def cache_folder() -> Path:
    """`SEARCHLAB_CACHE`, else `.searchlab/cache` under the working folder. Not created here."""
    return _elsewhere.get() or Path(os.environ.get("SEARCHLAB_CACHE") or ".searchlab/cache").absolute()


@contextmanager
def caching_in(folder: Path) -> Iterator[None]:
    """Make `folder` the cache, for this thread alone."""
    token = _elsewhere.set(folder.absolute())
    try:
        yield
    finally:
        _elsewhere.reset(token)
