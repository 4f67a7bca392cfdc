import re

import numpy as np
import pytest
from harness import PROFILE
from journey import (
    PHONE,
    enter,
    field,
    frames_pass,
    linked,
    open_link,
    pixels_of,
    press,
    profile,
    reading,
    shows,
    wait_for_run,
)
from playwright.sync_api import expect

from nonlocal_traffic.solver import Scenario, solve

PLATOON = {"datum": "platoon", "kernel": "constant", "epsilon": 0.2, "t_end": 0.5}


def test_the_page_opens_playing_fits_a_laptop_and_stops_without_the_loop(visit):
    page = visit(moving=True)
    page.wait_for_function(f"Math.max(...{PROFILE}.data.rho) < 0.6")
    assert page.evaluate("document.documentElement.scrollHeight") == 768
    assert linked(page, "frames=") == Scenario()
    expect(page.locator(".statements")).to_contain_text("proved, and observed")
    press(page, "Loop")
    field(page, "Playback speed").select_option("4")
    expect(page.get_by_role("button", name="Play", exact=True)).to_be_visible()
    expect(page.locator(".clock")).to_have_text("t = 1.000")


def test_the_plots_are_never_blank(visit):
    page = visit()
    for query in [
        {"epsilon": 1, "h": 0.05, "kernel": "exponential", "boundary": "ring"},
        {"epsilon": 0.001, "h": 0.0001, "t_end": 0.02, "datum": "platoon"},
        {"datum": "0", "h": 2, "t_end": 0},
        {"datum": "shock", "cfl": 100},
        {"times": "0.5", "method": "muscl", "h": 0.01},
    ]:
        open_link(page, t=1, **query)
        frames_pass(page)
        assert pixels_of(page.locator(".profile")) > 300, query


def test_the_transport_the_keys_and_the_link_show_the_solvers_own_frames(visit):
    page, run = visit(moving=True, **PLATOON), solve(Scenario(**PLATOON))
    press(page, "Pause")
    held = profile(page)
    frames_pass(page)
    np.testing.assert_array_equal(profile(page), held)
    field(page, "Time").fill("50")
    press(page, "Step forward")
    shows(page, run, 51)
    page.keyboard.press("Shift+ArrowLeft")
    shows(page, run, 41)
    field(page, "Kernel").select_option("exponential")
    enter(page, "Cell width h", "1/100")
    scenario = linked(page, "h=0.01")
    assert scenario == Scenario(**PLATOON).replace(kernel="exponential", h=0.01)
    shows(page, solve(scenario), 41)
    shows(visit(page.url), solve(scenario), 41)
    page.bring_to_front()
    handle = field(page, "Horizon ε, slider")
    handle.drag_to(handle, target_position={"x": -40, "y": 8}, force=True, steps=4)
    expect(field(page, "Horizon ε")).not_to_have_value("0.2")
    page.keyboard.press(" ")
    expect(page.get_by_role("button", name="Pause")).to_be_visible()


def test_no_frame_of_a_replaced_run_ever_shows(visit):
    page = visit(moving=True)
    enter(page, "Cell width h", "0.00005")
    page.wait_for_function(f"{PROFILE}.data.rho.length > 1000 && {PROFILE}.data.rho[1000] < 0.799")
    expect(field(page, "Solving")).to_be_visible()  # it plays before the solve ends
    enter(page, "Cell width h", "0.01")
    page.wait_for_function(f"{PROFILE}.data.rho.length === 200")
    for _ in range(6):
        frames_pass(page, 10)
        assert len(profile(page)) == 200


def test_typos_are_named_marked_and_undone(visit):
    page = visit(h=0.01)
    enter(page, "Cell width h", "-3")
    expect(page.locator(".message")).to_contain_text("Cell width h = -3 is not positive")
    expect(field(page, "Cell width h")).to_have_attribute("aria-invalid", "true")
    field(page, "Kernel").select_option("formula…")
    box = field(page, "Kernel, formula in s")
    expect(box).to_be_focused()
    enter(page, "Kernel, formula in s", "(1-s)^2")
    expect(field(page, "Cell width h")).to_have_value("0.01")
    expect(page.locator("[data-key=kernel] msup")).to_have_count(1)
    linked(page, "%5E2")
    expect(box).to_have_value("(1-s)^2")
    enter(page, "Kernel, formula in s", "(1-s")
    expect(page.locator(".message")).to_be_visible()
    box.press("Control+z")
    expect(box).to_have_value("(1-s)^2")
    expect(page.locator(".message")).to_be_hidden()
    box.press_sequentially("+1")
    box.press("Control+z")
    expect(box).to_have_value("(1-s)^2")
    box.press("Control+z")
    assert linked(page, "kernel=linear") == Scenario(h=0.01)
    expect(field(page, "Kernel")).to_have_value("linear")
    press(page, "Redo")
    enter(page, "Kernel, formula in s", "(1-s)^p")
    press(page, "Make p a parameter, with a slider")
    field(page, "Parameter p, slider").press("ArrowRight")
    assert linked(page, "0.102").parameters == {"p": 0.102}


