import io
import re
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from nonlocal_traffic.app.export import colours, run_figure
from nonlocal_traffic.app.export.formats import export
from nonlocal_traffic.app.export.plots import PICTURES, View, cautions
from nonlocal_traffic.solver import Limits, Scenario, ScenarioError, solve
from nonlocal_traffic.solver.diagnostics.violation import violation_field
from nonlocal_traffic.solver.files.scenarios import parse_scenario_file
from nonlocal_traffic.solver.runs.notices.during import CUT_ENDS
from nonlocal_traffic.solver.support.version import VERSION

SMALL = Scenario(datum="0.2+0.7(-0.3<x<0)", kernel="constant", epsilon=0.2, h=0.02, t_end=0.4, frames=5)
ODD = {
    "pair": SMALL.replace(second_datum="0.2", method="characteristics", local="none"),
    "blow-up": SMALL.replace(cfl=5, t_end=9),
    "no steps": SMALL.replace(t_end=0, h=2),
}


def texts(svg):
    return {text.text for text in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")}


@pytest.mark.parametrize("suffix", [".toml", ".json", ".csv", ".npz", ".html"])
@pytest.mark.parametrize("scenario", ODD.values(), ids=ODD)
def test_the_scenario_loads_from_the_file(scenario, suffix):
    assert parse_scenario_file(export(scenario, suffix), "f").scenario == scenario


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scenario", ODD.values(), ids=ODD)
def test_odd_runs_can_be_drawn(scenario):
    picture = Image.open(io.BytesIO(export(scenario.replace(frames=3), ".gif", picture="rho")))
    assert parse_scenario_file(picture.info["comment"], "f").scenario == scenario.replace(frames=3)


@pytest.mark.parametrize("suffix", [".csv", ".html", ".py", ".pdf", ".gif"])
def test_a_file_names_the_release(suffix):
    assert re.search(
        f'(Nonlocal Traffic |version: ""){VERSION}'.encode(), export(SMALL.replace(frames=2), suffix)
    )


def test_a_png_shows_the_three_curves_and_carries_its_scenario():
    picture = Image.open(io.BytesIO(export(SMALL, ".png")))
    present = {"#{:02X}{:02X}{:02X}".format(*pixel) for _, pixel in picture.convert("RGB").getcolors(10**6)}
    assert {colours.RHO, colours.W, colours.LOCAL} <= present
    assert parse_scenario_file(picture.info["Description"].encode(), "f").scenario == SMALL


def test_an_svg_shows_the_frame_nearest_to_the_time_asked_for():
    drawing = export(SMALL, ".svg", time=0.12, size=(4, 3.5))
    assert ElementTree.fromstring(drawing).get("width") == "288pt"
    assert "t = 0.1" in texts(drawing)


@pytest.mark.parametrize(("second_datum", "picture"), [(None, None), (None, "rho"), ("0.4", None)])
def test_no_labels_overlap_in_a_figure_for_one_column(monkeypatch, second_datum, picture):
    boxes = []

    def measure(figure, *_):
        figure.canvas.draw()
        for axes in figure.axes:
            parts = axes.xaxis.label, axes.yaxis.label, axes.yaxis.offsetText, axes._right_title
            shown = [part for part in parts if part.get_text()] + [axes.get_legend()]
            boxes.extend(part.get_window_extent() for part in shown if part)
        assert all(figure.bbox.padded(1).count_contains(box.corners()) == 4 for box in boxes)

    monkeypatch.setattr(run_figure, "content", measure)
    export(Scenario(h=0.02, second_datum=second_datum), ".png", size="3.4x2.6", picture=picture)
    assert len(boxes) >= 9
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_a_gif_has_a_picture_for_each_frame_on_white():
    picture = Image.open(io.BytesIO(export(SMALL, ".gif")))
    assert picture.n_frames == 5
    assert picture.convert("RGB").getpixel((0, 0)) == (255, 255, 255)
    clocks = set()
    for frame in range(5):  # above the highest density there is nothing but the clock
        picture.seek(frame)
        corner = picture.convert("L").crop((62, 22, 200, 42))
        assert corner.getextrema()[0] < 80
        clocks.add(corner.tobytes())
    assert len(clocks) == 5


def test_a_figure_shows_what_is_on_screen():
    beside = {
        "pinned": solve(SMALL.replace(epsilon=0.3, t_end=2)),
        "characteristics": solve(SMALL.replace(method="characteristics")),
    }
    shown = texts(export(SMALL, ".svg", time=0.1, beside=beside, picture="w-local"))
    assert {"pinned", "characteristics", "W − local", "t = 0.1, pinned at t = 0"} <= shown
    assert any(text.startswith("Pinned:") and "ε = 0.3" in text for text in shown)
    variation = View(solve(SMALL), beside).traces()[0]
    assert [one.y[0] for one in variation.series[::2]] == [
        run.tv_w[0] for run in (*beside.values(), solve(SMALL))
    ]


@pytest.mark.parametrize("name", PICTURES)
def test_a_picture_has_time_upwards(name):
    run = solve(SMALL)
    values = View(run, picture=name).space_time().picture.values
    if name.startswith("violation"):
        assert np.array_equal(values[[0, -1]], violation_field(SMALL)[int(name[-1] == "w"), [0, -1]])
    else:
        expected = getattr(run, name.partition("-")[0]) - run.local * ("local" in name)
        assert np.array_equal(values[[0, -1]], expected[[0, -1]])


def test_a_picture_covers_only_the_times_of_its_frames():
    assert View(solve(SMALL.replace(times=[0.1, 0.2])), picture="w").space_time().y_range == (0.1, 0.2)
    assert View(solve(SMALL.replace(times=[0.1])), picture="w").space_time() is None


def test_a_queue_above_one_and_its_light_are_in_the_profile():
    run = solve(SMALL.replace(datum="0.5", speed_limit="1-(abs(x)<0.05)(t<0.35)", mobility="linear"))
    chart = View(run).profile(3)
    assert 2 < run.rho.max() < chart.y_range[1]
    limits = [View(run).profile(frame).series[1] for frame in (3, 4)]
    assert [(one.label, one.y.min()) for one in limits] == [("speed limit", 0), ("speed limit", 1)]


def test_a_python_function_can_be_drawn_but_not_saved():
    def hump(x):
        return 0.5 * (abs(x) < 0.3)

    scenario = SMALL.replace(datum=hump, second_datum=np.zeros(7))
    assert any("<function hump> · " in text for text in texts(export(scenario, ".svg")))
    for suffix in ".npz", ".csv", ".html", ".toml", ".py":
        with pytest.raises(ScenarioError, match="Python function, so this scenario cannot be saved"):
            export(scenario, suffix)


@pytest.mark.parametrize("datum", ["0.5+0.2sin(πx)", {"x": list(range(-30, 30)), "rho": [0.1, 0.7] * 30}])
def test_the_script_repeats_the_run(datum):
    scenario, names = SMALL.replace(datum=datum), {}
    exec(export(scenario, ".py"), names)
    assert names["run"].scenario == scenario


def test_the_script_says_which_fields_are_chosen_automatically():
    script = export(SMALL.replace(x_min=-2, velocity="4(1-w)"), ".py").decode()
    chosen = dict(re.findall(r"(\w+)=None,  # chosen automatically, here (.+)", script))
    assert chosen.keys() == {"cfl", "x_max", "mobility"}
    assert float(chosen["cfl"]) == solve(SMALL.replace(x_min=-2, velocity="4(1-w)")).cfl < 0.25


def test_thinning_keeps_a_spike_and_a_peak():
    run = solve(Scenario(datum="0.9(0.3<x<0.30005)", h=5e-5, t_end=0, frames=2))
    rho = View(run).profile(0, 500).series[-1]
    assert rho.x.size <= 500
    assert rho.y.max() == pytest.approx(0.9)
    run = solve(SMALL.replace(datum="platoon", cfl=0.001))
    curve = View(run).traces()[0].series[0]
    assert curve.y.size < run.tv_w.size / 2
    assert curve.y.max() == run.tv_w.max()


def test_a_rise_on_a_cut_off_road_comes_with_a_warning():
    cut = Scenario(kernel="exponential", datum="tv-increase", epsilon=0.2, h=0.01, t_end=1.6)
    assert cautions(solve(cut.replace(boundary="truncated"))) == [CUT_ENDS]
    assert cautions(solve(cut)) == []


@pytest.mark.parametrize(
    ("suffix", "options", "words"),
    [
        (".doc", {}, "Choose from"),
        (".pdf", {"size": "wide"}, "in inches"),
        (".pdf", {"size": (600, 400)}, "from 1 to 24 inches"),
        (".png", {"picture": "rh"}, 'Did you mean "rho"'),
        (".png", {"time": "soon"}, "not a number"),
        (".csv", {"limits": Limits(memory=1e4)}, "export it as .npz"),
        (".gif", {"limits": Limits(work=10)}, "the limit is"),
    ],
)
def test_refusals(suffix, options, words):
    with pytest.raises(ScenarioError, match=words):
        export(SMALL, suffix, **options)
