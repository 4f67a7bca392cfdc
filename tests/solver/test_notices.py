"""A number that could mislead, or a field without effect, comes with words."""

import re

import numpy as np
import pytest

from nonlocal_traffic.solver import Scenario, ScenarioError, guarantees, solve
from nonlocal_traffic.solver.scenario.readings import equation_text, readings


def notices(**fields):
    return " ".join(solve(Scenario(**{"h": 0.01, "t_end": 0.1, "frames": 2} | fields)).notices)


def test_the_usual_scenarios_need_no_words():
    for method in ("scheme", "lax-friedrichs", "muscl", "characteristics"):
        for datum in ("bell", "shock", "platoon"):
            assert not notices(datum=datum, method=method)


def test_a_jump_inside_a_cell_comes_with_a_remedy_that_works():
    def platoon(epsilon, **fields):
        return solve(
            Scenario(datum="platoon", kernel="1-s^8", epsilon=epsilon, h=epsilon / 8, t_end=epsilon, **fields)
        )

    fitting, rounded = platoon(0.2), platoon(0.15)
    assert not fitting.notices
    assert rounded.tv_w.max() / rounded.tv_w[0] == pytest.approx(1.018, abs=1e-3)
    (notice,) = rounded.notices
    assert "h is rounded" in notice
    assert "inside a cell" in notice
    mended = platoon(0.15, **dict(re.findall(r"(x_m\w+)=(-?[\d.]*\d)", notice)))
    assert not mended.notices
    assert mended.tv_w.max() == pytest.approx(fitting.tv_w.max(), abs=1e-12)


def test_on_a_ring_the_remedy_is_another_h():
    fields = {"datum": "0.5*(x>0)", "boundary": "ring"}
    h = re.search(r"set h=([\d.]*\d)", notices(h=2 / 107, **fields))[1]
    assert not notices(h=h, **fields)


@pytest.mark.parametrize("method", ["scheme", "lax-friedrichs", "muscl", "characteristics"])
def test_a_density_above_one_is_reported(method):
    words = notices(
        kernel="s", velocity="clipped", boundary="ring", datum="platoon", epsilon=0.4, t_end=2, method=method
    )
    assert re.search(
        r"ρ leaves \[0, 1\]: it reaches [\d.]+\. That is the model, not a fault: where the kernel is "
        "not monotone",
        words,
    )


@pytest.mark.parametrize("method", ["scheme", "muscl", "characteristics"])
def test_a_trace_that_lies_off_the_road_is_reported(method):
    run = solve(
        Scenario(datum="tv-increase", kernel="exponential", epsilon=0.4, h=0.01, t_end=3, method=method)
    )
    share = int(re.search(r"(\d+)% of TV\(W\).* beyond the road", " ".join(run.notices))[1])
    assert share == pytest.approx(100 * (1 - np.abs(np.diff(run.w[-1])).sum() / run.tv_w[-1]), abs=2)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"kernel": "max(0,1-s/2)"}, "cut off at s = 1, where it still has 50% of its peak"),
        ({"datum": "0.5*(x>3)", "x_max": 1}, "datum was read as 0.5*(x > 3), whose mean is 0 in every cell"),
        ({"viscosity": 3}, "viscosity=3 has no effect"),
        ({"method": "characteristics", "weights": "riemann"}, 'weights="riemann" has no effect'),
        ({"s_min": -1}, "s_min=-1 has no effect"),
        ({"delta": 0.3}, "delta=0.3 has no effect"),
        ({"times": [0.1]}, "frames=2 has no effect"),
        ({"parameters": {"a": 1, "b": 0.5}, "datum": "b"}, "No formula uses the parameter a."),
        ({"method": "lax-friedrichs", "viscosity": 0.1}, "below the fastest wave's speed"),
        ({"speed_limit": "1-(abs(x-0.005)<0.002)"}, "between two edges of the mesh"),
    ],
)
def test_what_has_another_effect_than_meant(fields, words):
    assert words in notices(**fields)


def test_a_rise_from_a_level_road_has_no_finite_factor():
    assert solve(Scenario(datum="0.4", speed_limit="1-0.5*(x>0)", h=0.02)).growth("tv-w") == np.inf


def test_an_endless_typed_kernel_is_the_named_one():
    typed, named = (
        solve(Scenario(h=0.01, **f))
        for f in ({"kernel": "exp(-s)", "s_max": "inf"}, {"kernel": "exponential"})
    )
    np.testing.assert_allclose(typed.w, named.w, atol=1e-12)
    assert not any("cut off" in notice for notice in typed.notices)


@pytest.mark.parametrize("method", ["scheme", "lax-friedrichs", "muscl"])
@pytest.mark.parametrize(
    "fields",
    [{"speed_limit": "3"}, {"mobility": "4rho(1-rho)"}, {"velocity": "5(1-w)", "average": "velocity"}],
)
def test_an_unsafe_step_names_a_safe_one(fields, method):
    fields |= {"method": method, "datum": "platoon", "t_end": 0.3}
    safe = re.search(
        r"outside the step condition.*largest safe value is ([\d.]*\d)", notices(cfl=0.25, **fields)
    )[1]
    run = solve(Scenario(h=0.01, cfl=safe, **fields))
    assert not any("step condition" in notice for notice in run.notices)
    assert -1e-12 <= run.rho.min() <= run.rho.max() <= 1 + 1e-12


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"mobility": "saturated"}, 'shocks run through the cars. Use method="muscl"'),
        ({"speed_limit": "1-0.5*(x>0)"}, "speed_limit=1"),
        ({"kernel": "centred"}, "looks only ahead"),
    ],
)
def test_what_the_characteristics_cannot_follow_is_refused(fields, words):
    with pytest.raises(ScenarioError, match=words):
        Scenario(method="characteristics", **fields)


def test_formulas_and_the_equation_are_shown_as_read():
    scenario = Scenario(
        datum="0.5+a sin 2π(x-0.1)",
        parameters={"a": 0.3},
        kernel="exp(-s)",
        s_max=1,
        average="velocity",
        mobility="saturated",
    )
    found = readings(scenario)
    assert "0.5 + a*sin(2*pi*(x - 0.1))" in found["datum"].text
    assert str(found["kernel"]) == "γ(s) = exp(-s), cut to 0 ≤ s < 1 and scaled to mass 1"
    assert equation_text(scenario) == "∂ₜρ + ∂ₓ(g(ρ) (γ⋆V(ρ))) = 0"


@pytest.mark.parametrize("method", ["scheme", "lax-friedrichs", "muscl"])
@pytest.mark.parametrize(
    "fields",
    [{}, {"mobility": "saturated"}, {"average": "velocity"}, {"speed_limit": "0.5"}, {"kernel": "centred"}],
)
def test_only_mass_is_claimed_outside_the_papers_scheme_and_equation(fields, method):
    scenario = Scenario(h=0.05, t_end=0.1, second_datum="0.4", method=method, **fields)
    statements = guarantees(solve(scenario))
    proved = {statement.key for statement in statements if statement.proved}
    assert proved == {"mass"} if fields or method != "scheme" else proved > {"mass", "bounds", "tv_w"}
    assert not fields or not any("open" in statement.words for statement in statements)
