import io
import re

import numpy as np
import pytest
from harness import PROFILE
from journey import enter, field, linked, press, profile, wait_for_run
from PIL import Image, ImageColor
from playwright.sync_api import expect

from nonlocal_traffic.app.export.colours import RHO
from nonlocal_traffic.solver import Scenario, solve

PLATOON = {"datum": "platoon", "kernel": "constant", "epsilon": 0.2, "t_end": 0.5}
RANGES = """(id) => {
  const { x_range: x, y_range: y } = [...Bokeh.index].find((view) => view.el.closest("#" + id)).model
  return [x.start, x.end, y.start, y.end]
}"""


def frames_pass(page, count=20):
    page.evaluate("async (count) => { while (count--) await new Promise(requestAnimationFrame) }", count)


def assert_shows(page, scenario, frame):
    run = solve(scenario)
    np.testing.assert_array_equal(profile(page, "rho"), run.rho[frame].astype(np.float32))
    np.testing.assert_array_equal(profile(page, "w"), run.w[frame].astype(np.float32))
    np.testing.assert_allclose(profile(page, "x"), run.x)


def test_the_page_opens_playing_and_fits_a_laptop(visit):
    page = visit(moving=True)
    page.wait_for_function(f"Math.max(...{PROFILE}.data.rho) < 0.6")
    assert page.evaluate("document.documentElement.scrollHeight") == 768
    assert linked(page, "frames=") == Scenario()
    expect(page.locator("#statements")).to_contain_text("proved, and observed")


def blue_pixels(page, chart):
    pixels = np.array(Image.open(io.BytesIO(page.locator(chart).screenshot())).convert("RGB"), dtype=int)
    return (np.abs(pixels - ImageColor.getrgb(RHO)).max(axis=2) < 40).sum()


@pytest.mark.parametrize(
    "query",
    [
        {},
        {"epsilon": 1, "h": 0.05, "kernel": "exponential", "boundary": "ring"},
        {"epsilon": 0.001, "h": 0.0001, "t_end": 0.02, "datum": "platoon"},
        {"datum": "0", "h": 2, "t_end": 0},
        {"datum": "shock", "cfl": 100},
    ],
)
def test_the_plots_are_never_blank(visit, query):
    page = visit(t=1, **query)
    frames_pass(page)
    assert blue_pixels(page, "#profile") > 300


def test_the_transport_and_the_keyboard_show_the_solvers_own_frames(visit):
    page = visit(moving=True, **PLATOON)
    press(page, "Pause")
    held = profile(page)
    frames_pass(page)
    np.testing.assert_array_equal(profile(page), held)
    field(page, "Time").fill("50")
    press(page, "Step forward")
    assert_shows(page, Scenario(**PLATOON), 51)
    page.keyboard.press("Shift+ArrowLeft")
    assert_shows(page, Scenario(**PLATOON), 41)
    page.keyboard.press("End")
    expect(page.locator("#clock")).to_have_text("t = 0.5000")


def test_without_the_loop_it_stops_at_the_end(visit):
    page = visit(moving=True)
    press(page, "Loop")
    field(page, "Playback speed").select_option("4")
    expect(page.get_by_role("button", name="Play", exact=True)).to_be_visible()
    expect(page.locator("#clock")).to_have_text("t = 1.000")


def test_a_change_keeps_the_paused_time_and_the_link_restores_it(visit):
    page = visit(t=0.5)
    field(page, "Kernel").select_option("exponential")
    enter(page, "Horizon ε", "1/20")
    scenario = linked(page, "epsilon=0.05")
    assert scenario == Scenario(kernel="exponential", epsilon=0.05)
    wait_for_run(page)
    assert_shows(page, scenario, 100)
    assert_shows(visit(page.url), scenario, 100)


def test_no_frame_of_a_replaced_run_ever_shows(visit):
    page = visit(moving=True)
    enter(page, "Cell width h", "0.00005")
    expect(page.locator("#grid")).to_contain_text("40,000 cells")
    expect(field(page, "Solving")).to_be_visible()
    page.wait_for_function("document.getElementById('scrub').value > 0")  # it plays before the solve ends
    enter(page, "Cell width h", "0.01")
    expect(page.locator("#grid")).to_contain_text("200 cells")
    sizes = f"""async () => {{
      const seen = new Set()
      for (let i = 0; i < 90; i++)
        seen.add({PROFILE}.data.rho.length), await new Promise(requestAnimationFrame)
      return [...seen]
    }}"""
    assert page.evaluate(sizes) == [200]


def test_a_bad_value_is_named_and_does_not_block_the_next_change(visit):
    page = visit()
    enter(page, "Cell width h", "-3")
    expect(page.locator("#message")).to_contain_text("h=-3 is not positive")
    expect(field(page, "Cell width h")).to_have_attribute("aria-invalid", "true")
    field(page, "Velocity law").select_option("underwood")
    assert linked(page, "underwood") == Scenario(velocity="underwood")
    expect(field(page, "Cell width h")).to_have_value("0.002")
    expect(page.locator("#message")).to_be_hidden()


def test_a_bad_link_keeps_its_good_values_and_its_text_stays_text(visit, server):
    page = visit(f"{server.url.removesuffix('app')}?kernel=<img src=x>&epsilon=0.3&h=1e-9&tab=nowhere&t=soon")
    expect(page.locator("#message")).to_contain_text("<img src=x>")
    expect(page.locator("#message")).to_contain_text("It would fit with")
    assert page.locator("#message img").count() == 0
    assert linked(page, "frames=") == Scenario(epsilon=0.3)


