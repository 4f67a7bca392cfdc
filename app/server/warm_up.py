"""Compiling, or loading from the cache, what a server needs. Run as a module, it fills the cache."""

from numba.core import event

from nonlocal_traffic.app.server.playback import playback
from nonlocal_traffic.solver import Limits, Scenario
from nonlocal_traffic.solver.warm_up import warm_up_scheme, warm_up_the_rest


def warm_up_playback() -> bool:
    """Returns whether anything had to be compiled."""
    with event.install_recorder("numba:compile") as compiled:
        warm_up_scheme()
        for _ in playback(Scenario(h=0.1), Limits()):
            pass
    return bool(compiled.buffer)


if __name__ == "__main__":
    warm_up_playback()
    warm_up_the_rest()
