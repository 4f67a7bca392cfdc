"""Experiments 2, 3 and 4: rates of convergence along the paper's three paths."""

from collections.abc import Iterable, Iterator, Sequence
from typing import ClassVar

from nonlocal_traffic.solver.runs.limits import Limits
from nonlocal_traffic.solver.studies.panels import CATEGORIES, Panel
from nonlocal_traffic.solver.studies.paper.setting import DATA, KERNELS, paper_run, spread
from nonlocal_traffic.solver.studies.paths import (
    ERROR_COLUMNS,
    PAPER_PATHS,
    SYMBOLS,
    Ladder,
    Path,
    Quantity,
    error_chart,
)
from nonlocal_traffic.solver.studies.study import Claim, Found, Row, Study
from nonlocal_traffic.solver.studies.tasks import MeasureErrors

_Variants = dict[str, dict[str, str]]
"""The scenario fields of each row of panels, by the row's name."""

COARSEST = 100
_LINEAR, _ROOT = PAPER_PATHS[:2], PAPER_PATHS[2:]
RATE_SLACK = 0.1
"""How far a fitted rate may be from a claimed one. The paper reads its rates off a plot."""
_BY_KERNEL = {f"{kernel} kernel": {"kernel": kernel} for kernel in KERNELS}
_BY_VELOCITY = {f"{law} velocity": {"velocity": law} for law in ("krystek", "underwood")}
_BY_WEIGHTS = {
    f"{rule} weights": {"weights": rule, "velocity": "clipped"} for rule in ("riemann", "normalized-riemann")
}


class _Rates(Study):
    """A row of panels for each variant, a column for each datum, and a line for each path."""

    columns = ("datum", "kernel", "velocity", "weights", *(name for name in ERROR_COLUMNS if name != "bound"))
    quantity: Quantity = "w"
    variants: ClassVar[_Variants]
    hidden: ClassVar[_Variants] = {}
    """Variants that only the claims need."""
    subject: str

    def __init__(self, title: str, limits: Limits, counts: Sequence[float]) -> None:
        """`counts` holds 1/h for each mesh."""
        self._ladders = {
            (variant, datum, path): Ladder(
                path.label,
                tuple(
                    MeasureErrors(paper_run(datum=datum, h=1 / n, epsilon=path(1 / n), **fields), limits)
                    for n in counts
                ),
            )
            for variant, fields in (self.variants | self.hidden).items()
            for datum in DATA
            for path in PAPER_PATHS
        }
        caption = (
            f"The L¹ distance from {SYMBOLS[self.quantity]} to the exact entropy solution at t = 1, for h = "
            f"1/{counts[0]:g} to 1/{counts[-1]:g}. {self.subject} The number in a legend is the fitted "
            "rate, and dotted lines are reference slopes."
        )
        super().__init__(title, caption, (task for ladder in self._ladders.values() for task in ladder.tasks))

    def _panels(self, found: Found) -> Iterator[Panel]:
        for variant in self.variants:
            for datum in DATA:
                ladders = [self._ladders[variant, datum, path] for path in PAPER_PATHS]
                yield error_chart(
                    (
                        ladder.series(found, self.quantity, ladder.label, ink)
                        for ladder, ink in zip(ladders, CATEGORIES, strict=False)
                    ),
                    ladders[0].places,
                    id=f"{variant.split()[0]}-{datum}",
                    title=datum,
                    group=variant,
                    y_label=f"L¹ error of {SYMBOLS[self.quantity]}",
                )

    def _rows(self, found: Found) -> Iterator[Row]:
        for ladder in self._ladders.values():
            fields = vars(ladder.tasks[0].scenario)
            for row in ladder.rows(found):
                yield fields | row

    def _rates(
        self,
        found: Found,
        variants: Iterable[str],
        data: Iterable[str] = DATA,
        paths: Iterable[Path] = PAPER_PATHS,
        quantity: Quantity | None = None,
    ) -> list[float]:
        return [
            self._ladders[variant, datum, path].rate(found, quantity or self.quantity)
            for variant in variants
            for datum in data
            for path in paths
        ]

    def _between(
        self, found: Found, claim: str, variants: Iterable[str], data: Iterable[str], slowest: float = 0.5
    ) -> Claim:
        """That the error is of an order from (ε + h)^slowest to ε + h."""
        linear, root = (self._rates(found, variants, data, paths) for paths in (_LINEAR, _ROOT))
        return Claim(
            claim,
            f"Rates {spread(linear)} on ε = h and 5h, and {spread(root)} on ε = √h.",
            _within(linear, slowest, 1) and _within(root, slowest / 2, 0.5),
        )


