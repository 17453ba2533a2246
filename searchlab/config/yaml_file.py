"""YAML to plain dicts, lists and text.

Every scalar but `null` stays text as typed, and the field that receives it converts it. YAML's own guesses would
read the subject `010` as 8, the label `no` as false and the rate `1e-4` as text.
"""

from pathlib import Path
from typing import Any

import yaml

from searchlab.config.text import read_text
from searchlab.errors import InputError

MAX_BYTES = 256_000
MAX_DEPTH = 32
MAX_VALUES = 50_000

_NULLS = {"", "~", "null", "Null", "NULL"}
_WORD_PROCESSOR = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u200b": None, "\ufeff": None})


class _ShallowLoader(yaml.BaseLoader):
    depth = 0

    def fetch_flow_collection_start(self, token_class: Any) -> None:
        # The scanner looks far ahead, at a cost that grows with the square of the nesting.
        if self.flow_level >= MAX_DEPTH:
            raise _too_deep()
        super().fetch_flow_collection_start(token_class)

    def compose_node(self, parent: Any, index: Any) -> Any:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise _too_deep()
        node = super().compose_node(parent, index)
        self.depth -= 1
        return node


def _too_deep() -> yaml.YAMLError:
    return yaml.YAMLError(f"it is nested deeper than the limit of {MAX_DEPTH} levels")


class _Converter:
    """Expands aliases while counting, so that a small file cannot grow without bound."""

    def __init__(self) -> None:
        self.values = 0

    def convert(self, node: yaml.Node, depth: int = 0) -> Any:
        self.values += 1
        if self.values > MAX_VALUES:
            raise yaml.YAMLError(f"with its aliases expanded it holds more than the limit of {MAX_VALUES:,} values")
        if depth > MAX_DEPTH:
            raise _too_deep()
        if isinstance(node, yaml.SequenceNode):
            return [self.convert(item, depth + 1) for item in node.value]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, depth)
        return None if getattr(node, "style", None) is None and node.value in _NULLS else node.value

    def _mapping(self, node: yaml.MappingNode, depth: int) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key, value_node in node.value:
            line = f"line {key.start_mark.line + 1}"
            if not isinstance(key, yaml.ScalarNode):
                raise yaml.YAMLError(f"{line}: a key must be a plain word")
            value = self.convert(value_node, depth + 1)
            if key.value == "<<":
                for source in reversed(value if isinstance(value, list) else [value]):
                    if not isinstance(source, dict):
                        raise yaml.YAMLError(f"{line}: '<<' merges mappings only")
                    merged |= source
            elif key.value in own:
                raise yaml.YAMLError(f"{line}: '{key.value}' is given twice; keep one")
            else:
                own[key.value] = value
        return merged | own


def parse_yaml(text: str, origin: str) -> Any:
    """Parse one YAML document; `origin` opens every error message."""
    try:
        node = yaml.compose(text.translate(_WORD_PROCESSOR).expandtabs(2), Loader=_ShallowLoader)
        return None if node is None else _Converter().convert(node)
    except yaml.MarkedYAMLError as error:
        place = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(
            f"{origin}{place}: not valid YAML ({error.problem}). Check indentation, brackets and quotes; "
            "write a Windows path in single quotes or none."
        ) from None
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        raise InputError(f"{origin}: {' '.join(str(error).split())}.") from None


def read_mapping(path: Path) -> dict[str, Any]:
    """The `key: value` pairs of a YAML file."""
    content = parse_yaml(read_text(path, MAX_BYTES), str(path))
    if not isinstance(content, dict):
        found = "an empty file" if content is None else "a list" if isinstance(content, list) else "plain text"
        raise InputError(f"{path}: expected YAML with 'key: value' lines, found {found}.")
    return content
