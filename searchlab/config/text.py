"""Bytes to text, for every file that a person types or a spreadsheet saves."""

import codecs
import re
from pathlib import Path

from searchlab.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Windows-1252 reads any bytes. These are not Western text: a word of accented letters alone (Cyrillic, Greek or an
# East Asian code page), or an accent in UTF-8.
_NOT_WINDOWS_1252 = re.compile(rb"[\xa1-\xff]{4}|\xc3[\x80-\xbf]")


def detect_encoding(content: bytes) -> str:
    """The encoding that a byte-order mark names; else UTF-16 by its zero bytes, UTF-8, or Windows-1252."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:4096]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(content)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def read_text(path: Path, max_bytes: int) -> str:
    """The text of a file, with `\\n` line ends."""
    try:
        with path.open("rb") as file:
            content = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if len(content) > max_bytes:
        raise InputError(f"{path}: is larger than the limit of {max_bytes:,} bytes. Is it the right file?")
    encoding = detect_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"{path}: expected text, found binary data or an unknown encoding. Save it as UTF-8.")
    if encoding == "cp1252" and (odd := _NOT_WINDOWS_1252.search(content)):
        line = content.count(b"\n", 0, odd.start()) + 1
        raise InputError(f"{path}, line {line}: its encoding is neither UTF-8 nor Windows-1252. Save it as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n")
