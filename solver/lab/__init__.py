"""The counterexample lab: hunt for growth, verify it, prove it. The names in `__all__` are its interface.

Here `hunt` and `verify` are the functions. Everything public in their modules is exported beside them.
"""

from nonlocal_traffic.solver.lab.evidence import Evidence
from nonlocal_traffic.solver.lab.exact.rate import Rate, initial_rate
from nonlocal_traffic.solver.lab.find import Find
from nonlocal_traffic.solver.lab.hunt import hunt, hunt_progress, ruled_out
from nonlocal_traffic.solver.lab.proof import proof_script
from nonlocal_traffic.solver.lab.verdict import Verdict
from nonlocal_traffic.solver.lab.verify import verify

__all__ = [
    "Evidence",
    "Find",
    "Rate",
    "Verdict",
    "hunt",
    "hunt_progress",
    "initial_rate",
    "proof_script",
    "ruled_out",
    "verify",
]
