"""Many runs at once: the paper's experiments, and the convergence of any scenario."""

from nonlocal_traffic.solver.studies.convergence import convergence_study
from nonlocal_traffic.solver.studies.paper import EXPERIMENTS, paper_study
from nonlocal_traffic.solver.studies.plane import plane_study
from nonlocal_traffic.solver.studies.study import Claim, Study, run_study

__all__ = ["EXPERIMENTS", "Claim", "Study", "convergence_study", "paper_study", "plane_study", "run_study"]
