"""From a user's file to text, whichever program saved it."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from typing import BinaryIO

from nonlocal_traffic.solver.support.errors import ScenarioError

MOST_BYTES = 5_000_000

_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")


@contextmanager
def reading(path: str | PathLike[str]) -> Iterator[BinaryIO]:
    try:
        with open(os.path.expanduser(path), "rb") as file:
            yield file
    except OSError as error:
        cause = error.strerror or error
        raise ScenarioError(f"Cannot read {path}: {cause}. Check the file's name and folder.") from None


def read_bytes(path: str | PathLike[str]) -> bytes:
    """A file's content, or just enough of a huge one for `decode` to refuse it."""
    with reading(path) as file:
        return file.read(MOST_BYTES + 1)


def check_size(data: bytes, name: str) -> None:
    if len(data) > MOST_BYTES:
        raise ScenarioError(f"{name} is larger than {MOST_BYTES / 1e6:g} MB. Keep only the part you need.")


def decode(data: bytes, name: str) -> tuple[str, str]:
    """The text with plain line ends, and the name of its encoding."""
    check_size(data, name)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ScenarioError(f"{name} is a workbook or an archive, not text. Save it as CSV or plain text.")
    encoding = encoding_of(data)
    text = data.decode(encoding, errors="replace").rstrip("\x1a\x00")
    if _CONTROL.search(text) or text.startswith(("%PDF", "{\\rtf")):
        raise ScenarioError(f"{name} is not plain text. Save it as text, in UTF-8 if you can choose.")
    text = re.sub("\r*\n|\r", "\n", re.sub("[\ufeff\u200b]", "", text))
    text = re.sub(r"(?m)^```\w*[ \t]*$", "", text)  # the fence of a block pasted from Markdown
    if not text.strip():
        raise ScenarioError(f"{name} is empty. Check that it was saved.")
    return text, encoding


def encoding_of(data: bytes) -> str:
    """The encoding of a file, or of its first part, which may end within a character."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # UTF-16 without its mark: every other byte of ASCII text is zero.
    for start, encoding in ((1, "UTF-16-LE"), (0, "UTF-16-BE")):
        if data[start::2].count(0) > len(data) / 4:
            return encoding
    try:
        codecs.getincrementaldecoder("UTF-8")().decode(data)
    except UnicodeDecodeError:
        return "Windows-1252"
    return "UTF-8"
