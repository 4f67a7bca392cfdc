"""Python functions and arrays as input, a method of one's own, frame times, restarts and own traces."""

import math
import pickle
import traceback
import tracemalloc

import literal
import numpy as np
import pytest

from nonlocal_traffic.solver import Scenario, ScenarioError, solve, stream, weights_of
from nonlocal_traffic.solver.diagnostics.guarantees import guarantees
from nonlocal_traffic.solver.files import save_scenario
from nonlocal_traffic.solver.methods.stepper import TRACES

SMALL = Scenario(h=0.01, t_end=0.3, frames=4)
ON_CELLS = ("scheme", "lax-friedrichs", "muscl")


def assert_same(one, other, tolerance=1e-11):
    for name in ("t", "rho", "w", "local", *TRACES[:-1]):
        np.testing.assert_allclose(
            getattr(one, name), getattr(other, name), atol=tolerance, rtol=0, err_msg=name
        )


@pytest.mark.parametrize(
    ("field", "function", "formula"),
    [
        ("datum", lambda x: 0.5 * (x > 0.123), "0.5*(x>0.123)"),
        ("datum", lambda x: 0.7 if abs(x) < 0.305 else 0.1, "0.1+0.6*(abs(x)<0.305)"),
        ("datum", lambda x: 0.5 + 0.3 * math.sin(7 * x), "0.5+0.3sin(7x)"),
        ("datum", lambda x: 0.3, "0.3"),
        ("datum", lambda x, a, epsilon: a * (np.abs(x) < epsilon), "a*(abs(x)<ε)"),
        ("kernel", lambda s: 1 - s**2, "1-s^2"),
        ("kernel", lambda s: 1.0 * (s < 0.37), "s<0.37"),
        ("velocity", lambda w: np.cos(np.pi * w / 2), "cos(pi w/2)"),
        ("mobility", lambda rho: rho * (1 - rho), "saturated"),
        ("speed_limit", lambda x, t: 1 - 0.5 * (x > 0) * (t < 0.111), "1-0.5*(x>0)*(t<0.111)"),
        ("speed_limit", lambda t, x: 1 - 0.5 * (x > 0) * (t < 0.111), "1-0.5*(x>0)*(t<0.111)"),
        ("speed_limit", lambda time, x: 1 - 0.5 * (x > 0) * (time < 0.111), "1-0.5*(x>0)*(t<0.111)"),
        ("speed_limit", lambda x, a: 1 - a * (x > 0), "1-a*(x>0)"),
        ("speed_limit", lambda x, drop=0.5: 1 - drop * (x > 0), "1-0.5*(x>0)"),
        ("speed_limit", lambda t: 1 - t, "1-t"),
        ("datum", lambda a, x: a * (x > 0), "a*(x>0)"),
        ("datum", np.vectorize(lambda u: 0.3 * u * u), "0.3x^2"),
        ("kernel", np.cos, "cos(s)"),
    ],
)
def test_a_function_serves_where_a_formula_does(field, function, formula):
    scenario = SMALL.replace(parameters={"a": 0.6}, cfl=0.2)
    assert_same(
        solve(scenario.replace(**{field: function})), solve(scenario.replace(**{field: formula})), 1e-8
    )


@pytest.mark.parametrize(
    ("field", "function", "words"),
    [
        ("datum", lambda x: 2 + 0 * x, "2"),
        ("datum", lambda x: np.sqrt(x), "x = "),
        ("datum", lambda x: "dense", "one real number"),
        ("datum", lambda x, y: x, "cannot be called"),
        ("kernel", lambda s: s - 0.5, "negative"),
        ("velocity", lambda w: w, "increas|rises"),
        ("mobility", lambda rho: 1 + rho, "0"),
        ("speed_limit", lambda x, t: x, "not negative"),
        ("speed_limit", lambda time, place: 1, "Name its arguments x and t"),
        ("datum", lambda: 0.3, "takes no x"),
    ],
)
def test_a_function_gets_the_same_checks(field, function, words):
    with pytest.raises(ScenarioError, match=words) as refusal:
        Scenario(**{field: function})
    assert refusal.value.field == field


def test_a_function_is_read_afresh_for_each_run():
    height = 0.2
    scenario = SMALL.replace(datum=lambda x: height + 0 * x)
    solve(scenario)
    height = 0.7
    assert solve(scenario).rho[0] == pytest.approx(0.7)


def test_a_scenario_with_a_function_is_a_key_but_no_file(tmp_path):
    scenario = Scenario(datum=np.square)
    assert {scenario: 1}[Scenario(datum=np.square)] == 1
    assert pickle.loads(pickle.dumps(scenario)) == scenario
    with pytest.raises(ScenarioError, match="Python function, so this scenario cannot be saved or linked"):
        save_scenario(scenario, tmp_path / "s.toml")
    assert not list(tmp_path.iterdir())


