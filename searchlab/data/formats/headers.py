"""What EDF, BDF and BrainVision headers promise. MNE reads a file that is cut short as if it were a short recording."""

import re
from dataclasses import dataclass
from pathlib import Path

from searchlab.errors import InputError

_SAMPLE_BYTES = {"INT_16": 2, "UINT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}


@dataclass(frozen=True)
class EdfHeader:
    units: list[str]
    """Of each signal that is not annotations."""
    mixed_rates: bool


def read_edf_header(path: Path) -> EdfHeader:
    kind, size = path.suffix[1:].upper(), path.stat().st_size
    with path.open("rb") as file:
        head = file.read(256)
        try:
            records, signals = _integer(head[236:244]), _integer(head[252:256])
            table = file.read(256 * max(0, signals))

            def column(offset: int, width: int) -> list[bytes]:
                return [table[offset * signals + width * row :][:width] for row in range(signals)]

            samples = [_integer(cell) for cell in column(216, 8)]
        except ValueError:
            found = f"{size:,} bytes that begin with {head[:16]!r}" if size else "an empty file"
            raise InputError(f"{path}: expected a whole {kind} header, found {found}. Copy the file again.") from None
    if (head[0] == 0xFF) != (kind == "BDF"):
        other = "EDF" if kind == "BDF" else "BDF"
        raise InputError(f"{path}: expected {kind}, found the header of {other}. Rename it to end in .{other.lower()}.")
    expected = 256 * (signals + 1) + records * sum(samples) * (3 if kind == "BDF" else 2)
    if size < expected:
        raise InputError(
            f"{path}: is truncated. Expected {expected:,} bytes by its header, found {size:,}. Copy it again."
        )
    rows = [row for row, label in enumerate(column(0, 16)) if label.strip()[1:] != b"DF Annotations"]
    units = column(96, 8)
    return EdfHeader([units[row].strip().decode("latin-1") for row in rows], len({samples[row] for row in rows}) > 1)


def _integer(cell: bytes) -> int:
    return int(cell.split(b"\0")[0])


def _brainvision_fields(path: Path) -> dict[str, str]:
    content = path.read_bytes()
    try:
        text = content.decode()
    except UnicodeDecodeError:
        text = content.decode("latin-1")
    return {key.lower(): value.strip() for key, value in re.findall(r"^(\w+)\s*=(.*)$", text, re.M)}


def brainvision_files(path: Path) -> list[Path]:
    fields = _brainvision_fields(path)
    named = [path.parent / fields[key] for key in ("datafile", "markerfile") if fields.get(key)]
    return [file for file in named if file.is_file()]


def markers_beyond(path: Path, samples: int) -> bool:
    """Whether a BrainVision recording has markers after its last sample, which MNE drops."""
    file = path.parent / _brainvision_fields(path).get("markerfile", "")
    places = re.findall(rb"^Mk\d+=[^,]*,[^,]*,(\d+)", file.read_bytes(), re.M) if file.is_file() else []
    return any(int(place) > samples + 1 for place in places)


def check_brainvision(path: Path, channels: int, samples: int) -> None:
    fields = _brainvision_fields(path)
    data_file, width = path.parent / fields.get("datafile", ""), _SAMPLE_BYTES.get(fields.get("binaryformat", ""))
    if width is None or fields.get("dataformat", "").upper() != "BINARY" or not data_file.is_file():
        return
    size, announced = data_file.stat().st_size, fields.get("datapoints", "")
    expected = (
        width * channels * (int(announced) if announced.isdecimal() else samples + bool(size % (width * channels)))
    )
    if size < expected:
        raise InputError(
            f"{data_file}: is truncated. Expected at least {expected:,} bytes, found {size:,}. Copy it again."
        )
