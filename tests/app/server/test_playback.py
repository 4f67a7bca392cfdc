import itertools
import json
import zlib

import numpy as np
import pytest

from nonlocal_traffic.app.server.playback import MOST_POINTS, playback
from nonlocal_traffic.app.server.settings import Settings
from nonlocal_traffic.app.server.verbs.explore import playable, salvage
from nonlocal_traffic.solver import Scenario, ScenarioError, solve
from nonlocal_traffic.solver.fields import Choice, Number
from nonlocal_traffic.solver.growth import largest_rise
from nonlocal_traffic.solver.scenario import SPECS

LIMITS = Settings.read({}).limits


def strict(constant):
    raise AssertionError(f"{constant} is not JSON")


def unpacked(reply):
    body = json.loads(reply.text, parse_constant=strict)
    bits = np.frombuffer(zlib.decompress(reply.data), "u1").reshape(4, -1).T.copy().view("<u4")
    values = np.split(bits.cumsum(dtype="<u4").view("<f4"), np.cumsum(list(body["arrays"].values())))
    return body | dict(zip(body["arrays"], values, strict=False))


def played(scenario):
    return [unpacked(reply) for replies in playback(scenario, LIMITS) for reply in replies]


def test_every_frame_arrives_once_and_exactly_as_float32():
    bodies, run = played(Scenario()), solve(Scenario())
    for name in "rho", "w", "local":
        np.testing.assert_array_equal(
            np.concatenate([b[name] for b in bodies]), getattr(run, name).astype("f4").ravel()
        )
    assert [b["first_frame"] for b in bodies] == np.cumsum([0] + [len(b["t"]) for b in bodies[:-1]]).tolist()


def test_a_spike_one_cell_wide_survives_a_fine_grid():
    first = played(Scenario(datum={"breaks": [0.1234, 0.1235], "values": [0.2, 0.9, 0.2]}, h=1e-4, t_end=0))[
        0
    ]
    assert len(first["rho"]) == len(first["opening"]["x"]) <= MOST_POINTS
    assert first["rho"].max() == np.float32(0.9)


def test_thinned_traces_keep_their_peaks_and_the_rise_is_that_of_every_step():
    scenario = Scenario(datum="platoon", kernel="constant", epsilon=0.2, h=0.0005, t_end=0.5)
    bodies, run = [b for b in played(scenario) if "traces" in b], solve(scenario)
    thinned = np.concatenate([b["traces"]["tv_w"] for b in bodies])
    assert len(bodies) > 1
    assert len(thinned) < len(run.tv_w) / 3
    assert thinned.max() == run.tv_w.max()
    rise, told = largest_rise(run.trace_t, run.tv_w), bodies[-1]["rises"]["tv_w"]
    assert (told["size"], told["t_peak"]) == (rise.size, rise.t_peak)


@pytest.mark.parametrize(
    ("link", "kept", "complaints"),
    [
        ({"kernel": "constant", "h": "fine", "colour": "red"}, {"kernel": "constant"}, 2),
        ({"t_end": "1e8", "h": "0.01"}, {"h": 0.01}, 1),
        ({"weights": "geometric", "epsilon": "0.2"}, {"epsilon": 0.2}, 1),
        ({"x_min": "5", "datum": "shock"}, {"datum": "shock"}, 1),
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
    sliders = [
        dict(zip(("epsilon", "h"), ends, strict=True))
        for ends in itertools.product(SPECS["epsilon"].slider, SPECS["h"].slider)
    ]
    fields = [name for name, spec in SPECS.items() if isinstance(spec, Choice | Number) and extremes(spec)]
    for _ in range(400):
        values = {name: rng.choice(sorted(extremes(SPECS[name]))).item() for name in rng.choice(fields, 4)}
        try:
            chunks = playback(playable(sliders[rng.integers(4)] | values, LIMITS), LIMITS)
            first = unpacked(next(chunks)[0])
        except ScenarioError as error:
            outcomes.append("refused")
            words = str(error)
        else:
            outcomes.append("shown")
            words = "shown."
            assert first["t"][0] == 0
            assert np.isfinite(first["rho"][: len(first["opening"]["x"])]).all(), values
        assert words.endswith((".", "?")), words
    assert min(outcomes.count("shown"), outcomes.count("refused")) > 50
