"""What browser tests read from the page."""

from urllib.parse import parse_qsl, urlsplit

import numpy as np
from harness import PROFILE
from playwright.sync_api import expect

from nonlocal_traffic.solver import Scenario
from nonlocal_traffic.solver.scenario import SPECS

PATIENCE = 90_000


def wait_for_run(page):
    page.wait_for_function(f"window.Bokeh?.documents[0] && {PROFILE}?.data.x.length")
    expect(page.locator("#solving")).to_have_attribute("hidden", "")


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
    return page.get_by_label(label, exact=True)


def enter(page, label, text):
    field(page, label).fill(text)
    field(page, label).press("Enter")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def downloaded(page, name):
    with page.expect_download() as event:
        press(page, name)
    return event.value.path()
