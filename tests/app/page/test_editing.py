import io
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat
from visitor import sent_file

from nonlocal_traffic.app.server.description import data
from nonlocal_traffic.solver.model.data import Steps

PROFILES = Path(__file__).parents[2] / "samples" / "profiles"
LAB = {"tab": "counterexamples"}
X = np.linspace(-1, 1, 41)
RHO = (0.4 + 0.3 * np.sin(3 * X)).round(6)
TABLE = "x,density\n" + "".join(f"{x},{rho}\n" for x, rho in zip(X, RHO, strict=True))


def choose(visitor, name, content):
    visitor.press("editor", "load")
    visitor.press("upload", "file", file=sent_file(name, content))


def saved(write):
    write(file := io.BytesIO())
    return file.getvalue()


def stroke(visitor, *points):
    visitor.press("editor", "tool", "freehand")
    visitor.press("editor", "drag", gesture=object(), done=True, stroke=points)


def test_the_table_holds_the_datums_own_numbers(visit):
    visitor = visit(**LAB)
    choose(visitor, "mine.csv", TABLE.encode())
    visitor.press("upload", "use", form={})
    before = visitor.scenario
    visitor.press("editor", "table")
    assert [float(rho) for _, rho in visitor.section("table").rows] == RHO.tolist()
    visitor.press("table", "apply", form={})
    assert visitor.scenario == before
    visitor.press("editor", "table")
    visitor.press("table", "apply", form={"rho3": "1/3"})
    assert visitor.scenario.datum.rho == (*RHO[:3], 1 / 3, *RHO[4:])


def test_the_table_sorts_any_number_and_names_the_row_at_fault(visit):
    visitor = visit(datum="platoon", **LAB)
    visitor.press("editor", "table")
    for form, words in [
        ({"rho2": "1.0000001"}, "Row 3: the density 1.0000001 is"),
        ({"rho2": "1", "x1": "left"}, "Row 2"),
        ({"x1": "0.1"}, "Rows 2 and 4"),
    ]:
        visitor.press("table", "apply", form=form)
        assert words in visitor.text("table")
    visitor.press("table", "apply", form={"x1": "0", "x2": "-1/2", "x3": "−0.8"})
    assert visitor.scenario.datum.breaks == (-0.8, -0.5, 0)


def test_a_formula_of_steps_is_edited_as_those_steps(visit):
    visitor = visit(datum="(x<0)+(0.1<x<0.2)+(0.1+0.2)(x>1/3)", **LAB)
    visitor.press("editor", "table")
    assert len(visitor.section("table").rows) == 5
    visitor.press("table", "apply", form={"rho2": "0.9"})
    assert visitor.scenario.datum == Steps((0, 0.1, 0.2, 1 / 3), (1, 0, 0.9, 0, 0.3))
    visitor.open({"datum": "0.5(x<0)+0.2exp(-1e8(x-0.30037)^2)", "h": 0.02, **LAB})
    visitor.press("editor", "table")
    assert not visitor.section("table").stepped


def test_a_table_is_applied_to_the_scenario_that_it_shows(visit):
    visitor = visit(datum="shock", **LAB)
    before = visitor.scenario
    visitor.press("editor", "table")
    visitor.explorer.param.update(x_min=5, x_max=6)
    visitor.press("table", "apply", form={"rho0": "0.1"})
    assert visitor.scenario == before.replace(datum=Steps((0,), (0.1, 0.7)))


def test_a_pair_whose_ends_slope_can_be_loaded_dragged_drawn_and_typed(visit):
    visitor = visit(**LAB)
    visitor.press("editor", "pair")
    choose(visitor, "mine.csv", b"x,rho\n-1,0.4\n-0.5,0.9\n0,0.1\n0.5,0.6\n1,0.4\n")
    visitor.press("upload", "use", form={})
    assert visitor.scenario.second_datum.rho == (0.4, 0.9, 0.1, 0.6, 0.4)
    for pair in {}, {"datum": "0.4+0.1x", "second_datum": "0.4+0.1x^3"}:
        visitor.explorer.param.update(**pair)
        visitor.press("editor", "table")
        visitor.press("table", "apply", form={"rho2": "0.25"})
        assert visitor.scenario.second_datum.rho[2] == 0.25
        visitor.press("editor", "which", "0")
        stroke(visitor, (-0.2, 0.3), (0.2, 0.3))
        assert visitor.scenario.datum(np.array([0])) == 0.3
        visitor.press("editor", "tool", "steps")
        visitor.press("editor", "which", "1")
        steps = visitor.section("editor").steps
        moved = Steps(steps.breaks, (steps.values[0], 0.77, *steps.values[2:]))
        visitor.press("editor", "drag", gesture=2, done=True, steps=vars(moved))
        assert (visitor.scenario.second_datum, visitor.visit.message) == (moved, "")


def test_an_automatic_road_stays_under_the_pointer(visit):
    visitor = visit(datum={"breaks": [0, 2.5], "values": [0, 0.5, 0]}, **LAB)
    road = visitor.scenario.road
    assert road[1] > 2.5
    for place in 2, 0.5:
        visitor.press("editor", "drag", gesture=1, steps={"breaks": [0, place], "values": [0, 0.5, 0]})
        assert (visitor.scenario.datum.breaks[1], visitor.scenario.road) == (place, road)
    visitor.open({"datum": "shock", "h": 0.02, **LAB})
    visitor.press("editor", "drag", gesture=2, steps={"breaks": [0.3], "values": [0, 0.5]})
    assert visitor.scenario.x_min is visitor.scenario.x_max is None


