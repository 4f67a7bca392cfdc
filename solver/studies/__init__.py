"""Many runs at once: the paper's experiments, the convergence of any scenario, and sweeps."""

from nonlocal_traffic.solver.studies.convergence import convergence_study
from nonlocal_traffic.solver.studies.paper.experiments import EXPERIMENTS, paper_study
from nonlocal_traffic.solver.studies.plane import plane_study
from nonlocal_traffic.solver.studies.refinement import refinement_study
from nonlocal_traffic.solver.studies.study import Claim, Study, run_study
from nonlocal_traffic.solver.studies.sweeps.sweep import sweep

__all__ = [
    "EXPERIMENTS",
    "Claim",
    "Study",
    "convergence_study",
    "paper_study",
    "plane_study",
    "refinement_study",
    "run_study",
    "sweep",
]
