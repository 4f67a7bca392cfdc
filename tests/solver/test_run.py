import re
import subprocess
import sys
import threading
import tracemalloc

import numpy as np
import pytest

from nonlocal_traffic.solver import Limits, Scenario, ScenarioError, solve, stream
from nonlocal_traffic.solver.methods.fused.loop import take_steps
from nonlocal_traffic.solver.methods.local.schemes import local_steps
from nonlocal_traffic.solver.support.interrupt import Interrupted, interrupted_when


def test_shapes_and_times():
    run = solve(Scenario(h=0.0103, t_end=0.777, frames=11))
    assert run.h == 2 / 194
    assert run.x == pytest.approx(-1 + run.h * (np.arange(194) + 0.5))
    assert run.rho.shape == run.w.shape == run.local.shape == (11, 194)
    assert (run.t[0], run.t[-1], run.trace_t[-1]) == (0, 0.777, 0.777)
    assert np.isin(run.t, run.trace_t).all()
    assert len(run.tv_w) == len(run.entropy_rho) == len(run.trace_t) == 303


@pytest.mark.parametrize(("t_end", "steps"), [(0, 0), (1e-9, 1), (0.07, 28), (0.0175, 7), (0.0176, 8)])
def test_step_count(t_end, steps):
    run = solve(Scenario(h=0.01, t_end=t_end))
    assert len(run.t) == len(run.trace_t) == steps + 1


def test_chunks_add_up_to_the_run_whatever_the_frames():
    scenario = Scenario(h=0.0005, frames=3)
    chunks, run = list(stream(scenario)), solve(scenario.replace(frames=201))
    assert any(len(chunk.t) == 0 for chunk in chunks)
    assert 0 < chunks[0].progress < chunks[-1].progress == 1
    np.testing.assert_array_equal(np.concatenate([chunk.rho for chunk in chunks]), run.rho[::100])
    np.testing.assert_array_equal(np.concatenate([chunk.tv_w for chunk in chunks]), run.tv_w)


@pytest.mark.parametrize(
    "fields",
    [
        {"datum": "rarefaction", "t_end": 2.003},
        {"method": "muscl", "boundary": "ring", "local": "upwind"},
        {"second_datum": "0.4+0.2(abs(x)<0.3)", "datum": "0.4", "local": "exact"},
        {"speed_limit": "1-0.5*(x>t)", "local": "exact", "t_end": 0.4},
        {"kernel": "cos(s)", "epsilon": 1.2, "local": "none"},
        {"method": lambda state: state.left * state.speed, "t_end": 0.4},
    ],
)
def test_frames_taken_in_passing_are_those_of_a_run_that_stops_for_each(fields):
    passing = solve(Scenario(h=0.01, **fields))
    stopping = solve(Scenario(h=0.01, times=passing.t, **fields))
    assert len(passing.t) > 150
    for name in "t", "rho", "w", "local", "second_rho", "second_w":
        np.testing.assert_array_equal(getattr(passing, name), getattr(stopping, name), name)


@pytest.mark.parametrize("reached", [0.2, 0.2013])
def test_frames_are_also_taken_in_passing_after_a_restart_and_beside_a_users_trace(reached):
    scenario = Scenario(h=0.01, frames=30)
    passing = solve(
        scenario, start=solve(scenario.replace(t_end=reached)), traces={"t": lambda state: state.t}
    )
    stopping = solve(scenario.replace(times=passing.t))
    for name in "t", "rho", "w", "local":
        np.testing.assert_allclose(getattr(passing, name), getattr(stopping, name), atol=1e-11, err_msg=name)


def test_a_long_step_goes_ahead_with_a_notice():
    run = solve(Scenario(velocity="krystek", cfl=0.25))
    assert run.t[-1] == 1
    assert "0.1111" in run.notices[0]
    assert solve(Scenario(velocity="krystek", cfl=0.1111)).notices == ()


def test_a_datum_beyond_the_road_gets_a_notice():
    cut = Scenario(datum="platoon", epsilon=1.5, h=0.02, x_max=1)
    assert "only its part on the road" in solve(cut).notices[0]