def test_rises_blow_ups_and_the_audit_are_told(visit):
    page = visit(**PLATOON)
    expect(page.locator(".tv-rises")).to_contain_text("TV(W) rises by 0.319 (×1.319) at t = 0.164")
    expect(page.locator(".statements")).to_contain_text(
        re.compile("fails at t = .*, and is not proved: .*not convex")
    )
    open_link(page, datum="shock", cfl=5)
    expect(page.locator(".notices")).to_contain_text("blew up")
    press(page, "Choose a safe step automatically")
    page.wait_for_url(lambda url: "cfl=" not in url)
    expect(page.locator(".notices")).to_be_hidden()
    open_link(page, kernel="exponential", h=0.01)
    page.get_by_label("Add the nonlocal residual").click()
    expect(page.locator(".residual-note")).to_have_text("(ρ: 0, W: 0)")
    press(page, "Check all")
    expect(page.get_by_role("dialog")).to_contain_text("Nonlocal entropy of ρ: proved, and observed")


def test_a_zoom_survives_playback_never_goes_blank_and_ends_without_moving_the_time(visit):
    page = visit(t=0.5, h=0.01)
    chart, reset = page.locator(".tv"), page.get_by_role("button", name="Reset zoom")

    def zoom():
        expect(reading(chart)).to_contain_text(re.compile(r"TV\(W\) = 0\.\d+"))
        box = chart.bounding_box()
        page.mouse.move(box["x"] + 60, box["y"] + 20)
        page.mouse.down()
        page.mouse.move(box["x"] + 220, box["y"] + 120, steps=3)
        page.mouse.up()
        page.keyboard.press("ArrowRight")
        expect(reset).to_be_visible()

    zoom()
    chart.dblclick()
    expect(reset).to_be_hidden()
    page.wait_for_timeout(500)  # longer than a click waits for its double
    expect(page.locator(".clock")).to_have_text("t = 0.505")
    zoom()
    field(page, "Initial density").select_option("platoon")
    expect(reset).to_be_hidden()
    assert pixels_of(chart) > 100


def test_what_lies_over_the_run_is_drawn_named_and_dated(visit):
    page = visit(t_end=20, h=0.02, t=0, datum="platoon")
    tv = page.locator(".tv")
    press(page, "Pin")
    enter(page, "Horizon ε", "0.5")
    expect(page.locator(".profile-legend")).to_contain_text("pinned: ε = 0.1")
    expect(page.locator(".tv-legend")).to_contain_text("pinned")
    expect(reading(tv)).to_contain_text("pinned: TV(ρ) = ")
    press(page, "More")
    enter(page, "End time", "0.2")
    expect(page.locator(".grid")).to_contain_text("40 steps")
    wait_for_run(page)
    field(page, "Time").fill("9")
    expect(page.locator(".remarks")).to_have_text("pinned at t = 0")
    press(page, "Characteristics")
    expect(reading(page.locator(".profile"))).to_contain_text("characteristics: ρ = ")
    expect(page.locator(".tv-legend")).to_contain_text("characteristics")
    page.keyboard.press("Home")
    pale = pixels_of(tv, pale=True)
    press(page, "Unpin")
    press(page, "Characteristics")
    expect(page.locator(".tv-legend")).to_have_text("TV(ρ)TV(W)")
    assert pale > pixels_of(tv, pale=True) + 300


