"""numba's settings, in one place: cached on disk where possible, and never holding the GIL."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from numba import njit, typeof, types

from nonlocal_traffic.solver.numerics.compiled_cache import HealingCache

F = TypeVar("F", bound=Callable[..., Any])
SHARED = (
    *("model/boundaries", "numerics/simd/*", "numerics/convolution/*", "methods/finite_volume/fluxes"),
    *("methods/frames", "methods/padding", "methods/schedule", "methods/state", "methods/stepper"),
)
"""Where in the solver the compiled code lies that other folders call."""


def shared_sources(part: str) -> list[Path]:
    return list(Path(__file__).parents[1].glob(f"{part}.py"))


@cache
def _fingerprint(folder: Path) -> str:
    sources = sorted({*folder.glob("*.py"), *(path for part in SHARED for path in shared_sources(part))})
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:8]


def _compile(function: Any, **options: Any) -> Any:
    # numba notices edits to a function's own file, but not to the files of those it calls.
    # The name is part of its cache key, so a fingerprint there keeps stale code from loading.
    function.__qualname__ += "_" + _fingerprint(Path(function.__code__.co_filename).parent)
    options |= {"nogil": True, "error_model": "numpy"}
    dispatcher = njit(**options)(function)
    with suppress(RuntimeError, OSError):  # no cache folder is writable: compile in memory instead
        dispatcher._cache = HealingCache(function)
    return dispatcher


def compiled(function: F) -> F:
    """Compile a function of arrays and numbers."""
    return _compile(function)


def hot(function: F) -> F:
    """Like `compiled`, for code that allocates nothing and so need not count references to arrays."""
    return _compile(function, _nrt=False)


def inlined(function: F) -> F:
    """A piece of a `hot` function. It is always inlined, so branches on constant arguments vanish."""
    return njit(forceinline=True, _nrt=False, error_model="numpy", no_cpython_wrapper=True)(function)


_ADDRESSES: dict[Any, Any] = {}


def by_address(function: Any, *example: Any) -> Any:
    """A `hot` function as an argument for another, which is then compiled once for all such functions.

    It must always be given arguments of the same types as in the example.
    """
    if function not in _ADDRESSES:
        function.compile(signature := tuple(map(typeof, example)))
        address = types.CompileResultWAP(function.overloads[signature])
        address._numba_type_ = typeof(address)  # or numba would work it out anew for every call
        _ADDRESSES[function] = address
    return _ADDRESSES[function]
