"""Compiling, or loading from the cache, what a server needs. Run as a module, it fills the cache."""

from nonlocal_traffic.app.server.playback import playback
from nonlocal_traffic.solver import Limits, Scenario
from nonlocal_traffic.solver.warm_up import warm_up_scheme, warm_up_the_rest


def warm_up_playback() -> None:
    warm_up_scheme()
    for _ in playback(Scenario(h=0.1), Limits()):
        pass


if __name__ == "__main__":
    warm_up_playback()
    warm_up_the_rest()
