"""Compiling, or loading from the cache, every compiled function."""

from nonlocal_traffic.solver.lab import hunt, verify
from nonlocal_traffic.solver.methods import METHODS
from nonlocal_traffic.solver.run import solve
from nonlocal_traffic.solver.scenario import Scenario

_TINY = Scenario(datum="platoon", h=0.005, t_end=0.02, frames=3)


def warm_up_scheme() -> None:
    solve(_TINY)
    solve(_TINY.replace(kernel="cos(s)", local="exact"))


def warm_up_the_rest() -> None:
    for method in METHODS.values():
        if method.on_cells:
            solve(_TINY.replace(method=method.name, mobility="saturated"))
    for kernel in ("linear", "exponential", "cos(s)"):
        for boundary in ("line", "ring"):
            pair = {"datum": "tv-increase", "second_datum": "x>0.1"}
            solve(_TINY.replace(method="characteristics", kernel=kernel, boundary=boundary, **pair))
    verify(_TINY.replace(datum="tv-increase", t_end=0.05), "tv-rho")  # needs a rounded state for its proof
    hunt(_TINY, horizons=6, evaluations=3)
