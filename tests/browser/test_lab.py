import re
import subprocess
import sys
from pathlib import Path

from journey import (
    PHONE,
    downloaded,
    drag,
    enter,
    field,
    handle,
    linked,
    open_link,
    press,
    shows,
    wait_for_run,
)
from playwright.sync_api import expect
from scipy.io import savemat

from nonlocal_traffic.solver import solve

PROFILES = Path(__file__).parent.parent / "samples" / "profiles"
LAB = {"tab": "counterexamples", "h": 0.01}


def test_steps_are_dragged_added_deleted_typed_and_undone(visit):
    page = visit(datum="shock", **LAB)
    words, handles = page.locator(".editor-words"), page.locator(".datum .handle")
    (left, bottom), (right, high) = handle(page, 0), handle(page, 1)
    drag(page, (right, high), (right, high - 100))
    expect(words).to_contain_text("TV(ρ₀) = 1.")
    drag(page, ((left + right) / 2, bottom - 30), (right, bottom - 30))
    steps = linked(page, "%5B0.5%5D").datum
    assert (steps.breaks, steps.values) == ((0.5,), (0, 1))
    press(page, "Add step")
    expect(handles).to_have_count(4)
    press(page, "Delete step")
    expect(handles).to_have_count(2)
    for _ in range(4):  # a drag counts as one edit
        field(page, "Datum editor").get_by_role("button", name="Undo").click()
    assert linked(page, "datum=shock").datum == "shock"

    press(page, "Table")
    field(page, "Density 2").fill("1.5")
    page.mouse.click(5, 5)  # beside the dialog
    page.reload()
    expect(field(page, "Density 2")).to_have_value("1.5")
    press(page, "Apply")
    expect(page.get_by_role("dialog")).to_contain_text("Row 2")
    field(page, "Density 2").fill("1/3")
    field(page, "Density 2").press("Enter")
    assert linked(page, "0.333").datum.values == (0, 1 / 3)
    expect(page.get_by_role("dialog")).to_be_hidden()

    press(page, "Add a second datum")
    expect(page.locator(".pair")).to_be_visible()
    expect(field(page, "What should grow?")).to_have_value(re.compile("of two data"))
    before, height = handle(page, 0), handles.first.get_attribute("cy")
    drag(page, before, (before[0], before[1] - 60))
    expect(page.locator(".message")).to_contain_text("same end values")
    toast, editor = page.locator(".message").bounding_box(), page.locator(".editor").bounding_box()
    assert toast["y"] > editor["y"] + editor["height"]
    expect(words).to_contain_text("TV(ρ₀) = 0.3333")
    expect(handles.first).to_have_attribute("cy", height)


def test_a_long_freehand_datum_survives_a_reload(visit):
    page = visit(t=0, **LAB)
    press(page, "Freehand")
    expect(page.locator(".datum .handle")).to_have_count(0)
    box = page.locator(".datum").bounding_box()
    drag(page, *((box["x"] + 60 + 15 * i, box["y"] + 30 + 2 * i + 50 * (i % 2)) for i in range(24)))
    press(page, "Share")  # the address bar follows only three times a second
    link = field(page, "Link").input_value()
    page.wait_for_function("(link) => link.endsWith(location.hash) && location.hash", arg=link)
    scenario = linked(page, "#datum=")
    page.keyboard.press("Escape")
    field(page, "Preset").select_option(index=1)
    expect(page.get_by_role("button", name="Back to your own scenario")).to_be_visible()
    page.reload()
    press(page, "Back to your own scenario")
    assert linked(page, "#datum=") == scenario
    page.reload()
    wait_for_run(page)
    field(page, "Time").fill("0")
    shows(page, solve(scenario), 0)
    press(page, "Table")
    assert float(field(page, "Density 9").input_value()) == scenario.datum.rho[8]


def test_back_returns_to_the_tab_and_keeps_the_edits(visit):
    page = visit(h=0.02)
    page.get_by_role("tab", name="Counterexamples").click()
    linked(page, "tab=counterexamples")
    enter(page, "Horizon ε", "0.3")
    linked(page, "epsilon=0.3")
    for go, tab in (page.go_back, "Explore"), (page.go_forward, "Counterexamples"):
        go()
        expect(page.get_by_role("tab", name=tab)).to_have_attribute("aria-selected", "true")
        expect(field(page, "Horizon ε")).to_have_value("0.3")
        linked(page, "epsilon=0.3")


