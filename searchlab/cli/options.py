"""Arguments and options that several commands share."""

from enum import StrEnum
from typing import Annotated

import typer

from searchlab.cli.completion import study_files, study_names


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"


StudyArgument = Annotated[
    str,
    typer.Argument(metavar="STUDY", help="A study file, or the name of a shipped study.", autocompletion=study_files),
]
NameArgument = Annotated[
    str, typer.Argument(metavar="NAME", help="The name of a study in the database.", autocompletion=study_names)
]
SetOption = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a key of the study: search.trials=50.")
]
StorageOption = Annotated[
    str | None,
    typer.Option(
        "--storage", metavar="URL", help="The database. Default: SEARCHLAB_STORAGE, else SQLite in ./.searchlab."
    ),
]
FormatOption = Annotated[Format, typer.Option("--format", case_sensitive=False, help="How to print the result.")]
