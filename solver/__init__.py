"""The solver. The names in `__all__` are its public interface; the modules behind them may change."""

from nonlocal_traffic.solver.diagnostics.audit import audit
from nonlocal_traffic.solver.diagnostics.guarantees import guarantees
from nonlocal_traffic.solver.diagnostics.theory import hypotheses_of, weights_of
from nonlocal_traffic.solver.runs.limits import Limits
from nonlocal_traffic.solver.runs.result import Chunk, Run
from nonlocal_traffic.solver.runs.run import solve, stream
from nonlocal_traffic.solver.scenario.scenario import Scenario
from nonlocal_traffic.solver.support.errors import ScenarioError
from nonlocal_traffic.solver.support.workers import executor

__all__ = [
    "Chunk",
    "Limits",
    "Run",
    "Scenario",
    "ScenarioError",
    "audit",
    "executor",
    "guarantees",
    "hypotheses_of",
    "solve",
    "stream",
    "weights_of",
]
