"""The road of a scenario, and all that is laid along it: each class's data and ramps, and the speed limit."""

import math
from typing import TYPE_CHECKING, NamedTuple

from nonlocal_traffic.solver.model.coefficients import Coefficient
from nonlocal_traffic.solver.model.data import Cells, Datum, share_of
from nonlocal_traffic.solver.model.extent import SIDES, USUAL_ROAD, Beyond, beyond, pair_beyond, widened
from nonlocal_traffic.solver.model.ramps import Ramp
from nonlocal_traffic.solver.scenario.classes import flattened
from nonlocal_traffic.solver.scenario.text import Fields, Road
from nonlocal_traffic.solver.support.arrays import snap_to_whole
from nonlocal_traffic.solver.support.errors import ScenarioError, refuse

if TYPE_CHECKING:
    from nonlocal_traffic.solver.scenario.scenario import Scenario


class ClassOnRoad(NamedTuple):
    data: tuple[Datum, ...]
    on_ramp: Ramp | None
    off_ramp: Ramp | None


class OnRoad(NamedTuple):
    road: Road
    classes: dict[str, ClassOnRoad]
    limit: Coefficient | None
    pair: tuple[Datum, ...]
    """The scenario's own datum, and its second one."""

    def beyond(self, t_end: float, end: float, side: int) -> list[Beyond | None]:
        data = [datum for each in self.classes.values() for datum in each.data]
        rates = [ramp.rate for each in self.classes.values() for ramp in each[1:] if ramp]
        of_pair = pair_beyond(self.pair, end, side) if len(self.pair) == 2 else None
        return [*beyond(data, filter(None, [self.limit, *rates]), t_end, end, side), of_pair]


def on_road(s: "Scenario", shares: dict[str, float]) -> OnRoad:
    """On the line, an end that is left out moves past all that happens beyond it."""
    low, high = USUAL_ROAD[0] if s.x_min is None else s.x_min, USUAL_ROAD[1] if s.x_max is None else s.x_max
    grows = [end is None and s.boundary == "line" for end in (s.x_min, s.x_max)]
    if high <= low and not any(grows):
        raise _backwards(low, high)
    # A given end may lie past the other usual one. The search then sets out from a sliver beside it.
    sliver = (low, low + s.h) if grows[1] else (high - s.h, high)
    first = _laid(s, shares, (low, high) if low < high else sliver)
    road = tuple(
        widened(usual, side, first.beyond(s.t_end, end, side)) if moves else usual
        for moves, usual, end, side in zip(grows, (low, high), first.road, SIDES, strict=True)
    )
    if road[1] <= road[0]:
        raise _backwards(*road)
    if road == first.road:
        return first
    if arrays := [key for key, value in flattened(vars(s)).items() if isinstance(value, Cells)]:
        raise ScenarioError(
            f"{arrays[0]} is an array, which fills the road, but the road would have to grow to "
            f"[{road[0]:g}, {road[1]:g}] to hold every jump. Give x_min and x_max, or give the array's "
            'positions, as in {"x": x, "rho": rho}.',
            arrays[0],
        )
    # The data need be densities, or exist at all, only on the usual road. A notice then says what is cut.
    try:
        return _laid(s, shares, _in_whole_cells(s, *road))
    except Exception:
        if high <= low:
            raise
        return first


def _backwards(low: float, high: float) -> ScenarioError:
    return refuse("x_max", high, f"is not beyond x_min={low:g}", "Raise x_max or lower x_min")


def _in_whole_cells(s: "Scenario", low: float, high: float) -> Road:
    """A road of our own choosing does not change h, and has an edge on 0 or on the end that was given."""
    edge = next(end for end in (s.x_min, s.x_max, 0.0) if end is not None)
    before, after = (math.ceil(snap_to_whole(length / s.h)) for length in (edge - low, high - edge))
    return (
        float(f"{edge - before * s.h:.14g}") if s.x_min is None else low,
        float(f"{edge + after * s.h:.14g}") if s.x_max is None else high,
    )


def _laid(s: "Scenario", shares: dict[str, float], road: Road) -> OnRoad:
    common = Fields(s)
    pair = tuple(
        common.datum(name, road) for name in ("datum", "second_datum") if getattr(s, name) is not None
    )
    joining, leaving = (_ramp(common, field, road) for field in ("on_ramp", "off_ramp"))
    classes = {}
    for name, share in shares.items():
        own = Fields(s, name)
        classes[name] = ClassOnRoad(
            (own.datum("datum", road),) * len(pair)
            if own.has_own("datum")
            else tuple(share_of(datum, share) for datum in pair),
            _ramp(own, "on_ramp", road) if own.has_own("on_ramp") else joining and joining.scaled(share),
            _ramp(own, "off_ramp", road) if own.has_own("off_ramp") else leaving,
        )
    return OnRoad(road, classes, common.coefficient("speed_limit", road), pair)


def _ramp(fields: Fields, field: str, road: Road) -> Ramp | None:
    rate = fields.coefficient(field, road)
    return Ramp(rate) if rate else None
