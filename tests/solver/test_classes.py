"""Giving classes, delays, ramps and open ends: what is understood, and what is refused."""

import pickle

import numpy as np
import pytest

from nonlocal_traffic.solver import Limits, Scenario, ScenarioError, guarantees, solve
from nonlocal_traffic.solver.files import load_run, load_scenario, save_run, save_scenario
from nonlocal_traffic.solver.scenario.readings import equation_text

MIXED = Scenario(
    classes={
        "Lkw-ü": {"share": "p", "delay": 0.1, "kernel": "exp(-s)", "s_max": "inf"},
        "cars": {},
        "bus": {"datum": {"breaks": [0], "values": [0, 0.1]}, "share": 0},
    },
    parameters={"p": 0.3},
    boundary="open",
    upstream="0.2+0.1sin(t)",
    on_ramp="0.5*(0<x<0.2)",
    h=0.1,
    frames=3,
)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"classes": {"a": {"share": 1.2}}}, "a.share=1.2 is out of range"),
        ({"classes": {"a": {"share": "2p"}}, "parameters": "p=0.6"}, 'a.share="2p" is 1.2'),
        ({"classes": {"a": {"share": 0.7}, "b": {"share": 0.6}}}, "0.7 (a) + 0.6 (b) = 1.3"),
        (
            {"classes": {"a": {"datum": "0.6*(x<0.001)"}, "b": {"datum": "0.5*(x>0)"}}},
            "0.6 (a) + 0.5 (b) = 1.1",
        ),
        (
            {"classes": {"a": {"upstream": "0.9*(0.5<t<0.5001)"}, "b": {}}, "boundary": "open"},
            "0.9 (a) + 0.2 (b)",
        ),
        ({"classes": {"a": {"velocity": "w"}}}, "a.velocity="),
        ({"classes": {"a": {"epsilom": 1}}}, 'Did you mean "epsilon"'),
        ({"classes": {"a": {"h": 1}}}, "the whole scenario's"),
        ({"classes": {"a": {"delay": "x"}}}, "There is no variable here"),
        ({"classes": {"a": {"s_min": 2}}}, "a.s_min=2"),
        ({"classes": {"=a": {}}}, "cannot name a class"),
        ({"classes": {"a": {}, "A": {}}}, "Two classes"),
        ({"classes": '{"a": {}, "a": {}}'}, "twice"),
        ({"classes": ["a", "b"]}, "is not a table of classes"),
        ({"classes": {f"c{i}": {} for i in range(9)}}, "at most 8"),
        ({"classes": {"a": {"datum": "0.1"}}, "second_datum": "bell"}, "every class has a datum"),
        ({"classes": {"a": {}}, "method": "characteristics"}, "pass through each other"),
        ({"delay": -1}, "out of range"),
        ({"delay": "0,1"}, "decimal point"),
        ({"delay": 0.1, "method": "characteristics"}, "delay=0"),
        ({"on_ramp": "x"}, 'on_ramp="x" is -1'),
        ({"upstream": "2t", "boundary": "open"}, "A density lies in [0, 1]"),
        ({"boundary": "open", "method": "characteristics"}, 'method="muscl"'),
    ],
)
def test_what_is_refused(fields, words):
    with pytest.raises(ScenarioError) as error:
        Scenario(**fields)
    assert words in str(error.value)


def test_classes_may_fill_the_road_side_by_side():
    run = solve(Scenario(classes={"a": {"datum": "x<0"}, "b": {"datum": "x>=0"}}, t_end=0))
    assert (run.rho == 1).all()


def test_a_class_field_is_replaced_by_its_key():
    changed = MIXED.replace(**{"cars.epsilon": "3epsilon", "Lkw-ü.delay": None})
    assert changed.classes["cars"] == {"epsilon": "3epsilon"}
    assert "delay" not in changed.classes["Lkw-ü"]
    np.testing.assert_allclose(
        solve(changed).class_w, solve(changed.replace(**{"cars.epsilon": 0.3})).class_w
    )
    with pytest.raises(ScenarioError, match='Did you mean "cars"'):
        MIXED.replace(**{"car.epsilon": 0.3})


