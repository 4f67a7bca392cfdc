"""Numbers as they are spelt in tables: 0.5, 0,5, 1.234,5, 1 200, 5.0D-01, 50%, −1, 1/3, 1.2-105."""

import re
from collections.abc import Iterable

_PLAIN = str.maketrans("−–‑’\u00a0\u202f\u2009Dd", "---'   ee")
# Nobody groups thousands before an exponent, so 4.000e+02 has one reading.
_SPELLINGS = {
    mark: re.compile(
        rf"[-+]?(([0-9]+({fraction})?|[{mark}][0-9]+)([eE][-+]?[0-9]+)?"
        rf"|[1-9][0-9]{{0,2}}([{other} '][0-9]{{3}})+({fraction})?)( ?%)?"
    )
    for mark, other, fraction in ((".", ",", r"\.[0-9]*"), (",", ".", ",[0-9]+"))
}
_RATIO = re.compile(r"([-+]?[0-9]+) ?//? ?([1-9][0-9]*)")
# Fortran drops the E before an exponent of three digits.
_OTHER_EXPONENT = re.compile(
    r"([-+]?[0-9]*[.,][0-9]*|[-+]?[0-9]+(?=[*× ]))(?:([-+][0-9]{3})|(?:\*| ?[*×] ?10)\^([-+]?[0-9]+))"
)


def readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that makes a number of it. 1,250 has two; a word has none."""
    cell = cell.translate(_PLAIN).removeprefix("'")
    if len(cell) < 100 and (ratio := _RATIO.fullmatch(cell)):
        return dict.fromkeys(".,", int(ratio[1]) / int(ratio[2]))
    if len(cell) < 100 and (power := _OTHER_EXPONENT.fullmatch(cell)):
        cell = f"{power[1]}e{power[2] or power[3]}"
    found = {}
    for mark, spelling in _SPELLINGS.items():
        if len(cell) < 100 and spelling.fullmatch(cell):
            value = float(re.sub(rf"[^-+0-9eE{mark}]", "", cell).replace(",", "."))
            found[mark] = value / 100 if cell.endswith("%") else value
    return found


def is_number(cell: str) -> bool:
    return bool(readings(cell))


def is_gap(cell: str) -> bool:
    return cell.lower().strip("#!-–—?.") in ("", "nan", "na", "n/a", "null", "none", "inf", "div/0", "value")


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that some cell proves to be decimal, as 0,5 does and 1,250 does not."""
    return {mark for found in map(readings, cells) if len(found) == 1 for mark in found}


def tidy(cell: str) -> str:
    """4.000e+02 as 400; anything unclear as it is."""
    values = set(readings(cell).values())
    return f"{values.pop():.15g}" if len(values) == 1 else cell[:60]
