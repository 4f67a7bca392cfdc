"""A model's kernel and velocity as exact fractions, or the reason why they are not."""

from fractions import Fraction

from nonlocal_traffic.solver.formula import Formula
from nonlocal_traffic.solver.formula.polynomial import MOST_DEGREE, Coefficients, polynomial
from nonlocal_traffic.solver.formula.tree import Node
from nonlocal_traffic.solver.model.shapes import Shape
from nonlocal_traffic.solver.model.typed_kernels import TypedKernel
from nonlocal_traffic.solver.model.typed_velocities import TypedVelocity
from nonlocal_traffic.solver.model.velocities import Clipped, PolynomialVelocity
from nonlocal_traffic.solver.scenario.resolve import problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.errors import refuse


def kernel_coefficients(scenario: Scenario, remedy: str) -> Coefficients:
    """Scaled to mass 1. `remedy` is for a kernel that is no polynomial."""
    kernel = problem_of(scenario).equation.kernel
    if kernel.coefficients and kernel.support != (0, 1):
        reason = "is not supported on [0, 1), which an exact proof needs"
        raise refuse("kernel", scenario.kernel, reason, "Use s_min=0 and s_max=1, and scale epsilon instead")
    if kernel.coefficients:
        return kernel.coefficients
    shape = kernel.shape if isinstance(kernel, TypedKernel) else None
    return _coefficients("kernel", scenario.kernel, shape, remedy)


def velocity_coefficients(scenario: Scenario) -> Coefficients:
    """For `clipped`, those before the clipping."""
    law = problem_of(scenario).equation.velocity
    if isinstance(law, PolynomialVelocity):
        return law.coefficients
    if isinstance(law, Clipped):
        return Fraction(1), Fraction(-1)
    formula = law.law if isinstance(law, TypedVelocity) else None
    return _coefficients(
        "velocity", scenario.velocity, formula, 'Use one, such as "greenshields" or "krystek"'
    )


def _coefficients(field: str, value: object, formula: Shape | None, remedy: str) -> Coefficients:
    if formula and (coefficients := formula.polynomial()):
        return coefficients
    reason = "is not a polynomial with rational coefficients, which an exact proof needs"
    if isinstance(formula, Formula) and _is_polynomial(formula.tree):
        if _is_rational(formula.tree):
            reason = "is a polynomial, but its degree or its fractions are too large for an exact proof"
            remedy = f"Keep the degree to {MOST_DEGREE}, and the numbers short"
        else:
            reason = "is a polynomial, but an exact proof needs its coefficients written as fractions"
            remedy = "Write decimals or fractions in place of π, e, roots and functions"
    raise refuse(field, value, reason, remedy)


def _is_polynomial(node: Node) -> bool:
    if not node.varies or node.kind == "variable":
        return True
    if node.kind == "/":
        return _is_polynomial(node.args[0]) and not node.args[1].varies
    if node.kind == "^":
        return _is_polynomial(node.args[0]) and _is_whole(node.args[1])
    return node.kind in ("negative", "+", "-", "*") and all(map(_is_polynomial, node.args))


def _is_rational(node: Node) -> bool:
    if node.kind == "^":
        return _is_rational(node.args[0]) and _is_whole(node.args[1])
    kinds = ("number", "parameter", "variable", "negative", "+", "-", "*", "/")
    return bool(polynomial(node)) or (node.kind in kinds and all(map(_is_rational, node.args)))


def _is_whole(node: Node) -> bool:
    value = polynomial(node)
    return value is not None and len(value) == 1 and value[0] >= 0 and value[0].denominator == 1
