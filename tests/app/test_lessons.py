import re
from functools import cache

import numpy as np
import pytest

from nonlocal_traffic.app.lessons import MOST_BYTES, lessons
from nonlocal_traffic.solver import Scenario, solve

BUILT_IN = {lesson.key: lesson for lesson in lessons()}
GOOD = """+++
title = "Mine <b>"
kernel = "constant"

[[try]]
label = "Steps"
datum = { breaks = [0], values = [1, 0] }
t-end = 0.5
+++
Before $x^2$.
## Question
Why?
## Answer
*Because.*
"""


def runs(key, finer=1):
    return _runs(key, finer)


@cache
def _runs(key, finer):
    lesson = BUILT_IN[key]
    scenarios = [lesson.scenario, *(scenario for _, scenario in lesson.variations)]
    return [solve(each if finer == 1 else each.replace(h=each.h / finer, local="none")) for each in scenarios]


def says(key, *numbers):
    """The lesson's text holds each of these measured numbers."""
    lesson = BUILT_IN[key]
    text = re.sub("<[^>]*>", " ", lesson.intro_html + lesson.question_html + lesson.answer_html)
    return set(numbers) <= set(re.findall(r"\d+(?:\.\d+)?", text))


def front_speed(run):
    """Of the place where W is halfway between its end values, in the last third of the run."""
    frames = [2 * len(run.t) // 3, -1]
    start, end = (np.interp(run.w[0, [0, -1]].mean(), run.w[frame], run.x) for frame in frames)
    return (end - start) / np.diff(run.t[frames])[0]


def never_rises(trace):
    return np.diff(trace).max() < 1e-10


def test_the_lessons_come_in_teaching_order_with_every_formula_typeset():
    assert list(BUILT_IN) == [
        "red-light", "green-light", "looking-ahead", "shrinking-horizon", "ring-wave", "weights", "variation",
        "constant-kernel", "phantom-jam", "traffic-light", "bottleneck", "diffusion",
        "cars-and-trucks", "reaction-time", "automated-cars", "on-ramp",
    ]  # fmt: skip
    for lesson in BUILT_IN.values():
        page = lesson.intro_html + lesson.question_html + lesson.answer_html
        assert lesson.error is None
        assert "<math" in page
        assert not re.search(r"<code>|[$\\]", page)
        told = [words for run in runs(lesson.key) for words in (*run.notices, run.stopped) if words]
        assert len(told) == (lesson.key == "traffic-light"), told


def test_phantom_jam():
    behind, ahead, both = runs("phantom-jam")
    assert says("phantom-jam", f"{behind.rho[-1].min():.2f}", f"{behind.rho[-1].max():.2f}")
    assert np.ptp(behind.rho[-1]) > 0.9
    assert np.ptp(ahead.rho[-1]) < 0.001
    assert np.ptp(both.rho[-1]) == pytest.approx(0.02, rel=0.01)


def test_traffic_light():
    plain, saturated = runs("traffic-light")
    assert says("traffic-light", f"{plain.rho.max():.0f}")
    assert plain.rho.max() > 10
    assert saturated.rho.max() == pytest.approx(1)


def test_bottleneck():
    usual, light, slow = (np.interp([-0.2, 0.1], run.x, run.rho[-1]) for run in runs("bottleneck"))
    rho = np.linspace(0, 1, 101)
    flow = rho * (1 - rho) * np.exp(-rho)
    assert says("bottleneck", f"{usual[0]:.2f}", f"{slow[0]:.2f}", f"{flow.max():.2f}", f"{flow[30]:.3f}")
    assert light[0] == pytest.approx(0.08, abs=0.001)
    assert light[1] > 0.15


def test_diffusion():
    assert says(
        "diffusion", *(f"{100 * (run.tv_w.max() / run.tv_w[0] - 1):.0f}" for run in runs("diffusion"))
    )


on_two_grids = pytest.mark.parametrize("finer", [1, 2])


def mean_speed(run, frames=slice(-20, None)):
    return run.flow[frames].sum() / run.rho[frames].sum()


def bunches(run):
    dense = run.rho[-1] > 0.5
    return (dense & ~np.roll(dense, 1)).sum()


@on_two_grids
def test_cars_and_trucks(finer):
    usual, fast, few = (run.classes["cars"].rho for run in runs("cars-and-trucks", finer))
    queues = f"{usual[-1].max():.2f}", f"{fast[-1].max():.2f}", f"{few[-1].max():.2f}"
    assert says("cars-and-trucks", *queues, f"{usual[-1].min():.2f}")
    for run, thinned in zip(runs("cars-and-trucks", finer), (True, False), strict=False):
        cars, trucks = (own.rho[100] for own in run.classes.values())
        column = run.x[trucks > 1e-4]
        assert run.x[cars.argmax()] < column[0]
        assert cars[run.x > column[-1] + 0.03].min() == pytest.approx(0.08 if thinned else 0.3, abs=0.02)


@on_two_grids
def test_reaction_time(finer):
    usual, prompt, quick, slow = runs("reaction-time", finer)
    assert np.ptp(prompt.rho[-1]) < 0.1 * np.ptp(prompt.rho[0])
    assert all(run.rho[-1].max() > 0.9 and run.rho[-1].min() < 0.001 for run in (usual, quick, slow))
    assert bunches(quick) > bunches(usual) > bunches(slow) > 1
    assert says("reaction-time", f"{mean_speed(usual, 0):.1f}", f"{mean_speed(usual):.1f}")
    assert mean_speed(quick) > 0.98 * mean_speed(prompt)
    slowest = np.where(usual.rho > 0.3, usual.speed, 1).argmin(axis=1)
    earlier, later = (np.median(usual.x[slowest[start : start + 25]]) for start in (125, 175))
    assert later < earlier - 0.1


@on_two_grids
def test_automated_cars(finer):
    usual, few, many, first_order = runs("automated-cars", finer)
    sooner, later = (run.t[np.flatnonzero(np.ptp(run.rho, axis=1) > 0.5)[0]] for run in (few, usual))
    assert sooner < later
    alone = solve(usual.scenario.replace(parameters={"p": 0}, t_end=6, frames=2, local="none"))
    assert np.ptp(alone.rho[-1]) > 0.9
    assert usual.rho[-1].min() < 0.02
    assert mean_speed(usual) == pytest.approx(mean_speed(many), abs=0.015)
    assert np.ptp(many.rho[-1]) < 0.001
    assert (np.ptp(first_order.rho[-1]) < np.ptp(first_order.rho[0])) == (finer == 1)


@on_two_grids
@pytest.mark.parametrize("share", [0.47, 0.53])
def test_a_short_wave_grows_only_while_under_half_the_cars_are_automated(finer, share):
    """In the reaction time, this wave moves on by half its length."""
    lesson = BUILT_IN["automated-cars"].scenario
    wave = {"datum": "0.4+1e-4sin(8πx)", "parameters": {"p": share}, "t_end": 4, "h": lesson.h / finer}
    heights = np.ptp(solve(lesson.replace(**wave, frames=3, local="none")).rho, axis=1)
    assert (heights[2] > heights[1]) == (share < 0.5)


@on_two_grids
def test_on_ramp(finer):
    usual, quiet, closing, relieved = runs("on-ramp", finer)
    behind, past = (np.abs(usual.x - x).argmin() for x in (BUILT_IN["on-ramp"].detector, 0.6))
    measured = usual.rho[-1, behind], *usual.flow[[0, -1], behind], usual.flow[-1, past]
    assert says("on-ramp", *(f"{value:.2f}" for value in measured))
    tails = [usual.x[(usual.rho[frame] > 0.6).argmax()] for frame in (100, -1)]
    assert tails[1] < tails[0] < 0.2
    assert quiet.rho.max() < 0.5 < relieved.rho[-1].max()
    assert relieved.rho[:, usual.x < 0.1].max() < 0.36
    assert closing.rho[-1].max() < 0.6 < closing.rho.max()


def test_red_light():
    assert [front_speed(run) for run in runs("red-light")] == pytest.approx(
        [-0.4, -0.2, -0.8, -0.4], abs=0.01
    )


def test_green_light():
    at_light = [np.interp(0, run.x, run.rho[-1]) for run in runs("green-light")]
    assert at_light == pytest.approx([0.5, 0.5, 0.3], abs=0.015)


def test_looking_ahead():
    usual, short, long = (run.h * run.rho[-1, run.x > 0].sum() for run in runs("looking-ahead"))
    run = runs("looking-ahead")[0]
    assert short < usual < long
    assert says("looking-ahead", f"{usual:.2f}", f"{short:.2f}", f"{long:.2f}")
    assert run.h * run.local[-1, run.x > 0].sum() == pytest.approx(0.2)
    assert (run.w <= run.rho + 1e-12)[:, run.x <= 0].all()


def test_shrinking_horizon():
    errors = [run.distance_w[-1] for run in runs("shrinking-horizon")]
    assert errors == sorted(errors, reverse=True)
    assert says("shrinking-horizon", *(f"{error:.3f}" for error in errors))


def test_ring_wave():
    run = runs("ring-wave")[0]
    kept, shorter, linear, finer = (np.ptp(run.rho[-1]) / 2 for run in runs("ring-wave"))
    assert np.abs(run.w - 0.5).max() < 1e-12
    assert says("ring-wave", f"{kept:.2f}", f"{finer:.3f}", f"{np.ptp(run.local[-1]) / 2:.2f}")
    assert max(shorter, linear) < 0.05


def test_weights():
    assert [front_speed(run) for run in runs("weights")] == pytest.approx([0.16, 0.16, 0.3, 0.3], abs=0.003)
    assert runs("weights")[0].w.max() == pytest.approx(0.84)


def test_variation():
    usual, finer, _ = runs("variation")
    assert says("variation", f"{usual.tv_rho[0]:g}", f"{usual.tv_rho.max():.2f}", f"{finer.tv_rho.max():.2f}")
    assert finer.trace_t[finer.tv_rho.argmax()] > usual.trace_t[usual.tv_rho.argmax()]
    assert all(never_rises(run.tv_w) and not never_rises(run.tv_rho) for run in runs("variation"))


def test_constant_kernel():
    usual, finer, *convex = runs("constant-kernel")
    assert usual.tv_w[0] == pytest.approx(1)
    assert says("constant-kernel", f"{usual.tv_w.max():.2f}", f"{finer.tv_w.max():.2f}")
    assert all(never_rises(run.tv_w) for run in convex)


def test_a_folder_adds_lessons_in_the_order_of_their_names(tmp_path):
    for name in "10 Red light.md", "2-mine.MD", "README.md", "._2-mine.md", "notes.txt":
        (tmp_path / name).write_bytes(GOOD.replace("\n", "\r\n").encode("utf-8-sig"))
    mine, clash = lessons(tmp_path)[len(BUILT_IN) :]
    assert (mine.key, clash.key) == ("mine", "red-light-2")
    assert (mine.title, mine.scenario) == ("Mine <b>", Scenario(kernel="constant"))
    steps = Scenario(kernel="constant", datum={"breaks": [0], "values": [1, 0]}, t_end=0.5)
    assert mine.variations == (("Steps", steps),)
    assert (mine.question_html, mine.answer_html) == ("<p>Why?</p>\n", "<p><em>Because.</em></p>\n")
    (tmp_path / "2-mine.MD").write_text(GOOD.replace("Why", "How"))
    assert "How" in lessons(tmp_path)[len(BUILT_IN)].question_html


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("", "is empty"),
        ("\0\1\2", "not plain text"),
        ("# Title", "between two lines of +++"),
        (GOOD.replace("constant", "constnat"), 'line 3: kernel="constnat" is not known. Did you mean'),
        (GOOD.replace("t-end = 0.5", "h = -1"), 'under "Steps": h=-1 is not positive'),
        (GOOD.replace("t-end = 0.5", "self = 1"), "is not a scenario field"),
        (GOOD.replace("t-end = 0.5", "what now"), "line 8"),
        (GOOD.replace('label = "Steps"', ""), "no label"),
        (GOOD.replace("## Answer", ""), "## Answer"),
        (GOOD + "x" * MOST_BYTES, "larger than"),
    ],
    ids=range(10),
)
def test_a_broken_file_shows_its_error_and_spares_the_rest(tmp_path, text, error):
    (tmp_path / "a.md").write_text(text)
    (tmp_path / "b.md").write_text(GOOD)
    broken, good = lessons(tmp_path)[len(BUILT_IN) :]
    assert "a.md" in broken.error
    assert error in broken.error
    assert good.error is None


