"""The time loop over any stepper. Frames, traces, audits, proofs and hunts iterate over it."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from nonlocal_traffic.solver.methods.frames import NO_FRAMES, FrameBuffer
from nonlocal_traffic.solver.methods.stepper import Stepper
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.interrupt import checkpoint

CHUNK_WORK = 1.5e7
"""Cell updates between two looks: about 25 ms, so that a caller can show progress and cancel promptly."""
EVERY_STEP = 0.0


class Leg(NamedTuple):
    rows: Array
    """A trace row for each step since the leg before."""
    arrived: bool
    """Whether the stepper now stands at one of the stops."""


def march(
    stepper: Stepper, stops: Iterable[float], work: float = CHUNK_WORK, buffer: FrameBuffer = NO_FRAMES
) -> Iterator[Leg]:
    """Go to each of these times in turn, with a pause after about this much work, until the stepper stops."""
    for stop in stops:
        arrived = False
        while not arrived and not stepper.stopped:
            checkpoint()
            rows = stepper.advance(stop, work, buffer)
            arrived = stepper.t == stop and not stepper.stopped
            yield Leg(rows, arrived)
        if stepper.stopped:
            return


def march_to(stepper: Stepper, t: float) -> None:
    for _ in march(stepper, [t]):
        pass
