import itertools

import numpy as np
import pytest
from visitor import unpacked

from nonlocal_traffic.app.server.admission import playable, salvage
from nonlocal_traffic.app.server.playback import MOST_POINTS, NO_FRAME_YET, flow_picture, playback
from nonlocal_traffic.app.server.settings import Settings
from nonlocal_traffic.solver import Scenario, ScenarioError, solve
from nonlocal_traffic.solver.runs.growth import largest_rise
from nonlocal_traffic.solver.scenario.fields import Choice, Number
from nonlocal_traffic.solver.scenario.scenario import SPECS

LIMITS = Settings.read({}).limits


def played(scenario):
    return [unpacked(each.text, each.data) for each in playback(scenario, LIMITS) if each != NO_FRAME_YET]


def joined(bodies, name, axis=0):
    return np.concatenate([body[name] for body in bodies if name in body], axis=axis)


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"datum": "0.4+1e-4sin(πx)"},
        {"times": [0.5, 0.6], "h": 0.001},
        {"method": "characteristics", "h": 0.01},
    ],
)
def test_every_frame_arrives_once_within_a_ten_thousandth_of_the_runs_range(fields):
    bodies, run = played(Scenario(**fields)), solve(Scenario(**fields))
    for name in "rho", "w", "local":
        values = getattr(run, name)
        np.testing.assert_allclose(
            joined(bodies, f"frames.{name}"), values, rtol=0, atol=1e-4 * np.ptp(values)
        )
    np.testing.assert_array_equal(joined(bodies, "t"), run.t)
    assert bodies[0]["t"]
    assert joined(bodies, "traces.t", 1)[0, [0, -1]] == pytest.approx([0, 1], abs=1e-6)
    assert [body["last"] for body in bodies] == [False] * (len(bodies) - 1) + [True]


def test_each_class_arrives_with_its_density_its_w_and_its_mean_speed():
    classes = {"cars": {}, "trucks": {"share": 0.25, "velocity": "0.5(1-w)", "epsilon": 0.3}}
    scenario = Scenario(datum="0.4", classes=classes, h=0.02, boundary="ring")
    bodies = played(scenario)
    for name, value in {"frames.rho_0": 0.3, "frames.rho_1": 0.1, "frames.w_1": 0.4}.items():
        np.testing.assert_allclose(joined(bodies, name), value, atol=1e-4)
    for i, speed in enumerate([0.6, 0.3]):
        np.testing.assert_allclose(joined(bodies, f"series.speed_{i}", 1), speed, atol=1e-4)
    assert [each["window"]["to"] for each in bodies[0]["opening"]["classes"]] == [0.1, 0.3]


def test_ramps_and_the_inflow_arrive_as_they_are_at_each_time():
    ramps = {"on_ramp": "2*(0<x<0.1)*(t<0.6)", "classes": {"a": {}, "b": {"off_ramp": "x>0.5"}}}
    bodies = played(Scenario(boundary="open", upstream="0.1+0.2t", frames=3, h=0.02, **ramps))
    np.testing.assert_allclose(joined(bodies, "frames.on_ramp").mean(axis=1), [0.1, 0.1, 0], atol=1e-3)
    np.testing.assert_allclose(joined(bodies, "frames.off_ramp").mean(axis=1), 0.25, atol=1e-3)
    np.testing.assert_allclose(joined(bodies, "series.upstream", 1), [[0.1, 0.2, 0.3]], atol=1e-3)


def test_flow_and_speed_are_sent_only_on_request_in_the_roads_own_units():
    scenario = Scenario(velocity="30(1-w)", h=0.01, t_end=0.02)
    assert not [name for name in played(scenario)[0] if "flow" in name or name == "frames.speed"]
    (reply,), run = flow_picture(scenario, LIMITS), solve(scenario)
    body = unpacked(reply.text, reply.data)
    for name, largest in ("rho", 1), ("flow", 7.5), ("speed", 30):
        np.testing.assert_allclose(body[name], getattr(run, name), atol=3e-4 * largest)
    assert body["diagram"][0, 50] == pytest.approx(7.5)


def test_a_change_sends_under_a_fifth_of_a_megabyte():
    assert sum(reply.size for reply in playback(Scenario(), LIMITS)) < 150_000


