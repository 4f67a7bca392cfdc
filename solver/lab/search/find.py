"""What a hunt returns, and how a candidate becomes a scenario."""

import math
from dataclasses import dataclass

from nonlocal_traffic.solver.lab.exact.rate import Rate
from nonlocal_traffic.solver.lab.search.moves import jumps
from nonlocal_traffic.solver.lab.search.scheme_scorer import stage_steps
from nonlocal_traffic.solver.lab.search.space import SearchSpace
from nonlocal_traffic.solver.model.data import Steps
from nonlocal_traffic.solver.scenario.resolve import method_of, problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.arrays import Array
from nonlocal_traffic.solver.support.display import card


@dataclass(frozen=True, repr=False)
class Find:
    scenario: Scenario
    """The best datum so far, ready to solve and verify. If nothing has grown, a level road or the start."""
    factor: float
    """The growth factor by the scenario's method: a value over the lowest before it, or 1."""
    evaluations: int
    seconds: float
    progress: float
    simplified: bool
    """True for the last find of a hunt, and no other."""
    words: str
    stopped: bool = False
    """True if `stop` ended the search before its budget did."""
    failure: str | None = None
    """Why the search could not go on, if its workers failed. The find is the best until then."""
    rate: Rate | None = None
    """The proof that a hunt for a provable datum has found."""

    def __repr__(self) -> str:
        proved = ", proved" if self.rate else ""
        return f"<Find: factor {self.factor:.6g}{proved}, after {self.evaluations:,} data>"

    def _repr_html_(self) -> str:
        facts = {"factor": self.factor, "data tried": self.evaluations, "seconds": round(self.seconds, 1)}
        return card("A hunt's find", self.words, facts | {"scenario": repr(self.scenario)})


def laid_on_road(space: SearchSpace, cells: Array, peak: float | None) -> Scenario:
    """The first jump goes to x = 0, the run past the time of the peak, and the road past all that moves."""
    model, h = space.model, space.model.h
    width = h if method_of(model).on_cells else model.epsilon / space.horizon
    edges = jumps(cells) or [0]
    data = []
    for row in cells:
        own = jumps(row[None])
        data.append(
            Steps(tuple(_tidy((at - edges[0]) * width) for at in own), tuple(row[[0, *own]].tolist()))
        )
    stage = stage_steps(model) * problem_of(model).mesh.ratio * h
    t_end = min(3 * stage if peak is None else max(1.5 * peak, stage), 1e8)
    unit = 10.0 ** math.floor(math.log10(t_end)) / 2
    t_end = _tidy(math.ceil(t_end / unit - 1e-9) * unit)
    horizon = max(round(model.epsilon / h), 4)
    travel = problem_of(model).equation.velocity.top_speed * t_end / h
    back, forth = (
        horizon * math.ceil(reach / horizon)
        for reach in (horizon + travel, (edges[-1] - edges[0]) * (width / h) + travel + 1)
    )
    return model.replace(
        datum=data[0], second_datum=data[1] if len(data) > 1 else None, t_end=t_end,
        x_min=_tidy(-back * h), x_max=_tidy(forth * h),
    )  # fmt: skip


def _tidy(value: float) -> float:
    return float(f"{value:.15g}")