def test_an_array_is_the_cells_own_values():
    values = np.random.default_rng(0).random(200)
    run = solve(SMALL.replace(datum=values))
    np.testing.assert_allclose(run.rho[0], values, atol=1e-15, rtol=0)
    assert Scenario.from_dict(run.scenario.to_dict()) == run.scenario
    coarse = solve(SMALL.replace(datum=values, h=0.02))
    np.testing.assert_allclose(coarse.rho[0], values.reshape(-1, 2).mean(1), atol=1e-12)
    assert any("For a cell each, set h=0.01" in notice for notice in coarse.notices)


def test_the_solvers_own_rounding_is_a_density():
    assert solve(SMALL.replace(datum=[1 + 9e-15, -1e-16] * 100)).rho[0, :2].tolist() == [1, 0]
    assert Scenario(datum={"breaks": [0], "values": [0, 1 + 9e-15]}).datum.values == (0, 1)
    with pytest.raises(ScenarioError, match=r"1\.000001"):
        Scenario(datum={"breaks": [0], "values": [0, 1.000001]})


@pytest.mark.parametrize(
    "array", [[], np.zeros((3, 4)), [0.2, np.nan], [0.2, 1.5], np.array([0.1 + 1j, 0.2])]
)
def test_a_bad_array_is_refused(array):
    with pytest.raises(ScenarioError) as refusal:
        Scenario(datum=array)
    assert refusal.value.field.startswith("datum")


def upwind(state):
    return np.where(state.speed >= 0, state.left, state.right) * state.speed


@pytest.mark.parametrize("boundary", ["line", "truncated", "ring"])
@pytest.mark.parametrize(
    "fields", [{}, {"speed_limit": "1-0.5*(x>0)", "kernel": "centred", "mobility": "linear"}]
)
def test_an_own_method_gets_our_traces(fields, boundary):
    ours = SMALL.replace(boundary=boundary, datum="0.4+0.3sin(5x)", t_end=0.3013, **fields)
    assert_same(solve(ours.replace(method=upwind)), solve(ours), 1e-10)


def test_an_own_method_gets_no_theorem():
    assert any(statement.proved for statement in guarantees(solve(SMALL)))
    assert not any(statement.proved for statement in guarantees(solve(SMALL.replace(method=upwind))))


@pytest.mark.parametrize("kernel", ["linear", "exponential", "centred"])
def test_the_weights_give_w(kernel):
    scenario = SMALL.replace(kernel=kernel, boundary="ring", epsilon=0.073)
    (k, gamma), run = weights_of(scenario), solve(scenario)
    np.testing.assert_allclose(
        sum(g * np.roll(run.rho[-1], -i) for i, g in zip(k, gamma, strict=True)), run.w[-1]
    )
    if kernel == "linear":
        np.testing.assert_allclose(gamma, literal.weights(kernel, "exact", 0.073, 0.01))


@pytest.mark.parametrize(
    ("method", "words"),
    [
        (lambda state: state.rho, "200 cells have 201 edges"),
        (lambda state: None, "returned None"),
        (lambda state: np.arange(201.0), "first and last edge"),
    ],
)
def test_bad_fluxes_are_refused(method, words):
    with pytest.raises(ScenarioError, match=words):
        solve(SMALL.replace(method=method, boundary="ring"))


def test_an_unstable_own_method_blows_up():
    run = solve(Scenario(method=lambda state: 5 * state.right, boundary="ring", h=0.01))
    assert run.blew_up
    assert np.isfinite(run.rho).all()


def mistaken(anything):
    return {}["slip"]


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: Scenario(datum=mistaken),
        lambda: Scenario(kernel=mistaken),
        lambda: solve(SMALL.replace(method=mistaken)),
        lambda: solve(SMALL, traces={"a": mistaken}),
    ],
)
def test_an_error_in_a_users_function_keeps_its_traceback(attempt):
    with pytest.raises(KeyError, match="slip") as caught:
        attempt()
    assert traceback.extract_tb(caught.tb)[-1].name == "mistaken"


@pytest.mark.parametrize("method", [*ON_CELLS, upwind])
def test_frames_at_given_times_leave_the_run_as_it_is(method):
    scenario, times = SMALL.replace(method=method, t_end=0.5), [0, 0.1, 0.1001, 1 / 3, 0.45]
    run, plain = solve(scenario.replace(times=times)), solve(scenario)
    assert run.t.tolist() == times
    for name in TRACES[:-1]:
        np.testing.assert_allclose(getattr(run, name), getattr(plain, name), atol=1e-12, rtol=0)
    for frame, t in enumerate(times):
        ended = solve(scenario.replace(t_end=t))
        np.testing.assert_allclose(run.rho[frame], ended.rho[-1], atol=1e-12, rtol=0)
        np.testing.assert_allclose(run.local[frame], ended.local[-1], atol=1e-12, rtol=0)


