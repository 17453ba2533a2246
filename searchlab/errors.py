"""The errors that users meet."""

from collections.abc import Iterable
from difflib import get_close_matches


class SearchlabError(Exception):
    """Something stopped the work. The command line prints the message alone and exits 1."""


class InputError(SearchlabError, ValueError):
    """A mistake in the user's input; the message names file, place and cure. The command line exits 2."""


class StudyInterrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM ended a run, and what had finished is stored. The command line exits 128 + `signal`."""

    def __init__(self, message: str, signal: int) -> None:
        super().__init__(message)
        self.signal = int(signal)


def suggest(name: str, known: Iterable[str], most: int = 24) -> str:
    """A sentence for an error message: the known name nearest to `name`, or else the names that would work."""
    by_folded = {option.casefold(): option for option in known}
    if nearest := get_close_matches(name.casefold(), by_folded, n=1):
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    options = list(by_folded.values())
    if not options:
        return "There are none."
    return f"Choose from: {', '.join(options[:most])}{', ...' if len(options) > most else '.'}"
