import csv
import dataclasses
from functools import cache

import numpy as np
import pytest

from nonlocal_traffic.solver import Limits, ScenarioError
from nonlocal_traffic.solver.studies import EXPERIMENTS, paper_study

result_of = cache(lambda task: task())


@cache
def finished(n):
    study = paper_study(n)
    return study, {index: result_of(task) for index, task in enumerate(study.tasks)}


def rows(n, **wanted):
    study, results = finished(n)
    return [row for row in csv.DictReader(study.csv(results).splitlines()) if wanted.items() <= row.items()]


@pytest.mark.parametrize(
    ("datum", "path", "coarse", "fine", "rate_w", "rate_rho"),
    [
        ("shock", "ε = h", 5.2065e-3, 3.2541e-4, 1.00, 1.00),
        ("shock", "ε = 5h", 1.2182e-2, 7.6138e-4, 1.00, 1.00),
        ("shock", "ε = √h", 2.3121e-2, 5.7664e-3, 0.50, 0.79),
        ("rarefaction", "ε = h", 1.4219e-2, 1.7026e-3, 0.77, 0.77),
        ("rarefaction", "ε = 5h", 2.4456e-2, 3.2251e-3, 0.73, 0.73),
        ("rarefaction", "ε = √h", 3.5254e-2, 1.2851e-2, 0.36, 0.36),
    ],
)
def test_errors_and_rates_match_an_independent_computation(datum, path, coarse, fine, rate_w, rate_rho):
    first, *_, last = rows(2, datum=datum, path=path, kernel="linear", velocity="greenshields")
    assert (float(first["error_w"]), float(last["error_w"])) == pytest.approx((coarse, fine), rel=1e-4)
    assert (float(last["rate_w"]), float(last["rate_rho"])) == pytest.approx((rate_w, rate_rho), abs=0.01)


def test_riemann_weights_stall_unless_their_sum_tends_to_one():
    for path in "ε = h", "ε = 5h":
        stalled = rows(3, weights="riemann", path=path)
        assert len(stalled) == 15
        assert all(abs(float(row["rate_w"])) < 0.03 and float(row["error_w"]) > 0.1 for row in stalled)
    assert float(rows(3, weights="riemann", path="ε = √h", datum="shock")[0]["rate_w"]) == pytest.approx(
        0.5, abs=0.03
    )
    assert float(rows(3, weights="normalized-riemann", path="ε = 5h", datum="shock")[0]["rate_w"]) > 0.97


def test_the_fall_of_tv_of_rho_comes_later_on_each_finer_mesh():
    study, results = finished(5)
    *meshes, limit = next(panel for panel in study.panels(results) if panel.id == "refined-constant").series
    assert (np.diff([one.x[one.y.argmax()] for one in meshes]) > 0.05).all()
    assert meshes[1].y.max() == pytest.approx(2.7974, abs=1e-4)
    assert np.interp(0.4, meshes[-1].x, meshes[-1].y) == pytest.approx(
        np.interp(0.4, limit.x, limit.y), abs=1e-3
    )


def test_two_of_the_claims_are_not_confirmed():
    refuted = [
        (n, c.claim) for n in EXPERIMENTS for c in finished(n)[0].claims(finished(n)[1]) if not c.holds
    ]
    assert [n for n, _ in refuted] == [3, 5]
    assert "rarefaction" in refuted[0][1]
    assert "conjecture" in refuted[1][1]


def test_claims_follow_the_measurements():
    study, results = finished(6)
    spoilt = {
        index: dataclasses.replace(run, entropy_w=1.5 * run.entropy_w) for index, run in results.items()
    }
    assert study.claims(results)[0].measured.startswith("54 agree")
    assert not study.claims(spoilt)[0].holds
    study, results = finished(2)
    level = {index: dataclasses.replace(errors, w=0.1) for index, errors in results.items()}
    assert not any(claim.holds for claim in study.claims(level))


@pytest.mark.parametrize(("n", "count"), [(1, 3), (2, 15), (3, 6), (4, 9), (5, 12), (6, 9)])
def test_every_panel_is_there_from_the_start(n, count):
    study, results = finished(n)
    ids = [panel.id for panel in study.panels(results)]
    assert len(set(ids)) == count + 1
    for done in 0, 1, len(results) // 2:
        partial = {index: results[index] for index in range(done)}
        assert [panel.id for panel in study.panels(partial)] == ids[:-1]
        assert study.csv(partial).count("\n") > done


def test_the_finest_mesh_is_the_one_asked_for():
    tasks = paper_study(4, finest=500).tasks
    assert sorted({round(1 / task.scenario.h) for task in tasks}) == [100, 200, 400, 500]


@pytest.mark.parametrize(
    ("n", "options", "words"),
    [
        (7, {}, "from 1 to 6"),
        (2, {"finest": 100}, "from 200"),
        (2, {"finest": 10**6}, "Try finest="),
        (5, {"limits": Limits(work=1e6)}, "past the limits"),
    ],
)
def test_bad_requests_are_refused(n, options, words):
    with pytest.raises(ScenarioError, match=words):
        paper_study(n, **options)
