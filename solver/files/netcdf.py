"""Labelled arrays as netCDF, in the classic format with 64-bit offsets.

netCDF's own library writes it, since SciPy's garbles names that are not ASCII. SciPy reads it, so that a
visitor's file never reaches compiled code. For the same reason, netCDF-4, which is HDF5, is not read.
"""

import io
import re
import unicodedata
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from nonlocal_traffic.solver.support.errors import ScenarioError

if TYPE_CHECKING:
    import xarray

NETCDF_MARKS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_LONGEST_NAME = 200
"""In bytes. netCDF allows 256."""


@dataclass(frozen=True)
class Variable:
    values: np.ndarray
    dimensions: tuple[str, ...]
    attributes: dict[str, Any]


@dataclass(frozen=True)
class NetCDF:
    variables: dict[str, Variable]
    attributes: dict[str, Any]

    def scenario(self, name: str) -> str:
        """As JSON. `name` serves only in messages."""
        text = str(self.attributes.get("scenario", ""))
        if text.startswith("Scenario("):
            raise ScenarioError(
                f"The scenario in {name} had a Python function, which no file can hold. "
                "Open its numbers with xarray.load_dataset."
            )
        if not text:
            raise ScenarioError(
                f"{name} is a netCDF file with no scenario. Give one that this program saved, or read it as "
                "a density profile."
            )
        return text


def netcdf_bytes(arrays: "xarray.Dataset | xarray.DataArray") -> bytes:
    """A name that netCDF forbids, such as `ρ/W`, gets underscores, and stays whole as the `long_name`."""
    import xarray

    is_one = isinstance(arrays, xarray.DataArray)
    dataset = (arrays.to_dataset(name=arrays.name or "values") if is_one else arrays).copy()
    names: dict[Hashable, str] = {}
    for name, variable in dataset.variables.items():
        if (allowed := _allowed(str(name))) != name:
            while allowed in (*dataset.variables, *dataset.dims, *names.values()):
                allowed += "_"
            names[name] = allowed
            variable.attrs = {"long_name": str(name)} | variable.attrs
    return bytes(dataset.rename(names).to_netcdf(engine="netcdf4", format="NETCDF3_64BIT"))


def _allowed(name: str) -> str:
    name = unicodedata.normalize("NFC", name).encode()[:_LONGEST_NAME].decode(errors="ignore")
    return re.sub(r"^[^\w\x80-\U0010ffff]|[/\x00-\x1f\x7f]| $", "_", name) or "_"


def read_netcdf(data: bytes, name: str) -> NetCDF:
    from scipy.io import netcdf_file

    if not data.startswith(NETCDF_MARKS[:2]):
        raise ScenarioError(
            f"{name} is in netCDF-4, HDF5 or CDF-5, which are not read. Save it with this program's save, "
            'or with format="NETCDF3_64BIT" in xarray.'
        )
    try:
        with netcdf_file(_ReadOnce(data), mmap=False) as file:
            variables = {
                _text(key): Variable(each.data, tuple(map(_text, each.dimensions)), _attributes(each))
                for key, each in file.variables.items()
            }
            return NetCDF(variables, _attributes(file))
    except Exception as error:  # SciPy trusts the header, so a damaged one can raise anything
        raise ScenarioError(f"{name} is damaged ({str(error)[:80]}). Copy or save it again.") from None


class _ReadOnce(io.BytesIO):
    """A header could name the same bytes as the values of any number of variables."""

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self._unread = len(data)

    def read(self, size: int | None = -1) -> bytes:
        part = super().read(size)
        self._unread -= len(part)
        if self._unread < 0:
            raise ValueError("its variables overlap")
        if size and len(part) != size:
            raise ValueError("it is cut short")
        return part


def _attributes(owner: Any) -> dict[str, Any]:
    return {
        key: value.decode(errors="replace") if isinstance(value, bytes) else value
        for key, value in owner._attributes.items()
    }


def _text(name: str) -> str:
    """SciPy takes a name's bytes for Latin-1."""
    return name.encode("latin-1").decode(errors="replace")
