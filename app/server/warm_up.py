"""Compiling, or loading from the cache, what a server needs. Run as a module, it fills the cache."""

from numba.core import event

from nonlocal_traffic.app.server.playback import playback
from nonlocal_traffic.solver import Limits, Scenario, solve
from nonlocal_traffic.solver.lab import hunt, verify
from nonlocal_traffic.solver.methods import METHODS

_TINY = Scenario(datum="platoon", h=0.005, t_end=0.02, frames=3)


def warm_up_playback() -> bool:
    """Returns whether anything had to be compiled."""
    with event.install_recorder("numba:compile") as compiled:
        solve(_TINY.replace(local="exact"))
        for _ in playback(Scenario(h=0.1), Limits()):
            pass
    return bool(compiled.buffer)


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


if __name__ == "__main__":
    warm_up_playback()
    warm_up_the_rest()