def test_a_spike_one_cell_wide_survives_a_fine_grid():
    (first,) = played(
        Scenario(datum={"breaks": [0.1234, 0.1235], "values": [0.2, 0.9, 0.2]}, h=1e-4, t_end=0)
    )
    assert first["frames.rho"].shape == first["x"].shape <= (1, MOST_POINTS)
    assert first["frames.rho"].max() == pytest.approx(0.9)


def test_a_narrow_light_is_on_the_road_while_it_is_red():
    bodies = played(Scenario(speed_limit="1-(abs(x-0.3011)<0.001)*(t<0.5)", frames=3, h=0.01))
    red, *green = joined(bodies, "frames.limit")
    assert np.flatnonzero(red == 0).tolist() == [260]
    np.testing.assert_allclose(green, 1)


def test_thinned_traces_keep_their_peaks_and_the_rise_is_that_of_every_step():
    scenario = Scenario(datum="platoon", kernel="constant", epsilon=0.2, h=0.0005, t_end=0.5)
    bodies, run = [b for b in played(scenario) if "news" in b], solve(scenario)
    thinned = joined(bodies, "traces.tv_w", 1)
    assert len(bodies) > 1
    assert thinned.size < len(run.tv_w) / 3
    assert thinned.max() == pytest.approx(run.tv_w.max(), abs=1e-7)
    rise = largest_rise(run.trace_t, run.tv_w)
    (told,) = [each for each in bodies[-1]["news"]["rises"] if each["target"] == "tv-w"]
    assert (told["value"], told["t"]) == (rise.high, rise.t_peak)


@pytest.mark.parametrize(
    ("link", "kept", "complaints"),
    [
        ({"kernel": "constant", "h": "fine", "colour": "red"}, {"kernel": "constant"}, 2),
        ({"t_end": "1e8", "h": "0.01"}, {"h": 0.01}, 1),
        ({"weights": "geometric", "epsilon": "0.2"}, {"epsilon": 0.2}, 1),
        ({"x_min": "5", "datum": "shock"}, {"datum": "shock"}, 1),
        ({"a.share": "0.3", "b.delay": "-1"}, {"classes": {"a": {"share": 0.3}}}, 1),
        ({"classes": '{"a":{"delay":1,"kernel":"?"}}'}, {"classes": {"a": {"delay": 1}}}, 1),
        ({"classes": '{"a":{"h":1}}', "h": "0.01"}, {"h": 0.01}, 1),
        ({"classes": '{"a":{}}', "b.delay": "1"}, {"classes": {"a": {}}}, 1),
        ({"frames": "1500"}, {}, 1),
        ({"datum": "shock", "second_datum": "bell"}, {"datum": "shock"}, 1),
    ],
)
def test_a_link_loses_only_its_bad_values(link, kept, complaints):
    scenario, words = salvage(link, LIMITS)
    assert (scenario, len(words)) == (Scenario(**kept), complaints)


def extremes(spec):
    return spec.names if isinstance(spec, Choice) else {spec.low, spec.high, *(spec.slider or ())}


def test_combinations_of_extremes_give_a_picture_or_a_message():
    rng, outcomes = np.random.default_rng(0), []
    fields = [name for name, spec in SPECS.items() if isinstance(spec, Number) or getattr(spec, "names", ())]
    sliders = [
        dict(zip(("epsilon", "h"), ends, strict=True))
        for ends in itertools.product(SPECS["epsilon"].slider, SPECS["h"].slider)
    ]
    fields = [name for name, spec in SPECS.items() if isinstance(spec, Choice | Number) and extremes(spec)]
    for _ in range(400):
        values = {name: rng.choice(sorted(extremes(SPECS[name]))).item() for name in rng.choice(fields, 4)}
        try:
            chunks = playback(playable(Scenario(**sliders[rng.integers(4)] | values), LIMITS), LIMITS)
            reply = next(reply for reply in chunks if reply != NO_FRAME_YET)
            first = unpacked(reply.text, reply.data)
        except ScenarioError as error:
            outcomes.append("refused")
            words = str(error)
        else:
            outcomes.append("shown")
            words = "shown."
            assert first["t"][0] == values.get("times", 0)
            assert np.isfinite(first["frames.rho"][0]).all(), values
        assert words.endswith((".", "?")), words
    assert min(outcomes.count("shown"), outcomes.count("refused")) > 50