def test_files_are_asked_about_before_they_are_used(visit, tmp_path):
    page = visit(**LAB)
    dialog, chooser = page.get_by_role("dialog"), field(page, "Profile file")
    press(page, "Load file")
    (large := tmp_path / "large.csv").write_bytes(b"1" * 22_000_000)
    chooser.set_input_files(large)
    expect(dialog).to_contain_text("takes at most 5 MB")
    chooser.set_input_files(PROFILES / "detectors.csv")
    page.locator("[name=x_column]").select_option(index=1)
    page.locator("[name=density_column]").select_option(index=3)
    press(page, "Continue")
    page.locator("[name=select]").select_option(index=1)
    page.locator("[name=jam_density]").fill("400")
    press(page, "Continue")
    expect(dialog).to_contain_text("divided by the jam density 400")
    press(page, "Use this profile")
    scenario = linked(page, "rho")
    assert (scenario.x_min, scenario.x_max) == (scenario.datum.x[0], scenario.datum.x[-1])

    savemat(arrays := tmp_path / "arrays.mat", {"x": [0, 1, 2.0], "rho": [0.125, 0.5, 0.25]})
    press(page, "Load file")
    chooser.set_input_files(arrays)
    press(page, "Use this profile")
    assert linked(page, "0.125").datum.rho == (0.125, 0.5, 0.25)


def test_from_a_hunt_to_a_verdict_a_proof_and_a_reload(visit):
    page = visit(epsilon=0.16, **LAB)
    finds = field(page, "Your finds").get_by_role("listitem")
    expect(page.locator(".ruled-out")).to_be_visible()
    field(page, "Kernel").select_option("constant")
    expect(page.locator(".ruled-out")).to_be_hidden()
    field(page, "Budget").fill("100")
    page.get_by_role("button", name="Hunt", exact=True).dblclick(delay=150)
    expect(finds).to_contain_text(re.compile(r"×1\.[2-9]"))
    press(page, "Stop")
    found = linked(page, "breaks")
    assert solve(found).tv_w.max() > 1.1 * solve(found).tv_w.min()
    field(page, "Name of the find").fill("my first")
    press(page, "Verify")
    expect(page.locator(".verdict")).to_contain_text("Numerical evidence")
    subprocess.run([sys.executable, "-I", downloaded(page, "Proof for the scheme (.py)")], check=True)
    field(page, "Kernel").select_option("linear")
    expect(page.locator(".verdict")).to_be_empty()
    linked(page, "kernel=linear")
    page.reload()
    expect(field(page, "Name of the find")).to_have_value("my first")
    expect(finds).not_to_contain_text("not verified")
    other = page.context.new_page()
    other.goto(page.url)
    enter(other, "Name of the find", "renamed")
    expect(field(page, "Name of the find")).to_have_value("renamed")
    other.close()
    press(page, "Play it")
    assert linked(page, "kernel=constant") == found

    open_link(
        page, datum="tv-increase", kernel="exponential", epsilon=0.2, h=0.005, t_end=1.6, boundary="truncated"
    )
    expect(page.locator(".tv-rises")).to_contain_text("perhaps from the cut ends")
    press(page, "Is the rise of TV(W) real?")
    expect(page.locator(".verdict .badge").first).to_have_text("boundary-effect")


def test_a_finger_on_a_step_drags_it_and_elsewhere_scrolls(visit):
    page = visit(datum="shock", **PHONE, **LAB)
    touch = page.context.new_cdp_session(page)

    def swipe(x, y, dx=0, dy=0):
        for kind, i in ("touchStart", 0), *(("touchMove", i) for i in range(1, 8)):
            touch.send(
                "Input.dispatchTouchEvent",
                {"type": kind, "touchPoints": [{"x": x + i * dx, "y": y + i * dy}]},
            )
        touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    x, y = handle(page, 1)
    swipe(x, y, dy=-10)
    expect(page.locator(".editor-words")).to_contain_text("TV(ρ₀) = 1.")
    assert page.evaluate("scrollY") == 0
    swipe(x - 150, y + 30, dy=-10)
    page.wait_for_function("scrollY > 0")
    assert linked(page, "0,1%5D").datum.values == (0, 1)
    slider = field(page, "Horizon ε, slider")
    slider.hover()
    box = slider.bounding_box()
    swipe(box["x"] + 8, box["y"] + 8, dx=8)
    expect(field(page, "Horizon ε")).to_have_value(re.compile(r"0\.[2-4]"))
