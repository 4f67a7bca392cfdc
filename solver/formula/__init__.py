"""What a typed formula means. Formulas are interpreted, never executed."""

from nonlocal_traffic.solver.formula.branches import resolution, switches
from nonlocal_traffic.solver.formula.formula import Formula, parse
from nonlocal_traffic.solver.formula.names import check_parameter_name
from nonlocal_traffic.solver.formula.tree import FormulaError, TooDetailed

__all__ = [
    "Formula",
    "FormulaError",
    "TooDetailed",
    "check_parameter_name",
    "parse",
    "resolution",
    "switches",
]
