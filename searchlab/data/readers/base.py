"""A reader turns one kind of data set into recordings. Its settings are the extra keys of a study's `data`."""

from abc import abstractmethod
from collections.abc import Iterable
from pathlib import Path
from typing import ClassVar

from searchlab.config.parts import Part, Registry
from searchlab.data.recording import Listing, Recording, Source


class Reader(Part):
    """Lists sources quickly, then reads each one when asked, possibly in several threads at once.

    Naming electrodes, resampling, caching and cutting windows are done for it.
    """

    needs_path: ClassVar[bool] = True
    """False for a reader that makes its data up. It is then given the working folder."""
    listing_settings: ClassVar[frozenset[str]] = frozenset()
    """Settings that only `find` looks at. Changing one reuses what is cached."""

    @abstractmethod
    def find(self, path: Path) -> Listing:
        """The sources under `path`, which exists. Runs at every start, so it reads no signal."""

    @abstractmethod
    def read(self, source: Source) -> Iterable[Recording]:
        """The recordings of one source; usually one. Must depend on nothing but the source and the settings."""


READERS: Registry[Reader] = Registry("data format", "searchlab.data.readers", Reader)