def test_read_outs_keep_only_true_digits(visit):
    scenario = Scenario(datum="0.001+0.9(x>0.9)+0.0001234x", t_end=0, h=0.01)
    page = visit(**scenario.to_dict())
    x, rho = re.match(r"x = (\S+)\nρ = (\S+)", reading(page.locator(".profile")).inner_text()).groups()
    run = solve(scenario)
    true = run.rho[0, np.abs(run.x - float(x.replace("−", "-"))).argmin()]
    assert float(rho) == round(true, 4)


def test_the_road_has_cars_a_ring_and_a_light(visit):
    page = visit(datum="rarefaction", t=0, h=0.01)
    road, driver = page.locator(".road"), page.locator(".driver")
    expect(driver).to_contain_text("W = 0.65 and drives at 0.35")
    road.click(position={"x": 600, "y": 14})
    expect(driver).to_contain_text("W = 0.35 and drives at 0.65")
    open_link(page, datum="0.2+0.6(x>0)", boundary="ring", t=0, h=0.01)
    box = road.bounding_box()
    for y, words in (12, "W = 0.20"), (box["height"] - 12, "W = 0.80"):
        road.click(position={"x": box["width"] / 2, "y": y})
        expect(driver).to_contain_text(words)
    open_link(page, speed_limit="1-(abs(x)<0.02)*(t<0.5)-0.5(x>0.5)", t=0, h=0.01)
    expect(driver).to_contain_text("lower speed limit. The bar is a light.")
    assert pixels_of(road, colour="#e5322d") > 100
    page.keyboard.press("End")
    assert pixels_of(road, colour="#3dbb6c") > 100


def test_clicking_the_space_time_picture_goes_to_that_time(visit):
    page = visit(h=0.01)
    press(page, "Space–time")
    for quantity in "W", "W − local", "entropy violation of W":
        field(page, "Time").fill("0")
        field(page, "Quantity").select_option(label=quantity)
        expect(reading(page.locator(".picture"))).to_contain_text("x = ")
        expect(page.locator(".picture-note")).to_contain_text("paths of cars")
        page.locator(".picture").click(position={"x": 150, "y": 10})
        expect(page.locator(".clock")).to_have_text(re.compile(r"t = (0\.9[789]|1\.0)"))


def test_a_phone_keeps_the_profile_and_every_message_in_sight(visit):
    page = visit(h=0.01, cfl=0.25, **PHONE)
    assert (
        page.locator(".transport").bounding_box()["y"] < page.locator(".controls").bounding_box()["y"] < 844
    )
    field(page, "Velocity law").select_option("formula…")
    for text, where, words in ("20(1-w)", ".notices", "blew up"), ("w", ".message", "Velocity law"):
        field(page, "Velocity law, formula in w").fill(text)
        before = field(page, "Velocity law").bounding_box()
        field(page, "Velocity law, formula in w").press("Enter")
        expect(page.locator(where)).to_contain_text(words)
        expect(page.locator(where)).to_be_in_viewport(ratio=1)
        expect(page.locator(".profile")).to_be_in_viewport(ratio=1)
        assert field(page, "Velocity law").bounding_box() == pytest.approx(before, abs=1)
    page.get_by_role("button", name="Undo").tap()
    expect(field(page, "Velocity law, formula in w")).to_have_value("20(1-w)")
    for tab in "Counterexamples", "Studies", "Learn", "Explore":
        page.get_by_role("tab", name=tab).tap()
        expect(page.get_by_role("tab", name=tab)).to_have_attribute("aria-selected", "true")
        assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_system_preferences_are_respected_and_everything_has_a_name(visit):
    page = visit(
        options={"color_scheme": "dark"}, tab="counterexamples", x_min=0, x_max=5000, epsilon=250, h=50
    )
    expect(page.locator(".clock")).to_have_text("t = 0.000")
    expect(page.get_by_role("button", name="Dark theme")).to_have_attribute("aria-pressed", "true")
    for words in "Density along the road", "Initial density", "Verify":
        expect(page.locator("h2, b", has_text=words).first).to_have_css("color", "rgb(230, 233, 239)")
    press(page, "More")
    expect(field(page, "Frame times")).to_be_visible()
    field(page, "Horizon ε, slider").press("ArrowLeft")
    assert 230 <= linked(page, "epsilon=24").epsilon < 250
    tree = "".join(part.aria_snapshot() for part in page.locator("header, section.card").all())
    assert 'textbox "Speed limit"' in tree
    assert not re.findall(r'- (?:button|textbox|combobox|slider|checkbox)(?! ").*', tree)
