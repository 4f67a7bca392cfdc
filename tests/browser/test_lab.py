import re
import subprocess
import sys
from pathlib import Path

import pytest
from journey import downloaded, enter, field, linked, press, profile, wait_for_run
from playwright.sync_api import expect

from nonlocal_traffic.solver import solve

PROFILES = Path(__file__).parent.parent / "samples" / "profiles"
LAB = {"tab": "counterexamples"}


def drag(page, *points):
    page.mouse.move(*points[0])
    page.mouse.down()
    for point in points[1:]:
        page.mouse.move(*point, steps=4)
    page.mouse.up()
    wait_for_run(page)


def handle(page, index):
    box = page.locator("#drawing .handle").nth(index).bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_steps_are_dragged_added_deleted_and_undone(visit):
    page = visit(datum="shock", **LAB)
    (left, bottom), (right, high) = handle(page, 0), handle(page, 1)
    drag(page, (right, high), (right, high - 200))
    expect(page.locator("#editor-words")).to_contain_text("TV(ρ₀) = 1.")
    drag(page, ((left + right) / 2, bottom - 30), (right, bottom - 30))
    steps = linked(page, "%5B0.5%5D").datum
    assert (steps.breaks, steps.values) == ((0.5,), (0, 1))
    press(page, "Add step")
    expect(page.locator("#editor-words")).to_contain_text("TV(ρ₀) = 3.")
    wait_for_run(page)
    press(page, "Delete step")
    expect(page.locator("#drawing .handle")).to_have_count(2)
    for _ in range(4):  # a drag counts as one edit
        wait_for_run(page)
        press(page, "Undo")
    assert linked(page, "datum=shock").datum == "shock"


def test_a_long_freehand_datum_goes_into_the_link(visit):
    page = visit(t=0, **LAB)
    press(page, "Freehand")
    box = page.locator("#drawing").bounding_box()
    drag(page, *((box["x"] + 60 + 45 * i, box["y"] + 30 + 80 * (i % 2)) for i in range(12)))
    drawn = profile(page)
    press(page, "Share")  # the address bar follows only three times a second
    link = field(page, "Link").input_value()
    page.wait_for_function("(link) => link.endsWith(location.hash) && location.hash", arg=link)
    assert len(linked(page, "#datum=").datum.x) > 24
    assert (profile(visit(page.url)) == drawn).all()


def test_the_table_takes_exact_numbers_and_names_a_bad_one(visit):
    page = visit(datum="shock", **LAB)
    press(page, "Table")
    field(page, "Density 2").fill("1.5")
    press(page, "Apply")
    expect(page.locator("#table > .error")).to_contain_text("holds 1.5")
    field(page, "Density 2").fill("1/3")
    press(page, "Apply")
    assert linked(page, "0.333").datum.values == (0, 1 / 3)
    expect(page.locator("#table")).to_be_hidden()


def test_a_typed_formula_is_typeset_or_refused(visit):
    page = visit()
    field(page, "Velocity law").select_option("formula")
    enter(page, "Velocity law, formula in w", "w")
    expect(page.locator("#message")).to_contain_text("velocity=")
    enter(page, "Velocity law, formula in w", "(1−w)^2")
    expect(page.locator("[data-field=velocity] msup")).to_have_count(1)
    assert linked(page, "%5E2").velocity == "(1−w)^2"


def test_an_unclear_file_is_asked_about_before_it_is_used(visit):
    page = visit(**LAB)
    press(page, "Load file")
    page.locator("#profile-file").set_input_files(PROFILES / "gap.csv")
    expect(page.locator("#upload > .error")).to_contain_text("line 3")
    page.locator("#profile-file").set_input_files(
        {"name": "big.csv", "mimeType": "text/csv", "buffer": b"1" * 22_000_000}
    )
    expect(page.locator("#upload > .error")).to_contain_text("takes at most 5 MB")
    page.locator("#profile-file").set_input_files(PROFILES / "detectors.csv")
    page.locator("[name=x_column]").select_option(index=1)
    page.locator("[name=density_column]").select_option(index=3)
    press(page, "Continue")
    page.locator("[name=select]").select_option(index=1)
    page.locator("[name=jam_density]").fill("400")
    press(page, "Continue")
    expect(page.locator("#reading-words")).to_contain_text("divided by the jam density 400")
    press(page, "Use this profile")
    scenario = linked(page, "rho")
    assert (scenario.x_min, scenario.x_max) == (scenario.datum.x[0], scenario.datum.x[-1])