@pytest.mark.parametrize("boundary", ["line", "truncated", "ring"])
@pytest.mark.parametrize("frames", [2, 201])
def test_a_blow_up_keeps_its_frames_and_says_why(boundary, frames):
    run = solve(Scenario(cfl=3, epsilon=0.004, datum="rarefaction", boundary=boundary, frames=frames))
    assert re.search(r"blew up at t = .*cfl=3.*0\.3333", run.stopped)
    assert 1 <= len(run.t) == len(run.rho)
    assert run.t[-1] <= run.trace_t[-1] < 1
    assert all(np.isfinite(array).all() for array in (run.rho, run.w, run.tv_w, run.entropy_w))


def test_the_local_scheme_can_blow_up_alone():
    run = solve(Scenario(cfl=1.6, epsilon=0.5, datum={"breaks": [0], "values": [0.9, 1]}, local="upwind"))
    assert run.stopped is None
    assert np.isnan(run.local[-1]).all()
    assert any("local scheme blew up" in notice for notice in run.notices)


@pytest.mark.parametrize(
    "fields",
    [{"h": 1e-7}, {"t_end": 1e7}, {"frames": 10**6, "h": 1e-4}, {"h": 1e-12, "t_end": 0}],
)
@pytest.mark.parametrize("method", ["scheme", "characteristics"])
def test_too_much_is_refused_with_values_that_fit(fields, method):
    scenario = Scenario(method=method, **fields)
    with pytest.raises(ScenarioError, match="would fit with") as refusal:
        solve(scenario)
    remedies = re.findall(r"(\w+)=([\d.e+-]*\d)", str(refusal.value).split("would fit")[1])
    assert remedies
    for name, value in remedies:
        stream(scenario.replace(**{name: value}))


def test_a_horizon_far_beyond_the_road_is_blamed_on_epsilon():
    with pytest.raises(
        ScenarioError, match=r"epsilon=1e\+06 looks so far.*would fit with epsilon="
    ) as refusal:
        solve(Scenario(epsilon=1e6))
    assert refusal.value.field == "epsilon"


def test_limits_can_be_set():
    with pytest.raises(ScenarioError, match="limit is 1e"):
        solve(Scenario(), limits=Limits(work=1e6))


def test_memory_follows_the_frames_not_the_steps():
    scenario = Scenario(h=0.0005, frames=5)
    solve(scenario.replace(t_end=0.01))
    tracemalloc.start()
    run = solve(scenario)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * len(run.x) * len(run.trace_t) / 30


def test_no_parameter_compiles_anything():
    for fields in (
        {},
        {"kernel": "exponential", "c": 1},
        {"velocity": "underwood", "boundary": "ring", "cfl": 1e-1},
        {"kernel": "cos(s)", "velocity": "cos(w)", "epsilon": 0.02},
        {"weights": "riemann", "local": "upwind"},
    ):
        solve(Scenario(t_end=0.01, **fields))
    assert len(take_steps.signatures) == len(local_steps.signatures) == 1


def test_threads_do_not_disturb_each_other_or_the_float_mode():
    scenario, runs = Scenario(datum="platoon"), []
    threads = [threading.Thread(target=lambda: runs.append(solve(scenario))) for _ in range(3)]
    for thread in threads:
        thread.start()
    expected = solve(scenario)
    for thread in threads:
        thread.join()
    assert [np.array_equal(run.rho, expected.rho) for run in runs] == [True] * 3
    assert np.float64(1e-308) / 100 > 0


def test_a_run_can_be_interrupted_from_outside():
    with interrupted_when(lambda: True), pytest.raises(Interrupted):
        solve(Scenario())


def test_works_with_no_cache_folder_and_without_the_dashboard():
    code = (
        "import sys, numba.core.caching as caching\n"
        "def unwritable(self): raise OSError\n"
        "caching._CacheLocator.ensure_cache_path = unwritable\n"
        "from nonlocal_traffic.solver import Scenario, solve\n"
        "platoon = Scenario(kernel='constant', datum='platoon', epsilon=0.2, t_end=0.5)\n"
        "print(solve(platoon).tv_w.max().round(5),\n"
        "      sorted({'panel', 'bokeh', 'holoviews', 'nonlocal_traffic.app'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "1.31878 []"


@pytest.mark.parametrize("boundary", ["line", "ring"])
def test_a_blow_up_of_the_second_datum_alone_stops_the_run(boundary):
    run = solve(Scenario(datum="0", second_datum="(0<x<0.1)", cfl=5, boundary=boundary))
    assert "blew up" in run.stopped
    assert np.isfinite(run.pair_distance).all()
    assert np.isfinite(run.second_rho).all()