def test_a_variation_keeps_the_classes_and_their_other_fields(tmp_path):
    settings = '[classes.cars]\n[classes.Big-trucks]\nshare = 0.2\n[[try]]\nlabel = "A"\n'
    ((_, scenario),) = written_lesson(tmp_path, settings + "classes.Big-trucks.delay = 0.1").variations
    assert scenario.to_dict()["classes"] == {"cars": {}, "Big-trucks": {"share": 0.2, "delay": 0.1}}


@pytest.mark.parametrize(
    ("settings", "opened"),
    [
        ('chart = "picture"', ("picture", "rho", None)),
        ('picture = "speed"', ("picture", "speed", None)),
        ('chart = "detector"\nx_max = 3', ("detector", None, 1)),
        ('detector = -0.5\nchart = "tv"', ("tv", None, -0.5)),
    ],
)
def test_a_lesson_opens_the_view_that_it_names(tmp_path, settings, opened):
    lesson = written_lesson(tmp_path, f"h = 0.1\n{settings}")
    assert (lesson.chart, lesson.picture, lesson.detector) == opened


def test_a_missing_folder_says_so(tmp_path):
    assert "Cannot read the folder" in lessons(tmp_path / "absent")[-1].error


def written_lesson(folder, settings):
    (folder / "mine.md").write_text(f"+++\n{settings}\n+++\n## Question\nWhy?\n## Answer\nSo.\n")
    return lessons(folder)[-1]


