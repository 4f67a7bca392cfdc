"""Forms that the grammar would read one way while their writer may well mean another. They are refused.

Most come from a printed page, whose exponents and fraction bars are lost when it is copied.
"""

from nonlocal_traffic.solver.formula.names import Scope
from nonlocal_traffic.solver.formula.plain import is_odd_number, plain
from nonlocal_traffic.solver.formula.tokens import Token
from nonlocal_traffic.solver.formula.tree import FUNCTIONS, FormulaError, Node, two_readings


def check_names(stream: list[Token], scope: Scope) -> None:
    """Two names for one variable are likely meant as two things."""
    uses = [
        (before, token)
        for before, token in zip(stream[-1:] + stream, stream, strict=False)
        if token.kind == "variable"
    ]
    for own, variable in scope.own_names.items():
        typed = {token.typed.lower() == variable for _, token in uses if token.text == variable}
        if len(typed) > 1:
            raise FormulaError(
                f"uses both {own} and {variable} as its variable", f"Write it in {variable} alone"
            )
        if variable == "s" and typed == {False} and any(token.text == "epsilon" for token in stream):
            reason = f"has both {own} and ε, so {own} may be a distance or a fraction of ε"
            raise FormulaError(reason, "Write it in s, the distance divided by ε")
    for before, token in uses:
        if (
            before.kind == "/"
            and token.typed.isupper()
            and any(t.typed == token.typed.lower() for _, t in uses)
        ):
            reason = f"divides by {token.typed} at character {token.place}, which is {token.text} itself"
            raise FormulaError(reason, "Put a number there, or a parameter with another name")


def check_product(stream: list[Token], at: int, right: Node) -> None:
    """`stream[at]` ends a factor, and `right` is the next: 0.4e-100x^2, e^-100*x^2 and e(-x)."""
    last, following = stream[at], stream[at + 1]
    if not right.varies:
        return
    rest = plain(right, as_factor=True)
    if last.kind == "number" and "e" in last.text:
        size, _, exponent = last.text.partition("e")
        unwritten = following.kind not in ("*", *FUNCTIONS) and not right.is_condition and float(size) != 1
        # 2·exp(−3s) is a likely kernel, but 2·exp(−3x) is no density.
        decay = following.glued and "-" in exponent and all(node.text != "x" for node in right.walk())
        if is_odd_number(last.text) or (unwritten and (float(size) < 1 or decay)):
            raise two_readings(last.place, f"{size}*exp({exponent}*{rest})", f"({last.text})*{rest}")
    if [token.kind for token in stream[max(at - 3, 0) : at + 1]] == [
        "e",
        "^",
        "-",
        "number",
    ] and last.text != "1":
        raise two_readings(last.place, f"exp(-{last.text}*{rest})", f"exp(-{last.text})*{rest}")
    if last.kind == "e" and following.kind in "([{" and stream[at + 2].kind == "-":
        raise two_readings(last.place, f"exp({plain(right)})", f"e*({plain(right)})")


def check_difference(stream: list[Token], at: int, right: Node) -> None:
    """`stream[at]` is a minus, and `right` the term after it: 0.4e-x^2, but not e-1, e-exp(s) or ln(e-x)."""
    if stream[at - 1].kind != "e" or not (stream[at].glued and stream[at + 1].glued and right.varies):
        return
    before = [token.kind for token in stream[max(at - 3, 0) : at - 1]]
    if (
        before[-1:] in (["/"], ["^"])
        or before == ["log", "("]
        or any(n.kind in ("e", "exp") for n in right.walk())
    ):
        return
    raise two_readings(stream[at - 1].place, f"exp(-{plain(right, as_factor=True)})", f"e - {plain(right)}")


def check_spreadsheet_power(place: int, tree: Node) -> None:
    """A spreadsheet takes a sign before a power, and powers from the left. `tree` is our reading."""
    if tree.kind == "negative":
        base, exponent = tree.args[0].args
        if exponent.kind != "number" or float(exponent.text) % 2 != 1:
            theirs = Node("^", (Node("negative", (base,)), exponent))
            raise two_readings(
                place, f"-({plain(tree.args[0])})", f"{plain(theirs)}, which a spreadsheet takes"
            )
    else:
        raise two_readings(place, "a^(b^c)", "(a^b)^c, which a spreadsheet takes")


def check_commas(stream: list[Token], separators: list[int], open_ended: bool) -> None:
    """A comma between digits may be a decimal one, as in max(x, 0,5), max(x; 0,5) and heaviside(x-0,5)."""
    crowded = (open_ended and len(separators) > 1) or any(stream[at].kind == ";" for at in separators)
    for at in separators:
        before, comma, after = stream[at - 1 : at + 2]
        between_digits = (
            comma.kind == "," and before.text.isdigit() and after.kind == "number" and after.glued
        )
        idle_zero = before.text == "0" and stream[at - 2].kind in ("+", "-", "*", "/")
        if between_digits and (crowded or idle_zero):
            reason = f"may have a decimal comma at character {comma.place}"
            raise FormulaError(reason, "Use a decimal point, or put a space after a comma between arguments")