def test_the_characteristics_land_on_given_times():
    scenario = SMALL.replace(method="characteristics")
    run = solve(scenario.replace(times=[0.1, 1 / 7]))
    assert run.t.tolist() == [0.1, 1 / 7]
    np.testing.assert_allclose(run.rho[1], solve(scenario.replace(t_end=1 / 7)).rho[-1], atol=1e-4)


@pytest.mark.parametrize("first_end", [1, 1.0013])
@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"method": "muscl", "speed_limit": "1-0.5*(x>0)*(mod(t,0.7)<0.3)"},
        {"second_datum": "x>0.1", "local": "exact"},
    ],
)
def test_a_run_goes_on_as_if_it_had_not_stopped(fields, first_end):
    scenario = Scenario(datum="tv-increase", kernel="exponential", epsilon=0.4, h=0.01, t_end=2, **fields)
    first, whole = solve(scenario.replace(t_end=first_end)), solve(scenario)
    for _ in range(2):  # going on must not use the first run up
        rest = solve(scenario, start=first)
        assert (rest.t[0], rest.t[-1]) == (first_end, 2)
        for name in ("rho", "w", "local", "tv_w", "entropy_rho"):
            np.testing.assert_allclose(getattr(rest, name)[-1], getattr(whole, name)[-1], atol=1e-11, rtol=0)
    np.testing.assert_allclose(
        solve(scenario, start=pickle.loads(pickle.dumps(first))).rho[-1], whole.rho[-1], atol=1e-11
    )


def test_only_the_same_problem_can_go_on():
    run = solve(SMALL)
    with pytest.raises(ScenarioError, match=r"epsilon=0\.2 differs from the 0\.1"):
        solve(SMALL.replace(epsilon=0.2, t_end=1), start=run)
    with pytest.raises(ScenarioError, match=r"ends before the t = 0\.3"):
        solve(SMALL.replace(t_end=0.1), start=run)
    with pytest.raises(ScenarioError, match="is not a run"):
        solve(SMALL, start=run.rho[-1])


@pytest.mark.parametrize("method", [*ON_CELLS, "characteristics"])
def test_an_own_trace_is_taken_at_every_step(method):
    scenario = SMALL.replace(method=method, boundary="ring", times=[0.1013, 0.3])
    run = solve(scenario, traces={"t": lambda state: state.t, "peak": lambda state: state.rho.max()})
    np.testing.assert_array_equal(run.traces["t"], run.trace_t)
    assert run.traces["peak"][-1] == run.rho[-1].max()
    np.testing.assert_allclose(run.rho, solve(scenario).rho, atol=1e-12)


def test_an_own_trace_cannot_harm_the_run():
    run = solve(SMALL, traces={"none": lambda state: state.rho.fill(0) or 0})
    assert_same(run, solve(SMALL))
    with pytest.raises(ScenarioError, match="must return one number"):
        solve(SMALL, traces={"all": lambda state: state.rho})


def test_a_stream_is_not_charged_for_frames_that_it_does_not_keep():
    scenario = Scenario(h=1e-4, frames=40001)
    with pytest.raises(ScenarioError, match="MB of memory"):
        solve(scenario)
    tracemalloc.start()
    chunks = stream(scenario)
    frames = sum(len(next(chunks).t) for _ in range(20))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert frames > 200
    assert peak < 60e6


@pytest.mark.parametrize("t_end", [0.3, 5])
def test_the_model_is_not_blamed_for_an_unstable_method_of_ones_own(t_end):
    def central(state):
        return (state.left + state.right) / 2 * state.speed

    run = solve(SMALL.replace(method=central, datum="shock", h=0.02, t_end=t_end))
    assert run.blew_up == (t_end == 5)
    assert "Your own method may be unstable" in (run.stopped or run.notices[-1])


def test_times_before_a_restart_get_a_notice():
    run = solve(SMALL.replace(t_end=0.4, times=[0.1, 0.35]), start=solve(SMALL))
    assert run.t.tolist() == [0.35]
    assert any("up to 0.1, has no frame" in notice for notice in run.notices)


def test_a_run_is_not_judged_by_a_function_that_has_changed():
    power = 8
    run = solve(SMALL.replace(kernel=lambda s: 1 - s**power))
    assert not next(each for each in guarantees(run) if each.key == "tv_w").proved
    power = 1  # convex, so TV(W) would be called proved
    for use in guarantees, lambda run: solve(run.scenario.replace(t_end=1), start=run):
        with pytest.raises(ScenarioError, match="gives other values now"):
            use(run)


@pytest.mark.parametrize(
    ("limit", "words"),
    [("1-0.5(x>2)", "is 1 all along the road"), ("1-(t>0.1011)(t<0.1012)", "for less than a step")],
)
def test_a_speed_limit_that_the_run_cannot_feel_gets_a_notice(limit, words):
    assert any(words in notice for notice in solve(SMALL.replace(speed_limit=limit, x_max=1)).notices)
