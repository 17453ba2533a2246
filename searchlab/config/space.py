"""A space: for each section the alternatives, and for each of their settings a range."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Generic, get_args, get_origin

from pydantic import TypeAdapter, ValidationError

from searchlab.config.parts import Part, PartT, Registry
from searchlab.config.section import Section, alternatives, explain, fold_key, tidy
from searchlab.errors import InputError, suggest

SECTIONS = ("channels", "features", "model", "training")


@dataclass(frozen=True)
class Choice:
    """One of `values`. With one value the setting is fixed."""

    values: tuple[Any, ...]


@dataclass(frozen=True)
class Interval:
    """From `low` to `high`, both included; whole numbers if the ends are."""

    low: float
    high: float
    log: bool = False


@dataclass(frozen=True)
class Subset:
    """Any subset of `members` that the part accepts."""

    members: tuple[Any, ...]


Range = Choice | Interval | Subset


class _IntervalEnds(Section):
    low: Any
    high: Any
    log: bool = False


@dataclass(frozen=True)
class Alternative(Generic[PartT]):
    """A part with the ranges of its settings. A setting without a range keeps its default."""

    name: str
    part: type[PartT]
    ranges: dict[str, Range]
    stated: frozenset[str]
    """The settings that the space itself names."""


def split_sections(space: Mapping[str, Any], place: str) -> dict[str, Any]:
    """The sections that a space names."""
    sections = {fold_key(key): value for key, value in space.items()}
    for key in sections:
        if key not in SECTIONS:
            raise InputError(f"{place}: unknown section '{key}'. {suggest(key, SECTIONS)}")
    return sections


def parse_alternatives(section: Any, registry: Registry[PartT], place: str) -> dict[str, Alternative[PartT]]:
    """A section's parts by name. `model: [lda, svm]` and `model: lda` are short for parts with default ranges."""
    if isinstance(section, str):
        section = [section]
    if isinstance(section, list | tuple) and all(isinstance(name, str) for name in section):
        section = dict.fromkeys(section)
    if not isinstance(section, Mapping) or not section:
        raise InputError(f"{place}: expected at least one {registry.kind}. Choose from: {', '.join(registry.all())}.")
    parsed = {}
    for typed, settings in section.items():
        try:
            part = registry.get(str(typed))
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        name = registry.name_of(part)
        parsed[name] = parse_ranges(name, part, settings, f"{place}.{typed}")
    return parsed


def parse_ranges(name: str, part: type[PartT], given: Any, place: str) -> Alternative[PartT]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(
            f"{place}: expected settings as 'key: value' pairs, or {{}} for the defaults; found {given!r}."
        )
    stated = {fold_key(key): value for key, value in (given or {}).items()}
    for key in stated:
        if key not in part.model_fields:
            raise InputError(f"{place}: unknown setting '{key}'. {suggest(key, part.model_fields)}")
    ranges = {}
    for key, field in part.model_fields.items():
        if key in stated or part.default_range(key) is not None:
            ranges[key] = _parse_range(part, key, stated.get(key, part.default_range(key)), f"{place}.{key}")
        elif field.is_required():
            raise InputError(f"{place}: the setting '{key}' is missing. Add it.")
    return Alternative(name, part, ranges, frozenset(stated))


def _parse_range(part: type[Part], key: str, given: Any, place: str) -> Range:
    field = part.model_fields[key]
    adapter: TypeAdapter[Any] = TypeAdapter(field.rebuild_annotation(), config={"coerce_numbers_to_str": True})

    def convert(value: Any) -> Any:
        try:
            return adapter.validate_python(tidy(value, field.annotation))
        except ValidationError as error:
            raise InputError(f"{place}: {explain(error)}") from None

    depth = _list_depth(field.annotation)
    if isinstance(given, Mapping):
        given = {fold_key(word): value for word, value in given.items()}
        if list(given) != ["subset"]:
            return _parse_interval(_IntervalEnds.parse(given, place), convert, place)
        if not depth or not isinstance(given["subset"], list | tuple) or not given["subset"]:
            raise InputError(f"{place}: 'subset' takes a list with members, for a setting that holds a list.")
        return Subset(tuple(dict.fromkeys(convert(given["subset"]))))
    if not isinstance(given, list | tuple) or (depth and _is_one_value(given, depth, adapter, field.annotation)):
        return Choice((convert(given),))
    if not given:
        raise InputError(f"{place}: the list of choices is empty. Give at least one value.")
    values = [convert(value) for value in given]
    return Choice(tuple(value for index, value in enumerate(values) if value not in values[:index]))


def _parse_interval(ends: _IntervalEnds, convert: Any, place: str) -> Range:
    low, high = convert(ends.low), convert(ends.high)
    if not all(type(end) in (int, float) for end in (low, high)):
        raise InputError(f"{place}: 'low' and 'high' are for numbers. Give a list of choices.")
    if low > high:
        raise InputError(f"{place}: low ({low}) is above high ({high}). Swap them.")
    if ends.log and low <= 0:
        raise InputError(f"{place}: a log range needs a low above 0, found {low}.")
    return Choice((low,)) if low == high else Interval(low, high, ends.log)


def _list_depth(annotation: Any) -> int:
    """How many lists deep one value of this type may be."""
    lists = [member for member in alternatives(annotation) if get_origin(member) in (tuple, list)]
    return max((1 + _list_depth(get_args(member)[0]) for member in lists), default=0)


def _is_one_value(given: Any, depth: int, adapter: TypeAdapter[Any], annotation: Any) -> bool:
    """Whether a list is one value of a list setting (`[F3, F4]`) and not a list of choices (`[[F3, F4], [Cz]]`)."""

    def nesting(value: Any) -> int:
        return 1 + max(map(nesting, value), default=0) if isinstance(value, list | tuple) else 0

    if nesting(given) > depth:
        return False
    if all(get_origin(member) in (tuple, list) for member in alternatives(annotation)):
        return True
    try:
        adapter.validate_python(tidy(given, annotation))
    except ValidationError:
        return False
    return True
