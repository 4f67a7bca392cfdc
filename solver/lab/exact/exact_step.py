"""One step of the scheme in exact fractions. A proof script carries a copy of all that is below."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from math import lcm
from operator import mul


@dataclass
class Scheme:
    """W_j = sum of weights[k] * rho_(j+k);  rho_j += cfl * (rho_(j-1) V(W_j) - rho_j V(W_(j+1)))."""

    weights: list[Fraction]
    ratio: Fraction
    """If not 0, the one weight given starts a geometric sequence with this ratio."""
    velocity: list[Fraction]
    """V's coefficients, from the constant up."""
    clipped: bool
    cfl: Fraction
    h: Fraction
    ring: bool
    """If not, the first and the last value go on for ever."""

    def speed(self, w: Fraction) -> Fraction:
        v = sum((c * w**i for i, c in enumerate(self.velocity)), Fraction(0))
        return max(v, Fraction(0)) if self.clipped else v

    def look_ahead(self, rho: list[Fraction]) -> list[Fraction]:
        n, q = len(rho), self.ratio
        if q:
            w = [(1 - q) * sum(q**j * r for j, r in enumerate(rho)) / (1 - q**n) if self.ring else rho[-1]]
            for r in reversed(rho):
                w.append((1 - q) * r + q * w[-1])
            return w[:0:-1]
        seen = [rho[j % n if self.ring else min(j, n - 1)] for j in range(n + len(self.weights))]
        a, b = (lcm(*(x.denominator for x in row)) for row in (self.weights, rho))
        gamma, cars = [int(g * a) for g in self.weights], [int(r * b) for r in seen]  # integers are quicker
        return [Fraction(sum(map(mul, gamma, cars[j : j + len(gamma)])), a * b) for j in range(n)]

    def step(self, rho: list[Fraction]) -> list[Fraction]:
        v = [self.speed(w) for w in self.look_ahead(rho)]
        v.append(v[0 if self.ring else -1])
        cells = [rho[-1 if self.ring else 0], *rho, rho[0 if self.ring else -1]]
        flux = [speed * cells[j if speed >= 0 else j + 1] for j, speed in enumerate(v)]
        return [r + self.cfl * (flux[j] - flux[j + 1]) for j, r in enumerate(rho)]

    def before_and_after(self, target: str, states: list[list[Fraction]]) -> tuple[Fraction, Fraction]:
        """The target now and one step on.

        The line is padded past all that changes. Geometric weights change every cell behind; there the
        first total variation is still exact, and the second, taken over fewer cells, is a lower bound.
        """
        back, forth = (0, 0) if self.ring else (2 * len(self.weights) + 8, 2)
        now = [rho[:1] * back + rho + rho[-1:] * forth for rho in states]
        values = []
        for data in (now, [self.step(rho) for rho in now]):
            rows = data if target == "tv-rho" else [self.look_ahead(rho) for rho in data]
            if target == "contraction":
                values.append(self.h * sum(abs(a - b) for a, b in zip(*rows, strict=True)))
            else:
                far_behind = states[0][0] * (1 if target == "tv-rho" or self.ratio else sum(self.weights))
                row = [rows[0][-1] if self.ring else far_behind, *rows[0]]
                values.append(sum(abs(b - a) for a, b in pairwise(row)))
        return Fraction(values[0]), Fraction(values[1])


def kernel_weights(kernel: list[Fraction], cells: Fraction, rule: str) -> list[Fraction]:
    """The weights of a polynomial kernel, given by its coefficients, with `cells` cells to a horizon."""
    edges = [min(k / cells, Fraction(1)) for k in range(-(-cells // 1) + 1)]
    if rule == "exact":
        mass = [sum(c * s ** (i + 1) / (i + 1) for i, c in enumerate(kernel)) for s in edges]
        return [Fraction(b - a) for a, b in pairwise(mass)]
    samples = [sum(c * s**i for i, c in enumerate(kernel)) / cells for s in edges[:-1]]
    total = Fraction(1 if rule == "riemann" else sum(samples))
    return [sample / total for sample in samples]


def check(scheme: Scheme, target: str, states: list[list[Fraction]]) -> None:
    """Exit with an error unless the states are densities and the target rises."""
    if not all(0 <= r <= 1 for rho in states for r in rho):
        raise SystemExit("NOT PROVED: a density lies outside [0, 1].")
    if not scheme.ring and (states[0][0], states[0][-1]) != (states[-1][0], states[-1][-1]):
        raise SystemExit("NOT PROVED: the two states end differently, so their distance is infinite.")
    before, after = scheme.before_and_after(target, states)
    if not after > before:
        raise SystemExit(f"NOT PROVED: {target} goes from {float(before)} to {float(after)}.")
    rise = f"{target} rises from {float(before)} to {float(after)}"
    print(f"Proved for the scheme, in exact arithmetic: in one step, {rise}.")


def cells(text: str) -> list[Fraction]:
    """Cell values: "2*1 1/2" is 1, 1, 1/2."""
    runs = [word.rpartition("*") for word in text.split()]
    return [Fraction(value) for count, _, value in runs for _ in range(int(count or 1))]