def test_a_rise_is_marked_and_the_theory_is_set_beside_it(visit):
    page = visit(**PLATOON)
    expect(page.locator("#tv-rises")).to_contain_text("TV(W) rises by 0.319 (×1.319) at t = 0.164")
    expect(page.locator("#statements")).to_contain_text("not proved, and fails at t =")
    field(page, "Kernel").select_option("linear")
    expect(page.locator("#tv-rises")).not_to_contain_text("TV(W)")


def test_a_blow_up_says_why_and_one_click_mends_it(visit):
    page = visit(datum="shock", cfl=5)
    expect(page.locator("#notices")).to_contain_text("blew up")
    press(page, "Use the largest safe step, λ = 0.3333")
    assert linked(page, "cfl=0.3333").cfl == 0.3333
    expect(page.locator("#notices")).to_be_empty()


def test_the_audit_and_the_nonlocal_residual(visit):
    page = visit(kernel="exponential", h=0.01)
    page.get_by_label("Add the nonlocal residual").check()
    expect(page.locator("#residual-note")).to_have_text("(ρ: 0, W: 0)")
    press(page, "Check all")
    expect(page.get_by_role("dialog")).to_contain_text("Nonlocal entropy of ρ: proved, and observed")


def test_a_zoom_survives_playback_and_hovering_gives_values(visit):
    page = visit(moving=True)
    page.wait_for_function(f"({RANGES})('tv')[2] > 0 && ({RANGES})('tv')[2] < 0.27")
    box = page.locator("#tv").bounding_box()
    whole = page.evaluate(RANGES, "tv")
    page.mouse.move(box["x"] + 100, box["y"] + 30)
    expect(page.locator("#tv .readout")).to_contain_text(re.compile(r"TV\(W\) = 0\.\d+"))
    page.mouse.down()
    page.mouse.move(box["x"] + 220, box["y"] + 100, steps=5)
    page.mouse.up()
    expect(page.get_by_role("button", name="Reset zoom")).to_be_visible()
    zoomed = page.evaluate(RANGES, "tv")
    frames_pass(page)
    assert page.evaluate(RANGES, "tv") == zoomed != whole
    press(page, "Reset zoom")
    assert page.evaluate(RANGES, "tv") == whole


def test_a_pinned_run_stays_on_the_traces(visit):
    page = visit(datum="platoon")
    press(page, "Pin")
    field(page, "Initial density").select_option("bell")
    expect(page.locator("#profile-legend")).to_contain_text("pinned: datum = platoon")
    page.wait_for_function(f"({RANGES})('tv')[2] < 0.5")
    assert page.evaluate(RANGES, "tv")[3] > 3
    press(page, "Unpin")
    page.wait_for_function(f"({RANGES})('tv')[3] < 1")


def test_characteristics_are_laid_over_the_scheme(visit):
    page = visit(datum="tv-increase", kernel="constant", epsilon=0.2, t_end=1.6, h=0.01)
    assert page.evaluate(RANGES, "tv")[3] < 2.9
    press(page, "Characteristics")
    page.wait_for_function(f"({RANGES})('tv')[3] > 3")


def test_picking_a_car_tells_what_its_driver_sees(visit):
    page = visit(datum="rarefaction", t=0)
    expect(page.locator("#driver")).to_contain_text("W = 0.65 and drives at V = 0.35")
    page.locator("#road").click(position={"x": 600, "y": 14})
    expect(page.locator("#driver")).to_contain_text("W = 0.35 and drives at V = 0.65")


def test_a_ring_is_drawn_as_one_with_cars_on_both_sides(visit):
    page = visit(datum="0.2+0.6(x>0)", boundary="ring", t=0)
    road = page.locator("#road")
    box = road.bounding_box()
    for y, words in (12, "W = 0.20"), (box["height"] - 12, "W = 0.80"):
        road.click(position={"x": box["width"] / 2, "y": y})
        expect(page.locator("#driver")).to_contain_text(words)


@pytest.mark.parametrize("quantity", ["ρ", "W − local", "entropy violation, W"])
def test_clicking_the_space_time_picture_goes_to_that_time(visit, quantity):
    page = visit(h=0.01)
    press(page, "Space–time")
    field(page, "Quantity").select_option(label=quantity)
    expect(page.locator("#picture-note")).to_contain_text("paths of cars")
    page.locator("#picture").click(position={"x": 150, "y": 10})
    expect(page.locator("#clock")).to_have_text(re.compile(r"t = (0\.9[789]|1\.0)"))
    expect(page.locator("#picture .readout")).to_contain_text("x = ")


def test_a_phone_gets_the_profile_first_and_no_sideways_scrolling(visit):
    page = visit(size=(390, 844), options={"is_mobile": True, "has_touch": True})
    assert (
        page.locator("#transport").bounding_box()["y"] < page.locator("#controls").bounding_box()["y"] < 844
    )
    field(page, "Cell width h").scroll_into_view_if_needed()
    expect(page.locator("#profile")).to_be_in_viewport(ratio=1)
    for tab in "Counterexamples", "Studies", "Learn", "Explore":
        page.get_by_role("tab", name=tab).tap()
        assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_system_preferences_are_respected_and_everything_has_a_name(visit):
    page = visit(options={"color_scheme": "dark"})
    frames_pass(page)
    expect(page.locator("#clock")).to_have_text("t = 0.000")
    expect(page.get_by_role("button", name="Dark theme")).to_have_attribute("aria-pressed", "true")
    nameless = """[...document.querySelectorAll("button, input, select")].filter(
      (e) => !(e.ariaLabel || e.labels.length || (e.tagName === "BUTTON" && e.textContent.trim()) || e.hidden)
    ).map((e) => e.id)"""
    page.get_by_role("tab", name="Counterexamples").click()
    assert page.evaluate(nameless) == []
