import threading
from concurrent.futures import ThreadPoolExecutor
from random import Random

import literal
import numpy as np
import pytest

from nonlocal_traffic.solver import Limits, Scenario, ScenarioError, solve
from nonlocal_traffic.solver.lab import hunt, hunt_progress, ruled_out, verify
from nonlocal_traffic.solver.lab.search.climb import Candidate
from nonlocal_traffic.solver.lab.search.moves import changed, jumps, random_cells
from nonlocal_traffic.solver.lab.search.plan import Plan
from nonlocal_traffic.solver.lab.search.run_scorer import RunScorer
from nonlocal_traffic.solver.lab.search.scheme_scorer import SchemeScorer
from nonlocal_traffic.solver.lab.search.simplify import KEPT, simplified
from nonlocal_traffic.solver.numerics.mesh import Mesh
from nonlocal_traffic.solver.scenario.resolve import problem_of
from nonlocal_traffic.solver.support.workers import WorkerLost

MODEL = Scenario(kernel="constant", epsilon=0.2, h=0.2 / 32)


def factor(trace):
    return (trace / np.minimum.accumulate(trace)).max()


@pytest.fixture
def short_tasks(monkeypatch):
    for module in ("climb", "search"):
        monkeypatch.setattr(f"nonlocal_traffic.solver.lab.search.{module}.TASK_WORK", 8e6)


def test_the_constant_kernel_passes_the_goal_and_the_literal_scheme_agrees():
    find = hunt(MODEL, evaluations=2000)
    assert find.factor > 1.43
    assert (find.evaluations, find.progress, find.simplified) == (2000, 1, True)
    mesh = Mesh.of(find.scenario)
    assert mesh.cells_per_horizon == 32
    trace = literal.run(find.scenario, problem_of(find.scenario).initial_values[0], mesh.h, padding=800).tv_w
    assert factor(trace) == pytest.approx(find.factor, abs=1e-8)
    assert trace.argmax() < mesh.steps


@pytest.mark.parametrize(
    ("fields", "target", "least"),
    [
        ({"kernel": "1+(s<0.5)", "velocity": "underwood"}, "tv-w", 1.03),
        ({"kernel": "linear"}, "tv-rho", 1.1),
        ({"h": 0.0125}, "contraction", 1.02),
        ({"h": 0.004, "method": "characteristics"}, "tv-w", 1.15),
    ],
)
def test_other_models_and_targets_give_finds_that_verify(fields, target, least):
    model = MODEL.replace(**fields)
    find = hunt(model, target, evaluations=1200)
    assert find.factor > least
    assert (find.scenario.boundary, find.scenario.h, find.scenario.kernel) == ("line", model.h, model.kernel)
    assert verify(find.scenario, target).verdict == "real"


@pytest.mark.parametrize("kernel", ["linear", "exponential"])
def test_rounding_is_not_mistaken_for_growth(kernel):
    find = hunt(MODEL.replace(kernel=kernel, h=0.025), evaluations=600)
    assert find.factor == 1
    assert "not a proof" in find.words


def test_an_unstable_step_is_not_hunted():
    find = hunt(MODEL.replace(kernel="linear", h=0.025, cfl=2), evaluations=300)
    assert (find.factor, find.scenario.cfl) == (1, 0.3333)
    assert "λ = 0.3333" in find.words


def test_a_seed_repeats_on_any_executor(short_tasks):
    small = MODEL.replace(h=0.025)
    alone = hunt(small, "contraction", evaluations=700, seed=5)
    with ThreadPoolExecutor(3) as pool:
        assert hunt(small, "contraction", evaluations=700, seed=5, executor=pool).scenario == alone.scenario
    assert hunt(small, "contraction", evaluations=700, seed=6).scenario != alone.scenario


def test_stopping_keeps_the_best_so_far(short_tasks):
    stop, finds = threading.Event(), []
    with ThreadPoolExecutor(1) as pool:
        for find in hunt_progress(MODEL, seconds=1e6, executor=pool, stop=stop):
            finds.append(find)
            if find.factor > 1:
                stop.set()
    *_, best, last = finds
    assert [find.simplified for find in finds] == [False] * (len(finds) - 1) + [True]
    assert last.factor - 1 >= KEPT * (best.factor - 1)
    assert factor(solve(best.scenario).tv_w) >= best.factor - 1e-9


def test_a_hunt_stopped_at_once_still_ends_with_a_find():
    (stop := threading.Event()).set()
    (find,) = hunt_progress(MODEL, "contraction", stop=stop)
    assert (find.factor, find.evaluations) == (1, 0)
    assert not solve(find.scenario).pair_distance.any()


@pytest.mark.parametrize(("kernel", "target"), [("constant", "contraction"), ("exponential", "tv-rho")])
def test_the_fast_scorer_agrees_with_the_general_one(kernel, target):
    fast, rng, grown = Plan.of(MODEL.replace(kernel=kernel, h=0.0125), target).fine, Random(0), 0
    scorer, unit = fast.scorer(), 0.2 if target == "contraction" else 1
    assert isinstance(scorer, SchemeScorer)
    for _ in range(300):
        cells = changed(rng, random_cells(rng, *fast.shape, 16), 16)
        if (score := scorer.score(cells)).factor > 1:
            general = RunScorer(fast.until, fast.target, (score.peak,), unit).score(cells)
            assert general == pytest.approx(score, abs=1e-7)
            grown += 1
    assert grown >= 3