def test_a_stroke_changes_only_what_it_touches(visit):
    visitor = visit(datum="platoon", **LAB)
    before, beyond = (
        data(visitor.scenario)["datum"],
        np.r_[np.linspace(-0.49, 1, 999), 0.05 - 1e-7, 0.05 + 1e-7],
    )
    stroke(visitor, (-0.9, 0.3), (-0.5, 0.3))
    assert visitor.scenario.datum(np.array([-0.7])) == 0.3
    np.testing.assert_array_equal(visitor.scenario.datum(beyond), before(beyond))

    x = np.linspace(-1, 1, 15_000)
    visitor.explorer.datum = {"x": x, "rho": np.random.default_rng(0).random(len(x))}
    before = visitor.scenario.datum
    visitor.press("editor", "drag", gesture=2, done=True, stroke=[(-0.9, 0.3), (-0.8, 0.3)])
    assert visitor.scenario.datum.rho[-13_000:] == before.rho[-13_000:]
    assert visitor.scenario.datum.x[-13_000:] == before.x[-13_000:]


def test_a_file_goes_to_the_datum_that_is_selected_with_the_jam_density_as_typed(visit):
    visitor = visit(boundary="ring", **LAB)
    visitor.press("editor", "pair")
    choose(visitor, "mine.csv", TABLE.encode())
    visitor.press("upload", "use", form={"jam_density": "2"})
    assert visitor.scenario.datum == "bell"
    np.testing.assert_allclose(visitor.scenario.second_datum.rho, RHO / 2)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.npy", saved(lambda file: np.save(file, np.c_[X, RHO]))),
        ("a.npz", saved(lambda file: np.savez(file, x=X, rho=RHO))),
        ("a.mat", saved(lambda file: savemat(file, {"x": X, "rho": RHO}))),
    ],
    ids=["npy", "npz", "mat"],
)
def test_arrays_are_loaded(visit, name, content):
    visitor = visit(**LAB)
    choose(visitor, name, content)
    visitor.press("upload", "use", form={})
    np.testing.assert_allclose(visitor.scenario.datum.rho, RHO)


def test_every_question_of_the_reader_can_be_answered(visit):
    visitor, asked = visit(**LAB), set()
    for path in sorted(PROFILES.iterdir()):
        visitor.open({"h": 0.1, **LAB})
        choose(visitor, path.name, path.read_bytes())
        dialog = visitor.section("upload")
        for _ in range(8):
            if dialog.doubt and not dialog.error:
                questions = dialog.doubt.questions
                asked |= {each.keyword for each in questions}
                assert all(each.prompt in visitor.text("upload") for each in questions)
                form = {
                    each.keyword: "999" if each.options == "number" else each.options[-(i % 2)][0]
                    for i, each in enumerate(questions)
                }
                visitor.press("upload", "answer", form=form)
        assert bool(dialog.profile) == (path.name not in ("gap.csv", "time-series.csv")), path.name
        assert bool(dialog.error) == (not dialog.profile), path.name
    assert {"layout", "jam_density", "density_column"} <= asked


@pytest.mark.parametrize("datum", ["bell", "platoon"])
def test_a_refused_drag_leaves_both_data_and_the_picture_as_they_were(visit, datum):
    visitor = visit(datum=datum, **LAB)
    visitor.press("editor", "pair")
    editor, before = visitor.section("editor"), visitor.scenario
    steps, scene = editor.steps, editor.drawing.scene
    moved = {"breaks": steps.breaks, "values": (0.7, *steps.values[1:])}
    visitor.press("editor", "drag", gesture=1, done=True, steps=moved)
    assert "same end values" in visitor.visit.message
    assert visitor.scenario == before
    assert editor.drawing.scene == scene.replace('"drags": 0', '"drags": 1')


@pytest.mark.parametrize(
    ("file", "words"),
    [
        ({"name": "a.csv", "size": 1, "content": "%"}, "damaged"),
        ({"name": "a.csv", "size": 22e6, "content": ""}, "takes at most 5 MB"),
        (sent_file("a.toml", b"epsilon = -1"), "a.toml, line 1"),
        (sent_file("gap.csv", (PROFILES / "gap.csv").read_bytes()), "line 3"),
    ],
    ids=["damaged", "large", "scenario", "gap"],
)
def test_a_bad_file_is_refused_in_its_dialog(visit, file, words):
    visitor = visit(**LAB)
    visitor.press("editor", "load")
    visitor.press("upload", "file", file=file)
    assert words in visitor.text("upload")


def test_the_tables_refusal_goes_with_the_row_that_it_names(visit):
    visitor = visit(tab="counterexamples", datum="platoon")
    visitor.press("editor", "table")
    visitor.press("table", "apply", form={"rho1": "7"})
    assert "Row 2" in visitor.text("table")
    visitor.press("table", "remove", "1")
    assert "Row 2" not in visitor.text("table")
