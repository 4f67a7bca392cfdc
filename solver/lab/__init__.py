"""The counterexample lab: hunt for growth, verify it, prove it. `__all__` is its interface."""

from nonlocal_traffic.solver.lab.exact.rate import Rate, initial_rate
from nonlocal_traffic.solver.lab.exact.scheme_proof import proof_script
from nonlocal_traffic.solver.lab.search.find import Find
from nonlocal_traffic.solver.lab.search.hunt import hunt, hunt_progress, ruled_out
from nonlocal_traffic.solver.lab.verification.evidence import Evidence
from nonlocal_traffic.solver.lab.verification.verdict import Verdict
from nonlocal_traffic.solver.lab.verification.verify import verify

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
