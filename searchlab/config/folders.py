"""Where searchlab keeps what it can compute again."""

import os
from pathlib import Path


def cache_folder() -> Path:
    """`SEARCHLAB_CACHE`, else `.searchlab/cache` under the working folder. Not created here."""
    return Path(os.environ.get("SEARCHLAB_CACHE") or ".searchlab/cache").absolute()
