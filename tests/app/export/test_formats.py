import io
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from nonlocal_traffic.app.export import colours
from nonlocal_traffic.app.export.formats import export
from nonlocal_traffic.app.export.plots import CUT_ENDS, cautions, profile_plot, trace_plots
from nonlocal_traffic.solver import Limits, Scenario, ScenarioError, solve
from nonlocal_traffic.solver.files.scenarios import parse_scenario

SMALL = Scenario(datum="0.2+0.7(-0.3<x<0)", kernel="constant", epsilon=0.2, h=0.02, t_end=0.4, frames=5)
ODD = {
    "pair": SMALL.replace(second_datum="0.2", method="characteristics", local="none"),
    "blow-up": SMALL.replace(cfl=5, t_end=9),
    "no steps": SMALL.replace(t_end=0, h=2),
}


@pytest.mark.parametrize("suffix", [".toml", ".json", ".csv", ".npz", ".html"])
@pytest.mark.parametrize("scenario", ODD.values(), ids=ODD)
def test_the_scenario_loads_from_the_file(scenario, suffix):
    assert parse_scenario(export(scenario, suffix), "f") == scenario


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scenario", ODD.values(), ids=ODD)
def test_odd_runs_can_be_drawn(scenario):
    picture = Image.open(io.BytesIO(export(scenario, ".gif")))
    assert parse_scenario(picture.info["comment"], "f") == scenario


def test_a_png_shows_the_three_curves_and_carries_its_scenario():
    picture = Image.open(io.BytesIO(export(SMALL, ".png")))
    present = {"#{:02X}{:02X}{:02X}".format(*pixel) for _, pixel in picture.convert("RGB").getcolors(10**6)}
    assert {colours.RHO, colours.W, colours.LOCAL} <= present
    assert parse_scenario(picture.info["Description"].encode(), "f") == SMALL


def test_an_svg_shows_the_frame_nearest_to_the_time_asked_for():
    drawing = export(SMALL, ".svg", time=0.12)
    assert ElementTree.fromstring(drawing).tag.endswith("svg")
    assert b"t = 0.1 " in drawing


def test_a_gif_has_a_picture_for_each_frame_on_white():
    picture = Image.open(io.BytesIO(export(SMALL, ".gif")))
    assert picture.n_frames == 5
    assert picture.convert("RGB").getpixel((0, 0)) == (255, 255, 255)


@pytest.mark.parametrize("datum", ["0.5+0.2sin(πx)", {"x": list(range(-30, 30)), "rho": [0.1, 0.7] * 30}])
def test_the_script_repeats_the_run(datum):
    scenario, names = SMALL.replace(datum=datum), {}
    exec(export(scenario, ".py"), names)
    assert names["run"].scenario == scenario


def test_thinning_keeps_a_spike_and_a_peak():
    run = solve(Scenario(datum="0.9(0.3<x<0.30005)", h=5e-5, t_end=0, frames=2))
    plot = profile_plot(run, np.array([0]), 500)
    assert plot.at.size <= 500
    assert plot.curves[0].values.max() == pytest.approx(0.9)
    run = solve(SMALL.replace(datum="platoon", cfl=0.001))
    curve = trace_plots(run)[0].curves[1]
    assert curve.values.size < run.tv_w.size / 2
    assert curve.values.max() == run.tv_w.max()


def test_a_rise_on_a_cut_off_road_comes_with_a_warning():
    cut = Scenario(kernel="exponential", datum="tv-increase", epsilon=0.2, h=0.01, t_end=1.6)
    assert cautions(solve(cut.replace(boundary="truncated"))) == [CUT_ENDS]
    assert cautions(solve(cut)) == []


@pytest.mark.parametrize(
    ("suffix", "options", "words"),
    [
        (".pdf", {}, "Choose from"),
        (".png", {"time": "soon"}, "not a number"),
        (".csv", {"limits": Limits(memory=1e4)}, "export it as .npz"),
        (".gif", {"limits": Limits(work=10)}, "the limit is"),
    ],
)
def test_refusals(suffix, options, words):
    with pytest.raises(ScenarioError, match=words):
        export(SMALL, suffix, **options)
