"""Classes of vehicle and the detector."""

from journey import PHONE, drag, enter, field, linked, middle_of, pixels_of, press
from playwright.sync_api import expect

from nonlocal_traffic.app.export.colours import ON_LIGHT


def test_classes_are_drawn_and_a_detector_measures_them_by_mouse_and_keys(visit):
    page = visit(datum="0.2+0.4*(x>0)", h=0.02, t_end=0.1)
    press(page, "Add a class")
    enter(page, "Name of class 2", "buses")
    enter(page, "Share of buses", "0.4")
    assert linked(page, "0.4,").classes["buses"]["share"] == 0.4
    expect(page.locator(".profile-legend")).to_contain_text("buses")
    expect(page.locator(".speeds-card")).to_be_visible()

    press(page, "Detector")
    x, y = middle_of(page.locator(".detector"))
    drag(page, (x, y), (x + 150, y))
    expect(page.locator(".detector-note")).to_have_text("density 0.6, flow 0.202, speed 0.336")
    field(page, "Position of the detector").press("Home")
    expect(page.locator(".detector-note")).to_have_text("density 0.2, flow 0.134, speed 0.672")
    linked(page, "detector=-1")
    for chart in ".profile", ".road":
        assert all(pixels_of(page.locator(chart), ON_LIGHT[f"class-{i}"]) > 50 for i in range(2))


def test_a_finger_drags_the_detector(visit):
    page = visit(datum="0.2+0.4*(x>0)", h=0.02, t_end=0.1, detector=-0.5, **PHONE)
    x, y = middle_of(page.locator(".detector"))
    screen = page.context.new_cdp_session(page)
    for kind, moved in ("Start", [18]), ("Move", [60]), ("Move", [180]), ("End", []):
        points = [{"x": x + by, "y": y} for by in moved]
        screen.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
    expect(page.locator(".detector-note")).to_contain_text("density 0.6,")
    linked(page, "detector=0.")
