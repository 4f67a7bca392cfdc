"""A scenario's formulas as they were read, and the equation that is solved, for people to check."""

from typing import NamedTuple

from nonlocal_traffic.solver.formula import Formula, parse
from nonlocal_traffic.solver.model.equation import Equation
from nonlocal_traffic.solver.model.kernels import Kernel
from nonlocal_traffic.solver.scenario.classes import flattened
from nonlocal_traffic.solver.scenario.resolve import problem_of
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.scenario.text import FORMULA_FIELDS, Fields, shapes_of

_HEADINGS = {
    "datum": "ρ₀(x)",
    "second_datum": "ρ̃₀(x)",
    "kernel": "γ(s)",
    "velocity": "V(w)",
    "mobility": "g(ρ)",
    "speed_limit": "a(t, x)",
    "on_ramp": "on(t, x)",
    "off_ramp": "off(t, x)",
    "upstream": "ρ upstream(t)",
    "downstream": "ρ downstream(t)",
    "delay": "d",
    "share": "share",
    "epsilon": "ε",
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
    """By field, or by a key like `trucks.kernel`. Steps, points, numbers and most defaults are left out."""
    equation, shapes, found = problem_of(scenario).equation, shapes_of(scenario), {}
    given = flattened(vars(scenario)) | {
        "mobility": None if equation.mobility.is_linear else scenario.explicit().mobility
    }
    for name in ("", *equation.names):
        fields = Fields(scenario, name)
        for field, heading in _HEADINGS.items():
            key = f"{name}.{field}" if name else field
            if shape := shapes.get(key) or _formula_of_name(fields, field, given.get(key)):
                text, mathml = (
                    (shape.reading, shape.mathml()) if isinstance(shape, Formula) else (shape.text, None)
                )
                remark = _support(fields.kernel(), key in shapes) if field == "kernel" else ""
                found[key] = Reading(f"{name}: " * bool(name) + heading, text, mathml, remark, key in shapes)
    return found


def _formula_of_name(fields: Fields, field: str, value: object) -> Formula | None:
    variables, table = FORMULA_FIELDS[field]
    if not isinstance(value, str) or value not in table:
        return None
    named = fields.datum(field, fields.scenario.road) if field.endswith("datum") else table[value]
    return parse(named.formula, variables) if named.formula else None


def _support(kernel: Kernel, typed: bool) -> str:
    low, high = (f"{s:g}".replace("inf", "∞").replace("-", "−") for s in kernel.support)
    span = f"{low} {'<' if '∞' in low else '≤'} s < {high}"
    if typed and "∞" not in high:
        return f"cut to {span} and scaled to mass 1"
    return f"for {span}{' and scaled to mass 1' * typed}"


class _Written(NamedTuple):
    text: str
    mathml: str


def equation_text(scenario: Scenario) -> str:
    """The equation being solved, with only the parts that this scenario has."""
    return _equation(problem_of(scenario).equation).text


def equation_mathml(scenario: Scenario) -> str:
    return f"<math>{_equation(problem_of(scenario).equation).mathml}</math>"


def _equation(equation: Equation) -> _Written:
    """With several classes, what each has of its own is marked by i, and r is their total."""
    several = len(equation.classes) > 1

    def own(name: str) -> _Written:
        return _Written(f"{name}ᵢ", f"<msub><mi>{name}</mi><mi>i</mi></msub>") if several else _name(name)

    rho, total = own("ρ"), _name("r" if several else "ρ")
    factors = [_applied(_name("a"), _name("t"), _name("x"))] if equation.speed_limit else []
    if not equation.mobility.is_linear:
        factors += [_bracketed(_row(rho, _sign("/"), total))] if several else []
    factors.append(rho if equation.mobility.is_linear else _applied(_name("g"), total))
    earlier = _row(_name("t"), _sign("−", spaced=True), own("d"))
    if equation.averages_velocity:
        seen = _applied(total, earlier) if equation.has_delay else total
        factors.append(_bracketed(_row(own("γ"), _sign("⋆"), _applied(own("V"), seen))))
    else:
        factors.append(_applied(own("V"), _applied(own("W"), earlier) if equation.has_delay else own("W")))
    sources = []
    if any(each.on_ramp for each in equation.classes):
        room = _bracketed(_row(_Written("1", "<mn>1</mn>"), _sign("−", spaced=True), total))
        sources.append(
            _product([own("on"), _Written(f"{room.text}₊", f"<msub>{room.mathml}<mo>+</mo></msub>")])
        )
    if any(each.off_ramp for each in equation.classes):
        sources += [_sign("−", spaced=bool(sources)), _product([own("off"), rho])]
    in_time, in_space = (
        _Written(f"∂{low}", f"<msub><mi>∂</mi><mi>{v}</mi></msub>") for low, v in ("ₜt", "ₓx")
    )
    left = in_time, rho, _sign("+", spaced=True), in_space, _bracketed(_product(factors))
    return _row(*left, _sign("=", spaced=True), *(sources or [_Written("0", "<mn>0</mn>")]))


def _name(name: str) -> _Written:
    return _Written(name, f"<mi>{name}</mi>")


def _sign(sign: str, spaced: bool = False) -> _Written:
    return _Written(f" {sign} " if spaced else sign, f"<mo>{sign}</mo>")


def _row(*parts: _Written, between: tuple[str, str] = ("", "")) -> _Written:
    return _Written(*(gap.join(form) for gap, form in zip(between, zip(*parts, strict=True), strict=True)))


def _product(factors: list[_Written]) -> _Written:
    return _row(*factors, between=(" ", '<mspace width="0.17em"/>'))


def _applied(function: _Written, *arguments: _Written) -> _Written:
    return _row(function, _bracketed(_row(*arguments, between=(", ", "<mo>,</mo>"))))


def _bracketed(inside: _Written) -> _Written:
    opening, closing = (f'<mo stretchy="false">{bracket}</mo>' for bracket in "()")
    return _Written(f"({inside.text})", f"<mrow>{opening}{inside.mathml}{closing}</mrow>")
