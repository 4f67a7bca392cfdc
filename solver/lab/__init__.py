"""The counterexample lab: hunt for growth, verify it, prove it. The names in `__all__` are its interface."""

from nonlocal_traffic.solver.lab.evidence import Evidence
from nonlocal_traffic.solver.lab.proof import proof_script
from nonlocal_traffic.solver.lab.verdict import Verdict
from nonlocal_traffic.solver.lab.verify import verify

__all__ = ["Evidence", "Verdict", "proof_script", "verify"]
