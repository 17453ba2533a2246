"""Study and space files by path or shipped name, with `--set` overrides."""

import copy
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from searchlab.config.section import fold_key
from searchlab.config.study import Study
from searchlab.config.yaml_file import parse_yaml, read_mapping
from searchlab.errors import InputError, suggest

_PACKAGE = Path(__file__).parents[1]
# A wheel carries spaces/ and studies/ inside the package; a checkout has them beside it.
_SHIPPED = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parent
_PATH_KEYS = (("data", "path"), ("space",))

Overrides = Sequence[str] | Mapping[str, Any]


@dataclass(frozen=True)
class LoadedStudy:
    """A study whose `data.path` is absolute and whose `space` is inline."""

    study: Study
    origin: str
    """What error messages call it: the file, or the shipped name."""
    folder: Path
    """Where the user's own parts are looked for."""

    def expose_own_parts(self) -> None:
        """Let `module:Class` find a file beside the study. Appended, so that it never hides an installed package."""
        if str(self.folder) not in sys.path:
            sys.path.append(str(self.folder))


def shipped(kind: str) -> dict[str, Path]:
    """The shipped `studies` or `spaces` by name."""
    return {path.stem: path for path in sorted((_SHIPPED / kind).rglob("*.yaml"))}


def load_study(source: str | Path | Mapping[str, Any] | Study, overrides: Overrides = ()) -> LoadedStudy:
    """Load a study file, a shipped study, or a mapping with the same keys.

    `overrides` are `a.b=value` texts or a mapping from `a.b` to a value. A path in a file is relative to the file;
    one in an override or a shipped study is relative to the working folder.
    """
    folder, origin = Path.cwd(), "study"
    if isinstance(source, Study):
        content = source.model_dump(mode="json", exclude_unset=True)
    elif isinstance(source, Mapping):
        content = copy.deepcopy(dict(source))
    else:
        path, origin = _find(str(source), "studies", folder), str(source)
        content = read_mapping(path)
        if path not in shipped("studies").values() or Path(source).is_file():
            folder = path.absolute().parent
    for keys, value in _parse_overrides(overrides):
        if keys[0] == "space" and len(keys) > 1:
            key = _spelling(content, "space")
            content[key] = _inline_space(content.get(key) or "default", folder)
        if keys in _PATH_KEYS and isinstance(value, str | Path) and (keys != ("space",) or _is_file(value)):
            value = str(_resolve(value, Path.cwd()))
        _assign(content, keys, value, origin)
    study = Study.parse(content, origin)
    data = study.data
    if data.path is not None:
        data = data.model_copy(update={"path": _resolve(data.path, folder)})
    loaded = LoadedStudy(
        study.model_copy(update={"data": data, "space": _inline_space(study.space, folder)}), origin, folder
    )
    loaded.expose_own_parts()
    return loaded


def _resolve(path: str | Path, folder: Path) -> Path:
    return folder / Path(str(path).strip().replace("\\", "/")).expanduser()


def _is_file(path: str | Path) -> bool:
    return _resolve(path, Path.cwd()).is_file()


def _find(reference: str, kind: str, folder: Path) -> Path:
    path, known = _resolve(reference, folder), shipped(kind)
    if path.is_file():
        return path
    if reference.strip().lower() in known:
        return known[reference.strip().lower()]
    if path.is_dir() and kind == "studies":
        raise InputError(f"{reference}: expected a study file, found a folder. `searchlab init` writes one for it.")
    raise InputError(f"'{reference}' is neither a file nor one of the shipped {kind}. {suggest(reference, known, 40)}")


def _inline_space(space: Any, folder: Path) -> Any:
    return read_mapping(_find(space, "spaces", folder)) if isinstance(space, str) else space


def _parse_overrides(overrides: Overrides) -> list[tuple[tuple[str, ...], Any]]:
    if isinstance(overrides, Mapping):
        return [(_keys(key), value) for key, value in overrides.items()]
    parsed = []
    for override in overrides:
        key, equals, text = override.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {override}: expected KEY=VALUE, such as search.trials=50.")
        verbatim = _keys(key) in (("data", "path"), ("name",))
        parsed.append((_keys(key), text if verbatim else parse_yaml(text, f"--set {override}")))
    return parsed


def _keys(dotted: str) -> tuple[str, ...]:
    return tuple(key.strip() for key in dotted.split("."))


def _spelling(mapping: Mapping[str, Any], key: str) -> str:
    return next((own for own in mapping if fold_key(own) == fold_key(key)), key)


def _assign(content: dict[str, Any], keys: tuple[str, ...], value: Any, origin: str) -> None:
    for key in keys[:-1]:
        key = _spelling(content, key)
        if content.get(key) is None:
            content[key] = {}
        content = content[key]
        if not isinstance(content, dict):
            raise InputError(
                f"{origin}: cannot set {'.'.join(keys)}, since '{key}' holds one value. Set '{key}' whole."
            )
    content[_spelling(content, keys[-1])] = value