def test_simplifying_strips_the_noise_from_a_platoon():
    space = Plan.of(MODEL, "tv-w").fine
    cells = np.repeat([1, 0.997, 0, 0.002, 0.999, 0, 0.001, 0], [30, 20, 10, 7, 15, 40, 8, 30])[None]
    found = Candidate(cells, space.scorer().score(cells))
    simple = simplified(found, space)
    assert set(simple.cells.ravel()) == {0, 1}
    assert np.diff(jumps(simple.cells)).tolist() == [16, 16]
    assert simple.score.factor - 1 >= KEPT * (found.score.factor - 1) > 0


@pytest.mark.parametrize(
    ("fields", "target", "words"),
    [
        ({"kernel": "linear", "boundary": "truncated"}, "tv-w", "will find nothing"),
        ({"kernel": "linear", "weights": "riemann"}, "tv-w", "grid effect"),
        ({"kernel": "exponential"}, "contraction", "grid effect"),
        ({"h": 0.2}, "tv-w", "on this mesh"),
        ({"kernel": "linear", "method": "muscl"}, "tv-w", "grid effect"),
        ({"kernel": "linear", "boundary": "ring"}, "tv-w", "will find nothing"),
        ({}, "peak", "the kernel is monotone"),
        ({"kernel": "s"}, "peak", None),
        ({"kernel": "linear", "mobility": "saturated"}, "tv-w", None),
        ({"kernel": "linear", "boundary": "open"}, "tv-w", None),
        ({"kernel": "linear"}, "error", None),
        ({"kernel": "quadratic"}, "tv-w", None),
        ({"kernel": "1.0001-s"}, "tv-w", "on this mesh"),
        ({"kernel": "exp(-2s)", "s_max": np.inf}, "tv-w", "or in the equation"),
        ({"kernel": "linear"}, "contraction", None),
        ({"kernel": "exponential"}, "tv-rho", None),
    ],
)
def test_theorems_speak_first(fields, target, words):
    said = ruled_out(MODEL.replace(**fields), target)
    assert said is None if words is None else words in said


@pytest.mark.parametrize(
    ("fields", "options", "words"),
    [
        ({}, {"seconds": -1}, "seconds=-1"),
        ({}, {"evaluations": 2.5}, "whole number"),
        ({}, {"seed": "x"}, "seed"),
        ({}, {"horizons": 65}, "from 2 to 64"),
        ({"datum": "(x<0)+(x>0.9)"}, {"horizons": 3, "from_datum": True}, "Set horizons=5"),
        ({"datum": "0.5+x/2", "epsilon": 0.02}, {"from_datum": True}, "Raise epsilon"),
        ({}, {"target": "contraction", "from_datum": True}, "second_datum"),
        ({"second_datum": "shock"}, {"target": "contraction", "from_datum": True}, "infinite"),
        ({"kernel": "exponential"}, {"provable": True}, "not a polynomial"),
        ({"kernel": "s<0.0002"}, {"horizons": 8}, "too narrow a peak"),
        ({"average": "velocity"}, {"provable": True}, "only the paper's equation"),
        ({}, {"target": "peak", "provable": True}, "not the growth of a trace"),
        ({"classes": {"a": {}, "b": {}}}, {"target": "entropy"}, "several classes"),
        ({"method": "weno", "h": 5e-5}, {}, "too fine"),
        ({}, {"target": "tv"}, "is not known"),
        ({"h": 1e-5}, {}, "Hunt with h=0.00625"),
        ({"velocity": "0"}, {}, "moves no car"),
        ({"h": 1e-11}, {}, "too fine"),
        ({}, {"limits": Limits(work=1e4)}, "too fine"),
    ],
)
def test_bad_input_is_refused_before_the_first_find(fields, options, words):
    with pytest.raises(ScenarioError, match=words):
        hunt_progress(MODEL.replace(**fields), **options)


def test_a_find_names_the_fields_that_the_hunt_did_not_use():
    assert "Not used" not in hunt(MODEL, evaluations=5).words
    given = MODEL.replace(datum="shock", boundary="truncated", t_end=3, viscosity=2, x_max=2)
    listed = hunt(given, evaluations=5).words.partition("Not used: ")[2].partition(". A hunt")[0]
    expected = {'datum="shock"', 'boundary="truncated"', "t_end=3", "viscosity=2", "x_max=2"}
    assert set(listed.split(", ")) == expected


def test_a_hunt_whose_workers_fail_keeps_its_best_find_and_one_without_a_find_raises(short_tasks):
    class Failing(ThreadPoolExecutor):
        def submit(self, *args):
            self.left -= 1
            if self.left < 0:
                raise WorkerLost("Gone.")
            return super().submit(*args)

    with Failing(1) as pool:
        pool.left = 16
        find = hunt(MODEL, seconds=1e6, executor=pool)
        assert (find.failure, find.simplified) == ("Gone.", True)
        assert factor(solve(find.scenario).tv_w) == pytest.approx(find.factor)
        assert find.factor > 1
        with pytest.raises(WorkerLost):
            hunt(MODEL, executor=pool)
