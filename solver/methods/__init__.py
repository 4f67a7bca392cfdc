"""How one step goes. A new method is a file beside these, and its line in the table."""

from nonlocal_traffic.solver.methods.characteristics.method import CHARACTERISTICS
from nonlocal_traffic.solver.methods.lax_friedrichs import LAX_FRIEDRICHS
from nonlocal_traffic.solver.methods.muscl import MUSCL
from nonlocal_traffic.solver.methods.scheme import SCHEME
from nonlocal_traffic.solver.methods.weno import WENO

METHODS = {method.name: method for method in (SCHEME, LAX_FRIEDRICHS, MUSCL, WENO, CHARACTERISTICS)}
