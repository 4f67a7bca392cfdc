"""A scenario's formulas as they were read, and the equation that is solved, for people to check."""

from typing import NamedTuple

from nonlocal_traffic.solver.formula import Formula, parse
from nonlocal_traffic.solver.model.equation import Equation
from nonlocal_traffic.solver.scenario.resolve import FORMULA_FIELDS, problem_of, shapes_of
from nonlocal_traffic.solver.scenario.scenario import Scenario

_HEADINGS = {
    "datum": "ρ₀(x)",
    "second_datum": "ρ̃₀(x)",
    "kernel": "γ(s)",
    "velocity": "V(w)",
    "mobility": "g(ρ)",
    "speed_limit": "a(t, x)",
}


class Reading(NamedTuple):
    heading: str
    text: str
    """In plain text that has no other reading."""
    mathml: str | None
    """A `<math>` element that is safe to put in a page; None for a Python function."""
    remark: str
    """What else is done to it, such as where a kernel is cut."""
    typed: bool
    """False for the formula behind a name."""

    def __str__(self) -> str:
        return f"{self.heading} = {self.text}{', ' * bool(self.remark)}{self.remark}"


def readings(scenario: Scenario) -> dict[str, Reading]:
    """By field. Steps and points have no formula, and a default mobility or speed limit is left out."""
    problem, shapes = problem_of(scenario), shapes_of(scenario)
    equation = problem.equation
    named = {"kernel": equation.kernel.formula, "velocity": equation.velocity.formula}
    named |= {} if equation.mobility.is_linear else {"mobility": equation.mobility.formula}
    named |= {
        name: d.formula for name, d in zip(("datum", "second_datum"), problem.data, strict=False) if d.formula
    }
    found = {}
    for name, heading in _HEADINGS.items():
        if shape := shapes.get(name) or (name in named and parse(named[name], FORMULA_FIELDS[name][0])):
            text, mathml = (
                (shape.reading, shape.mathml()) if isinstance(shape, Formula) else (shape.text, None)
            )
            remark = _support(equation, name in shapes) if name == "kernel" else ""
            found[name] = Reading(heading, text, mathml, remark, name in shapes)
    return found


def _support(equation: Equation, typed: bool) -> str:
    low, high = (f"{s:g}".replace("inf", "∞").replace("-", "−") for s in equation.kernel.support)
    span = f"{low} {'<' if '∞' in low else '≤'} s < {high}"
    if typed and "∞" not in high:
        return f"cut to {span} and scaled to mass 1"
    return f"for {span}{' and scaled to mass 1' * typed}"


def equation_text(scenario: Scenario) -> str:
    """The equation being solved, with only the parts that this scenario has."""
    return f"∂ₜρ + ∂ₓ({' '.join(text for text, _ in _flux(problem_of(scenario).equation))}) = 0"


def equation_mathml(scenario: Scenario) -> str:
    flux = '<mspace width="0.17em"/>'.join(mathml for _, mathml in _flux(problem_of(scenario).equation))
    in_time, in_space = (f"<msub><mi>∂</mi><mi>{variable}</mi></msub>" for variable in "tx")
    return f"<math>{in_time}<mi>ρ</mi><mo>+</mo>{in_space}{_bracketed(flux)}<mo>=</mo><mn>0</mn></math>"


def _flux(equation: Equation) -> list[tuple[str, str]]:
    """Its factors, each as text and as MathML."""
    factors = [_applied("a", "t", "x")] if equation.speed_limit else []
    factors.append(("ρ", "<mi>ρ</mi>") if equation.mobility.is_linear else _applied("g", "ρ"))
    if not equation.averages_velocity:
        return [*factors, _applied("V", "W")]
    text, mathml = _applied("V", "ρ")
    return [*factors, (f"(γ⋆{text})", _bracketed(f"<mi>γ</mi><mo>⋆</mo>{mathml}"))]


def _applied(function: str, *arguments: str) -> tuple[str, str]:
    inside = "<mo>,</mo>".join(f"<mi>{name}</mi>" for name in arguments)
    return f"{function}({', '.join(arguments)})", f"<mi>{function}</mi>{_bracketed(inside)}"


def _bracketed(mathml: str) -> str:
    return f'<mrow><mo stretchy="false">(</mo>{mathml}<mo stretchy="false">)</mo></mrow>'
