"""A run as a NumPy archive: one entry for each array, and its scenario as JSON text."""

import math
import zipfile
import zlib
from collections.abc import Callable
from tokenize import TokenError
from typing import IO, Any, BinaryIO

import numpy as np
from numpy.lib import format as npy

from nonlocal_traffic.solver.files.text import MOST_BYTES
from nonlocal_traffic.solver.support.errors import ScenarioError

MARK = b"PK\x03\x04"

DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
    TypeError,
    TokenError,
    SyntaxError,
    OverflowError,
)


def write_npz(file: BinaryIO, entries: dict[str, Any]) -> None:
    np.savez_compressed(file, **entries)


def read_npz(file: BinaryIO, name: str, wanted: Callable[[str], bool], most_bytes: float) -> dict[str, Any]:
    """Those of the wanted entries that are there. Sizes are checked before anything is unpacked."""
    try:
        with zipfile.ZipFile(file) as archive:
            keys = (entry.removesuffix(".npy") for entry in archive.namelist() if entry.endswith(".npy"))
            found = {key: archive.getinfo(f"{key}.npy") for key in keys if wanted(key)}
            if "scenario" not in found:
                raise ScenarioError(
                    f"{name} is a workbook or an archive, but no saved run. "
                    "Give a scenario file, or a .npz, .csv, .nc or .html that this program saved."
                )
            if (size := sum(entry.file_size for entry in found.values())) > most_bytes:
                raise ScenarioError(
                    f"{name} unpacks to {size / 1e6:,.0f} MB, and the limit is {most_bytes / 1e6:,.0f} MB. "
                    "Save the run again with fewer frames or points."
                )
            return {key: _read_entry(archive, entry) for key, entry in found.items()}
    except ScenarioError:
        raise
    except DAMAGE as error:
        raise ScenarioError(f"{name} is damaged ({str(error)[:80]}). Copy or save it again.") from None


def npz_scenario(file: BinaryIO, name: str) -> str:
    # NumPy keeps four bytes for each character.
    return str(read_npz(file, name, "scenario".__eq__, 4 * MOST_BYTES)["scenario"])


def open_entry(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> IO[bytes]:
    # zipfile bounds what it unpacks at a time only for these two methods.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{entry.filename} is not packed as NumPy packs it")
    return archive.open(entry)


def read_npy(file: IO[bytes], size: int, kinds: str) -> np.ndarray | None:
    """The array in a .npy of this many bytes, or None if its dtype is not of these kinds."""
    # Version 3 is version 2 with its names in UTF-8. Those are not needed before `read_array` reads them.
    header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = header(file)
    if dtype.kind not in kinds or dtype.hasobject:
        return None
    if min(shape, default=0) < 0 or math.prod(shape) * max(1, dtype.itemsize) > size:
        raise ValueError("an array is shorter than its shape says")
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


def _read_entry(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> np.ndarray:
    with open_entry(archive, entry) as member:
        if (array := read_npy(member, entry.file_size, "bfiU")) is None:
            raise ValueError(f"{entry.filename} holds neither numbers nor text")
        return array