@pytest.mark.parametrize("change", ["parameters.a = 0.3", "parameters = { a = 0.3 }", 'parameters = "a=0.3"'])
def test_a_variation_keeps_the_parameters_that_it_does_not_name(tmp_path, change):
    settings = f'datum = "a + b*(x>0)"\nparameters = "a=0.1, b=0.5"\n[[try]]\nlabel = "More"\n{change}'
    ((_, scenario),) = written_lesson(tmp_path, settings).variations
    assert dict(scenario.parameters) == {"a": 0.3, "b": 0.5}


@pytest.mark.parametrize(
    ("change", "datum"),
    [
        ("datum.values = [0.2, 0.9]", {"breaks": [0.5], "values": [0.2, 0.9]}),
        ("datum = { x = [0, 1], rho = [0.2, 0.9] }", {"x": [0, 1], "rho": [0.2, 0.9]}),
    ],
)
def test_a_variation_keeps_the_rest_of_a_datum_of_the_same_kind(tmp_path, change, datum):
    settings = f'datum = {{ breaks = [0.5], values = [0.2, 0.6] }}\n[[try]]\nlabel = "More"\n{change}'
    ((_, scenario),) = written_lesson(tmp_path, settings).variations
    assert scenario.to_dict()["datum"] == datum


@pytest.mark.parametrize(
    ("settings", "meant"),
    [('titel = "A"', "title"), ('chrat = "tv"', "chart"), ('h = 0.1\n[[try]]\nlable = "A"', "label")],
)
def test_a_slip_in_a_lessons_own_key_is_answered_with_that_key(tmp_path, settings, meant):
    assert f'Did you mean "{meant}"?' in written_lesson(tmp_path, settings).error
