"""From a user's file to text, whichever program saved it."""

import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from typing import BinaryIO

import chardet

from nonlocal_traffic.solver.support.errors import ScenarioError

MOST_BYTES = 5_000_000

_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
_PADDING = "\x1a\x00"
"""What some programs write after the last line."""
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


def as_text(file: BinaryIO, name: str, newline: str | None = "") -> io.TextIOWrapper:
    """A file of any size as text. `newline` is that of `open`."""
    head = file.read(MOST_BYTES + 1)
    file.seek(0)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ScenarioError(f"{name} is a workbook or an archive, not text. Save it as CSV or plain text.")
    length = len(head[:MOST_BYTES].rstrip(_PADDING.encode())) or 1
    encoding = chardet.detect(head, include_encodings=_ENCODINGS, max_bytes=length)["encoding"]
    if encoding is None:
        raise _not_text(name)
    return io.TextIOWrapper(file, encoding, errors="replace", newline=newline)


def decode(data: bytes, name: str) -> tuple[str, str]:
    """The text with plain line ends, and the name of its encoding."""
    check_size(data, name)
    file = as_text(io.BytesIO(data), name)
    text = file.read().rstrip(_PADDING)
    if _CONTROL.search(text) or text.startswith(("%PDF", "{\\rtf")):
        raise _not_text(name)
    text = re.sub("\r*\n|\r", "\n", re.sub("[\ufeff\u200b]", "", text))
    text = re.sub(r"(?m)^```\w*[ \t]*$", "", text)  # the fence of a block pasted from Markdown
    if not text.strip():
        raise ScenarioError(f"{name} is empty. Check that it was saved.")
    return text, file.encoding.upper().removesuffix("-SIG")


def _not_text(name: str) -> ScenarioError:
    return ScenarioError(f"{name} is not plain text. Save it as text, in UTF-8 if you can choose.")
