"""MATLAB files, and the checks that every publisher's arrays go through."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from searchlab.data.dataset import Floats
from searchlab.errors import InputError


@contextmanager
def _parsing(path: Path) -> Iterator[None]:
    try:
        yield
    except NotImplementedError:
        raise InputError(
            f"{path}: expected the publisher's MATLAB format, found version 7.3. Save it with -v7."
        ) from None
    except Exception as error:  # SciPy raises anything from IndexError to zlib.error on a damaged file.
        raise InputError(
            f"{path}: expected a whole MATLAB file, found a truncated or wrong one ({error}). Copy it again."
        ) from None


def variable_names(path: Path) -> list[str]:
    from scipy.io import whosmat

    with _parsing(path):
        return [name for name, _, _ in whosmat(str(path))]


def load_variable(path: Path, name: str, *, simplify: bool = False) -> Any:
    from scipy.io import loadmat

    with _parsing(path):
        return loadmat(str(path), variable_names=[name], simplify_cells=simplify)[name]


def checked(path: Path, what: str, value: Any, shape: Sequence[int | str]) -> Floats:
    """`value` as an array of numbers of this shape, in which a word stands for any length."""
    expected = f"{path}: expected {what} to be numbers of shape ({', '.join(map(str, shape))})"
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "fiu":
        raise InputError(
            f"{expected}, found {getattr(value, 'dtype', type(value).__name__)}. Use the publisher's file."
        )
    fits = (isinstance(wanted, str) or wanted == length for wanted, length in zip(shape, value.shape, strict=False))
    if value.ndim != len(shape) or not value.size or not all(fits):
        raise InputError(f"{expected}, found {value.shape}. Use the publisher's file.")
    return value
