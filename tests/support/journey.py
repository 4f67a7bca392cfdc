"""What browser tests read from the page."""

import io
import os
from urllib.parse import parse_qsl, urlencode, urlsplit

import numpy as np
from harness import PROFILE
from PIL import Image, ImageColor
from playwright.sync_api import expect

from nonlocal_traffic.app.export.colours import RHO
from nonlocal_traffic.solver import Scenario
from nonlocal_traffic.solver.scenario.scenario import SPECS

PATIENCE = int(os.environ.get("PATIENCE_SECONDS", 180)) * 1000
PHONE = {"size": (390, 844), "options": {"is_mobile": True, "has_touch": True}}


def wait_for_run(page):
    page.wait_for_function(f"window.Bokeh?.documents[0] && {PROFILE}?.data.x.length")
    expect(page.locator(".solving").first).to_have_attribute("hidden", "")


def open_link(page, **query):
    """Another scenario in the same session, as by the Back button. That is quicker than a new page."""
    page.evaluate(f"window.before = {PROFILE}.data.x")
    page.evaluate(
        "(link) => (history.pushState(null, '', link), dispatchEvent(new Event('popstate')))",
        f"?{urlencode(query)}",
    )
    page.wait_for_function(f"{PROFILE}.data.x !== before")
    wait_for_run(page)


def frames_pass(page, count=10):
    page.evaluate("async (count) => { while (count--) await new Promise(requestAnimationFrame) }", count)


def shows(page, run, frame):
    """Waits until this frame of the run is on screen."""
    page.wait_for_function(
        f"""(wanted) => Object.entries(wanted).every(([name, values]) => {{
          const shown = {PROFILE}.data[name]
          return shown.length === values.length && values.every((v, i) => Math.abs(v - shown[i]) < 4e-5)
        }})""",
        arg={"x": run.x.tolist(), "rho": run.rho[frame].tolist(), "w": run.w[frame].tolist()},
    )


def pixels_of(chart, colour=RHO, pale=False):
    """How many have this colour, or its pale shade for a pinned run."""
    pixels = np.array(Image.open(io.BytesIO(chart.screenshot())).convert("RGB"), dtype=int)
    wanted = np.array(ImageColor.getrgb(colour))
    return (np.abs(pixels - (191 + wanted / 4 if pale else wanted)).max(axis=2) < (6 if pale else 40)).sum()


def height_of_curve(chart):
    """Where most of ρ is drawn: 0 is the chart's bottom, and 1 its top."""
    pixels = np.array(Image.open(io.BytesIO(chart.screenshot())).convert("RGB"), dtype=int)
    rows = (np.abs(pixels - ImageColor.getrgb(RHO)).max(axis=2) < 40).sum(axis=1)
    return 1 - rows.argmax() / len(rows)


def reading(chart):
    """The tooltip for the middle of a chart."""
    chart.hover()
    return chart.locator(".readout")


def drag(page, *points):
    page.mouse.move(*points[0])
    page.mouse.down()
    for point in points[1:]:
        page.mouse.move(*point, steps=3)
    page.mouse.up()


def middle_of(locator):
    """An element has no box while it is hidden, or once a redraw has replaced it."""
    while not (box := locator.bounding_box()):
        expect(locator).to_be_visible()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def handle(page, index):
    """Where a step of the editor is held."""
    return middle_of(page.locator(".datum .handle").nth(index))


def profile(page, column="rho"):
    return np.array(page.evaluate(f"Array.from({PROFILE}.data.{column})"))


def linked(page, containing=""):
    """The scenario in the address bar, once that holds the given text."""
    address = page.wait_for_function(
        "(text) => location.href.includes(text) && location.href", arg=containing
    )
    parts = urlsplit(address.json_value())
    return Scenario.from_dict({k: v for k, v in parse_qsl(f"{parts.query}&{parts.fragment}") if k in SPECS})


def field(page, label):
    return page.get_by_label(label, exact=True).filter(visible=True)


def enter(page, label, text):
    field(page, label).fill(text)
    field(page, label).press("Enter")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def downloaded(page, name):
    with page.expect_download() as event:
        press(page, name)
    return event.value.path()