def test_the_order_of_the_classes_matters():
    one, other = ({"a": {}, "b": {"epsilon": 0.3}}, {"b": {"epsilon": 0.3}, "a": {}})
    assert Scenario(classes=one) != Scenario(classes=other)
    assert not np.array_equal(*(solve(Scenario(classes=each, t_end=0)).w for each in (one, other)))


def test_a_road_that_is_left_out_holds_every_ramp_and_class():
    assert Scenario(on_ramp="1.5<x<2").road == Scenario(classes={"a": {"datum": "x<2"}}).road == (-1, 3)
    assert "ramp on_ramp jumps at x = 1.5" in solve(Scenario(on_ramp="1.5<x<2", x_max=1, t_end=0)).notices[0]


def test_a_python_function_in_a_class():
    typed = Scenario(classes={"a": {"velocity": "(1-w)^2", "on_ramp": "t*(x>0.5)"}}, h=0.05, boundary="open")
    own = typed.replace(**{"a.velocity": lambda w: (1 - w) ** 2, "a.on_ramp": lambda x, t: t * (x > 0.5)})
    np.testing.assert_allclose(solve(own).rho, solve(typed).rho, atol=1e-7)
    with pytest.raises(ScenarioError, match=r"a\.velocity=<function lambda> is a Python function"):
        own.to_dict()


@pytest.mark.parametrize(
    ("fields", "notice"),
    [
        ({"upstream": 0.2}, 'upstream="0.2" has no effect: it belongs to boundary="open".'),
        ({"classes": {"a": {"datum": "0.1", "share": 0.5}}}, "a.share=0.5 has no effect"),
        ({"classes": {"a": {"velocity": "1"}}, "velocity": "krystek"}, "every class has its own"),
    ],
)
def test_a_field_without_effect_is_pointed_out(fields, notice):
    assert notice in solve(Scenario(t_end=0, **fields)).notices[0]


def test_the_limits_count_the_history():
    small = Limits(memory=2e7)
    solve(Scenario(frames=2, delay=0.01), limits=small)
    with pytest.raises(ScenarioError, match="remember every step"):
        solve(Scenario(frames=2, delay=0.9), limits=small)


@pytest.mark.parametrize(
    "fields",
    [{"classes": {"a": {}}}, {"delay": 0.01}, {"on_ramp": 0.1}, {"boundary": "open"}, {"method": "weno"}],
)
def test_nothing_new_inherits_a_theorem(fields):
    statements = guarantees(solve(Scenario(h=0.02, t_end=0.1, **fields)))
    assert [each.key for each in statements if each.proved] == ["mass"]
    assert next(each for each in statements if each.key == "mass").observed is not False


def test_the_equation_shows_its_terms():
    assert equation_text(Scenario(delay=0.1, off_ramp=1)) == "∂ₜρ + ∂ₓ(ρ V(W(t − d))) = −off ρ"
    assert equation_text(MIXED.replace(mobility="saturated")) == (
        "∂ₜρᵢ + ∂ₓ((ρᵢ/r) g(r) Vᵢ(Wᵢ(t − dᵢ))) = onᵢ (1 − r)₊"
    )


@pytest.mark.parametrize("suffix", [".toml", ".json"])
def test_a_scenario_file_keeps_the_classes(tmp_path, suffix):
    save_scenario(MIXED, tmp_path / f"mixed{suffix}")
    assert load_scenario(tmp_path / f"mixed{suffix}") == MIXED == pickle.loads(pickle.dumps(MIXED))


def test_classes_under_toml_headings(tmp_path):
    path = tmp_path / "typed.toml"
    path.write_text("h = 0.1\n[classes.cars]\n[classes.trucks]\nOn-Ramp = 1\nepsilon = 0,3\n")
    assert load_scenario(path) == Scenario(
        h=0.1, classes={"cars": {}, "trucks": {"epsilon": 0.3, "on_ramp": 1}}
    )
    path.write_text("trucks.epsilon = 0.3\n[classes.trucks]\n")
    with pytest.raises(ScenarioError, match=r"under classes\.trucks"):
        load_scenario(path)


@pytest.mark.parametrize("suffix", [".npz", ".csv"])
def test_a_result_file_keeps_the_classes(tmp_path, suffix):
    run = solve(MIXED)
    save_run(run, tmp_path / f"mixed{suffix}")
    assert load_run(tmp_path / f"mixed{suffix}").to_xarray().identical(run.to_xarray())