class RatesOfW(_Rates):
    variants = _BY_KERNEL | _BY_VELOCITY
    subject = (
        "The first three rows vary the kernel; the last two vary the velocity law, with the linear kernel."
    )

    def _claims(self, found: Found) -> Iterator[Claim]:
        both = "from ½ to 1 on ε = h and 5h, and from ¼ to ½ on ε = √h"
        claim = "At a shock the error is of order ε + h: rate 1 on ε = h and 5h, and ½ on ε = √h."
        yield self._between(found, claim, _BY_KERNEL, ["shock"], slowest=1)
        yield self._between(found, f"In a rarefaction the rates are {both}.", _BY_KERNEL, ["rarefaction"])
        yield self._between(found, "The bell's rates lie in the same ranges.", _BY_KERNEL, ["bell"])
        claim = "The constant kernel, which the theorem does not cover, has rates in those ranges too."
        yield self._between(found, claim, ["constant kernel"], DATA)
        for variant in _BY_VELOCITY:
            law = variant.split()[0].capitalize()
            yield self._between(found, f"So does {law}'s velocity law.", [variant], DATA)


class Quadrature(_Rates):
    variants = _BY_WEIGHTS
    hidden: ClassVar[_Variants] = {"exact weights": {}}
    subject = "The linear kernel is sampled, without and with rescaling to sum 1, and V(w) = max(1 − w, 0)."

    def _claims(self, found: Found) -> Iterator[Claim]:
        stalled = self._rates(found, ["riemann weights"], DATA, _LINEAR)
        yield Claim(
            "With riemann weights, which sum to 2 on ε = h and to 1.2 on ε = 5h, the error does not fall.",
            f"Rates {spread(stalled)}.",
            _within(stalled, 0, 0),
        )
        for datum in DATA:
            sampled, integrated = self._rates(found, ["riemann weights", "exact weights"], [datum], _ROOT)
            yield Claim(
                f"On ε = √h their sum tends to 1, and the {datum} converges at rate ½.",
                f"Rate {sampled:.2f}, where the exact weights give {integrated:.2f}.",
                _within([sampled], 0.5, 0.5),
            )
        mended, exact = (self._rates(found, [f"{rule} weights"]) for rule in ("normalized-riemann", "exact"))
        apart = max(abs(one - other) for one, other in zip(mended, exact, strict=True))
        yield Claim(
            "Rescaling the weights to sum 1 restores the rates of the exact weights.",
            f"The nine rates differ from those of the exact weights by at most {apart:.2f}.",
            apart <= RATE_SLACK,
        )


class RatesOfRho(_Rates):
    quantity = "rho"
    variants = _BY_KERNEL
    subject = "Each row has one kernel."

    def _claims(self, found: Found) -> Iterator[Claim]:
        lags = [
            of_w - of_rho
            for of_w, of_rho in zip(
                self._rates(found, _BY_KERNEL, quantity="w"), self._rates(found, _BY_KERNEL), strict=True
            )
        ]
        yield Claim(
            "ρ converges as W does, with all three kernels, though this is proved only for the exponential "
            "one.",
            f"Rates {spread(self._rates(found, _BY_KERNEL))}; none is more than {max(*lags, 0):.2f} below "
            "W's.",
            max(lags) <= RATE_SLACK,
        )
        shock = self._rates(found, _BY_KERNEL, ["shock"], _ROOT)
        yield Claim(
            "At a shock on ε = √h, ρ converges faster than √h.",
            "Rates "
            + ", ".join(f"{rate:.2f} ({kernel})" for rate, kernel in zip(shock, KERNELS, strict=True))
            + ".",
            min(shock) > 0.5,
        )


def _within(rates: list[float], low: float, high: float) -> bool:
    return all(low - RATE_SLACK <= rate <= high + RATE_SLACK for rate in rates)
