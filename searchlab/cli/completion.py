"""What the shell offers after Tab. Whatever goes wrong, it offers nothing and prints nothing."""

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

import typer

from searchlab.errors import SearchlabError

if TYPE_CHECKING:
    from searchlab.store.store import Store


def study_names(context: typer.Context) -> list[str]:
    return _from_store(context, lambda store: store.names())


def electrode_names(context: typer.Context) -> list[str]:
    # While an option lacks its value, the parser has not yet handed the study's name to its argument.
    typed = [context.params.get("name"), *context.args]
    return _from_store(
        context, lambda store: next((store.study(name).data["channels"] for name in store.names() if name in typed), [])
    )


def study_files(incomplete: str) -> list[str]:
    """Shipped studies and study files. With no match the shell falls back on any file."""
    from pathlib import Path

    from searchlab.config.loading import shipped

    if "/" in incomplete:
        return []
    return [*shipped("studies"), *sorted(path.name for path in Path().glob("*.y*ml"))]


def _from_store(context: typer.Context, names: Callable[["Store"], list[str]]) -> list[str]:
    from searchlab.store.store import Store

    with suppress(SearchlabError), Store.open(context.params.get("storage"), patience=0) as store:
        return [name for name in names(store) if name.isprintable()]
    return []
