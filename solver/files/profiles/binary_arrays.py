"""The arrays in NumPy, MATLAB and netCDF files. Nothing is unpickled, and sizes are checked first."""

import io
import math
import struct
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO

import numpy as np

from nonlocal_traffic.solver.files.netcdf import NETCDF_MARKS, Variable, read_netcdf
from nonlocal_traffic.solver.files.profiles.named_arrays import Arrays
from nonlocal_traffic.solver.files.result_npz import DAMAGE, MARK, open_entry, read_npy
from nonlocal_traffic.solver.support.errors import ScenarioError

_MOST_UNPACKED = 50_000_000
_MOST_ENTRIES = 1000
_MAT_NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_MAT_ARRAY, _MAT_PACKED = 14, 15
_MAT_STRUCT, _MAT_NUMERIC, _MAT_COMPLEX = 2, range(6, 16), 0x800


def binary_arrays(data: bytes, name: str) -> tuple[Arrays, str] | None:
    """The arrays and the kind of file, or None if it is not of these kinds."""
    if data.startswith(
        (b"MATLAB 7.3", b"\x89HDF", b"Octave-1-", b"\x1f\x8b", b"\x80\x04\x95", b"\x80\x05\x95")
    ):
        raise ScenarioError(
            f"{name} is in MATLAB's format 7.3, HDF5 or netCDF-4, Octave's own, gzip or pickle, which are "
            "not read. Save it with save -v7 in MATLAB or Octave, with numpy.savez in Python, or as CSV.",
            "datum",
        )
    try:
        if data.startswith(b"\x93NUMPY"):
            return _entry("", io.BytesIO(data), len(data)), "a NumPy array"
        if data.startswith(MARK):
            return (arrays, "a NumPy archive") if (arrays := _npz(data, name)) else None
        if data.startswith(NETCDF_MARKS):
            return _netcdf(data, name), "a netCDF file"
        if data[124:128] in (b"\x00\x01IM", b"\x01\x00MI"):
            return _mat(data, name), "a MATLAB file"
    except ScenarioError:
        raise
    except (*DAMAGE, struct.error, KeyError, IndexError) as error:
        reason = f"is damaged, or is a workbook or another archive ({str(error)[:80]})"
        raise ScenarioError(f"{name} {reason}. Save it again, as arrays or as CSV.", "datum") from None
    return None


def _too_large(name: str) -> ScenarioError:
    limit = f"{_MOST_UNPACKED / 1e6:g} MB or {_MOST_ENTRIES:,} entries"
    return ScenarioError(f"{name} unpacks to more than {limit}. Save only the profile you need.", "datum")


def _entry(key: str, file: IO[bytes], size: int) -> Arrays:
    array = read_npy(file, size, "fiubV")
    if array is not None and array.dtype.names:
        return {
            field: array[field] if array[field].dtype.kind in "fiub" else None for field in array.dtype.names
        }
    return {key: array if array is not None and array.dtype.kind != "V" else None}


def _npz(data: bytes, name: str) -> Arrays:
    arrays: Arrays = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        entries = [entry for entry in archive.infolist() if entry.filename.endswith(".npy")]
        if len(entries) > _MOST_ENTRIES or sum(entry.file_size for entry in entries) > _MOST_UNPACKED:
            raise _too_large(name)
        for entry in entries:
            with open_entry(archive, entry) as member:
                arrays |= _entry(entry.filename.removesuffix(".npy"), member, entry.file_size)
    return arrays


def _netcdf(data: bytes, name: str) -> Arrays:
    return {key: _unpacked(variable) for key, variable in read_netcdf(data, name).variables.items()}


def _unpacked(variable: Variable) -> np.ndarray | None:
    """By netCDF's conventions, a number may stand for a gap, and the others may be scaled to be stored."""
    stored, about = variable.values, variable.attributes
    if stored.dtype.kind not in "fi":
        return None
    values = stored * about.get("scale_factor", 1) + about.get("add_offset", 0)
    gaps = np.isin(stored, np.hstack([about.get("_FillValue", []), about.get("missing_value", [])]))
    return np.where(gaps, np.nan, values)


def _mat(data: bytes, name: str) -> Arrays:
    """Formats 5 to 7. SciPy's reader sets no bound on what it unpacks, and trusts the file's type codes.

    Nor does its `whosmat` give a bound: it lists a struct as 1×1, whatever the size of its fields.
    """
    order, room = "<" if data[126:128] == b"IM" else ">", _MOST_UNPACKED
    arrays: Arrays = {}
    for count, (kind, body) in enumerate(_elements(memoryview(data)[128:], order)):
        if kind == _MAT_PACKED:
            unpacker = zlib.decompressobj()
            body = memoryview(unpacker.decompress(body, room + 1))
            if (room := room - len(body)) < 0:
                raise _too_large(name)
            if not unpacker.eof:
                raise ValueError("an entry is cut short")
            kind, body = next(_elements(body, order), (0, body))
        if count > _MOST_ENTRIES:
            raise _too_large(name)
        if kind == _MAT_ARRAY:
            arrays |= _variable(body, order)
    return arrays


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # up to four bytes share the tag
            yield kind & 0xFFFF, data[at + 4 : at + 4 + (kind >> 16)]
            size = 0
        elif at + 8 + size > len(data):
            raise ValueError("it is cut short")
        else:
            yield kind, data[at + 8 : at + 8 + size]
        at += 8 + size + (0 if kind == _MAT_PACKED else -size % 8)


def _variable(body: memoryview, order: str, field: str = "") -> Arrays:
    """A real array, or those that are fields of one struct."""
    parts = _elements(body, order)

    def numbers() -> np.ndarray:
        kind, content = next(parts, (0, body))
        return np.frombuffer(content, order + _MAT_NUMBERS.get(kind, "u1"))

    if not body:
        return {field: None}
    flags, shape, letters = int(numbers()[0]), numbers()[:32].tolist(), numbers()[:64].tobytes()
    name = field or letters.decode("latin-1")
    if flags & 0xFF in _MAT_NUMERIC and not flags & _MAT_COMPLEX:
        return {name: numbers().reshape(shape, order="F")} if name else {}
    if flags & 0xFF != _MAT_STRUCT or field or math.prod(shape) != 1:
        return {name: None}
    length, names = int(numbers()[0]), numbers().tobytes()
    arrays: Arrays = {}
    for start, (_, part) in zip(range(0, len(names), length)[:_MOST_ENTRIES], parts, strict=False):
        key = names[start : start + length].partition(b"\0")[0].decode("latin-1")
        arrays |= _variable(part, order, f"{name}.{key}")
    return arrays