def test_from_a_hunt_to_a_verdict_and_a_proof(visit):
    page = visit(h=0.01, epsilon=0.16, **LAB)
    expect(page.locator("#ruled-out")).to_be_visible()
    field(page, "Kernel").select_option("constant")
    expect(page.locator("#ruled-out")).to_be_hidden()
    field(page, "Budget").fill("100")
    press(page, "Hunt")
    expect(page.locator("#find-factor")).to_contain_text(re.compile(r"×1\.[2-9]"))
    press(page, "Stop")
    run = solve(linked(page, "breaks"))
    assert run.tv_w.max() > 1.1 * run.tv_w.min()
    press(page, "Verify")
    expect(page.locator("#verdict")).to_contain_text("numerical evidence")
    subprocess.run([sys.executable, "-I", downloaded(page, "Exact proof (.py)")], check=True)
    field(page, "Kernel").select_option("linear")
    expect(page.locator("#verdict")).to_be_empty()
    expect(page.locator("#find")).to_contain_text("Found with the kernel constant")
    press(page, "Play it")
    expect(page.locator("#find-away")).to_be_hidden()


def test_the_target_follows_the_preset_and_stays_in_the_link(visit):
    page = visit(target="contraction", **LAB)
    expect(field(page, "What should grow?")).to_have_value("contraction")
    field(page, "Preset").select_option("tv-increase")
    linked(page, "target=tv-rho")
    expect(field(visit(page.url), "What should grow?")).to_have_value("tv-rho")


def test_a_finger_on_a_step_drags_it_and_elsewhere_scrolls(visit):
    page = visit(datum="shock", size=(390, 844), options={"is_mobile": True, "has_touch": True}, **LAB)
    touch = page.context.new_cdp_session(page)

    def swipe_up(x, y):
        for kind, dy in ("touchStart", 0), *(("touchMove", dy) for dy in range(10, 80, 10)):
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y - dy}]})
        touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    x, y = handle(page, 1)
    swipe_up(x, y)
    expect(page.locator("#editor-words")).to_contain_text("TV(ρ₀) = 1.")
    assert page.evaluate("scrollY") == 0
    swipe_up(x - 150, y + 30)
    page.wait_for_function("scrollY > 0")
    assert linked(page, "0,1%5D").datum.values == (0, 1)


def test_a_refused_formula_comes_back_to_be_mended(visit):
    page = visit()
    field(page, "Kernel").select_option("formula")
    enter(page, "Kernel, formula in s", "1-2s")
    expect(page.locator("#message")).to_contain_text("Kernel: ")
    enter(page, "Horizon ε", "0.2")
    expect(field(page, "Kernel")).to_have_value("linear")
    field(page, "Kernel").select_option("formula")
    expect(field(page, "Kernel, formula in s")).to_have_value("1-2s")


def test_the_sliders_suit_a_road_in_metres(visit):
    page = visit(x_min=0, x_max=5000, epsilon=250, h=5)
    field(page, "Horizon ε, slider").press("ArrowLeft")
    assert 230 <= linked(page, "epsilon=24").epsilon < 250


def test_a_rise_from_the_ends_is_never_shown_as_a_counterexample(visit):
    page = visit(
        datum="tv-increase", kernel="exponential", epsilon=0.2, h=0.005, t_end=1.6, boundary="truncated"
    )
    expect(page.locator("#tv-rises")).to_contain_text("perhaps from the cut ends")
    press(page, "Is the rise of TV(W) real?")
    expect(page.locator(".badge")).to_have_text("boundary-effect")


def test_a_pair_plays_with_its_distance(visit):
    page = visit(datum="platoon", **LAB)
    press(page, "Add a second datum")
    expect(page.locator("#pair")).to_be_visible()
    press(page, "Add step")
    scenario = linked(page, "second_datum=%7B")
    assert solve(scenario).pair_distance[0] == pytest.approx(0.08)
