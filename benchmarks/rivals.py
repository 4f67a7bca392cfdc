"""What the solver is measured against: NumPy/SciPy, PyClaw and a bare compiled loop."""

import contextlib
import tempfile
from collections.abc import Callable

import numpy as np
from numba import njit
from scipy import fft, signal

from nonlocal_traffic.solver import Scenario
from nonlocal_traffic.solver.numerics.mesh import Mesh
from nonlocal_traffic.solver.scenario.resolve import problem_of
from nonlocal_traffic.solver.support.arrays import Array

LookAhead = Callable[[Array], Array]


def numpy_forms(scenario: Scenario) -> dict[str, LookAhead]:
    """Every library routine that can give W on a truncated road."""
    mesh = Mesh.of(scenario)
    weights = problem_of(scenario).weights
    if weights.decay is not None:
        # A convolution would need 36ε/h weights for full accuracy, and never beats the recurrence.
        first, q = weights.decay, 1 - weights.decay
        return {
            "lfilter": lambda rho: signal.lfilter([first], [1, -q], rho[::-1], zi=[q * rho[-1]])[0][
                ::-1
            ].copy()
        }
    gamma = weights.values
    size = fft.next_fast_len(mesh.cells + len(gamma), real=True)
    spectrum = np.conj(fft.rfft(gamma, size))
    padded = np.empty(size)

    def extended(rho: Array) -> Array:
        padded[: rho.size], padded[rho.size :] = rho, rho[-1]
        return padded[: rho.size + len(gamma) - 1]

    def reused_spectrum(rho: Array) -> Array:
        extended(rho)
        return fft.irfft(fft.rfft(padded) * spectrum, size)[: rho.size]

    return {
        "correlate": lambda rho: np.correlate(extended(rho), gamma),
        "fftconvolve": lambda rho: signal.fftconvolve(extended(rho), gamma[::-1], "valid"),
        "rfft": reused_spectrum,
    }


def numpy_run(scenario: Scenario, look_ahead: LookAhead) -> Array:
    """The scheme with Greenshields' law and all four traces, sharing what can be shared."""
    mesh, c = Mesh.of(scenario), scenario.c
    ratio = mesh.ratio
    rho, w = np.empty((2, mesh.cells + 2))

    def put(u: Array, values: Array) -> Array:
        u[1:-1], u[0], u[-1] = values, values[0], values[-1]
        return np.abs(values - c)

    def entropy_flux(u: Array) -> Array:
        high, low = np.maximum(u, c), np.minimum(u, c)
        return ratio * (high[:-1] * (1 - high[1:]) - low[:-1] * (1 - low[1:]))

    size_rho = put(rho, problem_of(scenario).initial_values[0])
    size_w = put(w, look_ahead(rho[1:-1]))
    traces = np.zeros((mesh.steps, 4))
    for row in traces:
        psi_rho, psi_w = entropy_flux(rho), entropy_flux(w)
        flux = ratio * rho[:-1] * (1 - w[1:])
        old_rho, size_rho = size_rho, put(rho, rho[1:-1] - (flux[1:] - flux[:-1]))
        old_w, size_w = size_w, put(w, look_ahead(rho[1:-1]))
        row[0] = np.abs(rho[1:] - rho[:-1]).sum()
        row[1] = np.abs(w[1:] - w[:-1]).sum()
        row[2] = np.maximum(size_rho - old_rho + psi_rho[1:] - psi_rho[:-1], 0).sum()
        row[3] = np.maximum(size_w - old_w + psi_w[1:] - psi_w[:-1], 0).sum()
    return np.r_[traces[-1, :2], mesh.h * traces[:, 2:].sum(axis=0)]


@njit(fastmath={"contract"})
def bare_upwind(rho: Array, ratio: float, steps: int) -> Array:
    """The local upwind scheme with no look-ahead and no traces: the practical floor."""
    u, new = rho.copy(), rho.copy()
    for _ in range(steps):
        for j in range(u.size - 2):
            new[j + 1] = u[j + 1] + ratio * (u[j] * (1 - u[j + 1]) - u[j + 1] * (1 - u[j + 2]))
        u, new = new, u
    return u


def pyclaw_run(scenario: Scenario) -> Callable[[], int] | None:
    """PyClaw's first-order `traffic_1D` on the same mesh and step, if installed. It counts its steps."""
    try:
        # Importing PyClaw opens a log file in the working directory.
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            from clawpack import pyclaw, riemann
    except ImportError:
        return None
    mesh = Mesh.of(scenario)

    def run() -> int:
        solver = pyclaw.ClawSolver1D(riemann.traffic_1D)
        solver.logger.disabled = True
        solver.order, solver.dt_variable, solver.max_steps = 1, False, 10**6
        solver.dt_initial = solver.dt = mesh.tau
        solver.bc_lower[0] = solver.bc_upper[0] = pyclaw.BC.extrap
        domain = pyclaw.Domain(pyclaw.Dimension(mesh.x_min, mesh.x_max, mesh.cells, name="x"))
        state = pyclaw.State(domain, 1)
        state.q[0] = problem_of(scenario).initial_values[0]
        state.problem_data.update(efix=True, umax=1.0)
        return int(solver.evolve_to_time(pyclaw.Solution(state, domain), scenario.t_end)["numsteps"])

    return run
