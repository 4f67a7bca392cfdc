import json
import shutil
import subprocess

import numpy as np
import pytest
from visitor import unpacked

from nonlocal_traffic.app.server.packing import Rounded, pack
from nonlocal_traffic.app.server.wire import Reply
from nonlocal_traffic.app.sources import script


def sent(array):
    reply = Reply.with_arrays({}, {"before": Rounded(np.arange(3.0), 8), "u": array})
    body = unpacked(reply.text, reply.data)
    return body["u"], body["arrays"]["u"][-1]


@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("bits", [10, 14, 30])
@pytest.mark.parametrize("width", [0, 1, 2, 3, 8, 9, 72, 1000])
def test_every_value_arrives_within_half_a_step_and_a_gap_as_a_gap(width, bits, smooth):
    rng, x = np.random.default_rng(width), np.linspace(0, 1, width)
    values = np.array([np.sin(9 * x), x > 0.3, rng.normal(size=width), x * 0 - 7, x * 0 - 7])
    values[2:4][rng.random((2, width)) < 0.2] = np.nan
    arrived, step = sent(Rounded(values, bits, smooth=smooth))
    assert step < 11 / 2**bits
    np.testing.assert_allclose(arrived, values, rtol=1e-15, atol=step / 2)


def test_many_rows_of_tiny_or_ordinary_values_arrive_in_their_order():
    for scale in 1, 1e-290, 1e-315:
        values = scale * np.random.default_rng(0).random((19, 21)).round(1)
        arrived, step = sent(Rounded(values, 22))
        assert step <= max(1e-6 * scale, 1e-300)
        np.testing.assert_allclose(arrived, values, rtol=1e-15, atol=step / 2)


def test_a_trace_that_falls_never_rises_on_arrival():
    falling = np.exp(-np.linspace(0, 20, 700)) + 1e-5 * np.linspace(1, 0, 700) ** 2
    assert np.diff(sent(Rounded(falling, 22))[0]).max() == 0


def test_a_shock_does_not_ring_and_the_road_beside_it_stays_level():
    shocks = np.where(np.arange(1000) < np.arange(1, 999, 7)[:, None], 0.2, 0.9)
    arrived, _ = sent(Rounded(shocks, 14, smooth=True))
    np.testing.assert_allclose(arrived, shocks, rtol=1e-14)


def test_a_blow_up_leaves_gaps_and_does_not_blur_the_rest():
    arrived, _ = sent(Rounded(np.array([0.123456, 900, 1e200, -np.inf]), 14, (0, 1e-4), smooth=True))
    np.testing.assert_allclose(arrived[0], [0.123456, 900, np.nan, np.nan], atol=5e-5)


def test_the_browsers_script_reads_every_value(missing):
    if not shutil.which("node"):
        missing("Node is not installed.")
    rng, arrays = np.random.default_rng(0), {}
    for width in 0, 1, 2, 3, 8, 9, 300:
        values = np.array([np.sin(np.arange(width) / 40), rng.normal(size=width), np.zeros(width)])
        values[1, rng.random(width) < 0.2] = np.nan
        arrays |= {f"smooth {width}": Rounded(values, 14, smooth=True), f"fine {width}": Rounded(values, 30)}
    layouts, data = pack(arrays)
    program = f"""{script("player/wire.js")}
        const arrays = await unpack(new Uint8Array({list(data)}), {json.dumps(layouts)})
        console.log(JSON.stringify(arrays, (_, each) => (each instanceof Float64Array ? [...each] : each)))"""
    output = subprocess.check_output(["node", "--input-type=module"], input=program, encoding="utf-8")
    read = json.loads(output)
    for name, array in arrays.items():
        rows, step = np.array(read[name]["rows"], float), read[name]["step"]
        np.testing.assert_allclose(rows, array.values, rtol=1e-15, atol=step / 2, err_msg=name)
