"""The base of every validated block of settings, and the wording of its errors."""

import re
from collections.abc import Mapping
from types import UnionType
from typing import Annotated, Any, Literal, Self, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from searchlab.errors import InputError, suggest

_DECIMAL_COMMA = re.compile(r"[+-]?(0,\d+|\d+,(\d{1,2}|\d{4,}))")


def fold_key(key: object) -> str:
    """A key as the code spells it: `Time-Limit ` is `time_limit`."""
    return re.sub(r"[\s-]+", "_", str(key).strip().lower())


def alternatives(annotation: Any) -> list[Any]:
    """The members of a union, without their `Annotated` wrappers."""
    if get_origin(annotation) is Annotated:
        return alternatives(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [leaf for member in get_args(annotation) for leaf in alternatives(member)]
    return [annotation]


def tidy(value: Any, annotation: Any) -> Any:
    """Forgive what people type: any case in a fixed word, a decimal comma, one item in place of a list."""
    members = alternatives(annotation)
    sequences = [member for member in members if get_origin(member) in (tuple, list)]
    if sequences and isinstance(value, list | tuple):
        return [tidy(item, get_args(sequences[0])[0]) for item in value]
    if not isinstance(value, str):
        return value
    for member in members:
        for word in get_args(member) if get_origin(member) is Literal else ():
            if fold_key(word) == fold_key(value):
                return word
    if float in members and _DECIMAL_COMMA.fullmatch(value.strip()):
        return value.replace(",", ".")
    if sequences and all(member in sequences or member is type(None) for member in members):
        return tidy([value], annotation)
    return value


class Section(BaseModel):
    """Frozen settings that refuse unknown keys."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        str_strip_whitespace=True,
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _tidy_keys_and_values(cls, given: Any) -> Any:
        if given is None:
            return {}
        if not isinstance(given, Mapping):
            return given
        tidied = {}
        for key, value in given.items():
            name = fold_key(key)
            if name in tidied:
                raise ValueError(f"'{name}' is given twice; keep one")
            if name in cls.model_fields:
                value = tidy(value, cls.model_fields[name].annotation)
            elif cls.model_config.get("extra") == "forbid":
                raise ValueError(f"unknown key '{key}'. {suggest(name, cls.model_fields)}")
            tidied[name] = value
        return tidied

    @classmethod
    def parse(cls, given: Any, place: str) -> Self:
        """Validate `given`. `place` (such as `study.yaml: data`) opens the message of the `InputError`."""
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            raise InputError(f"{place}: {explain(error)}") from None


def explain(error: ValidationError) -> str:
    """The first problem in one line: where, what would work, and what was found."""
    problem = error.errors()[0]
    # Pydantic puts the names of union members, such as `tuple[str, ...]`, among the keys.
    keys = [str(key) for key in problem["loc"] if re.fullmatch(r"\w+", str(key)) and key not in ("int", "float", "str")]
    if problem["type"] == "missing":
        cause = "is missing. Add it."
    elif problem["input"] is None:
        cause = "has no value. Give one."
    elif problem["type"] == "value_error":
        cause = problem["msg"].removeprefix("Value error, ")
    elif problem["type"] == "model_type":
        cause = f"expected 'key: value' pairs, found {str(problem['input'])[:80]!r}."
    else:
        cause = f"{problem['msg'].replace('Input should', 'should')}, found {str(problem['input'])[:80]!r}."
    return f"{'.'.join(keys)}: {cause}" if keys else cause
