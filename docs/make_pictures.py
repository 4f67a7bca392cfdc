"""Photographs the dashboard for the README: `make pictures`. An argument chooses the server's port."""

import io
import sys
from urllib.parse import urlencode

import numpy as np
from harness import ROOT, chromium, serving
from journey import PATIENCE, frames_pass, wait_for_run
from PIL import Image
from playwright.sync_api import Browser, Page

from nonlocal_traffic.app.export.gif import Palette, Pixels

PICTURES = ROOT / "assets/pictures"
MOVING = {"datum": "0.15+0.8*(-0.4<x<0)", "epsilon": 0.2, "t_end": 0.9, "frames": 46, "view": "compact"}
"""A queue that is released, while light traffic runs into its tail."""


def visit(browser: Browser, url: str, width: int, height: int) -> Page:
    page = browser.new_page(viewport={"width": width, "height": height}, reduced_motion="reduce")
    page.set_default_timeout(PATIENCE)
    page.goto(url)
    wait_for_run(page)
    frames_pass(page, 30)
    return page


def photograph(page: Page) -> Pixels:
    frames_pass(page, 2)
    return np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))


def in_few_colours(photographs: list[Pixels]) -> list[Image.Image]:
    """The commonest colours are kept exactly, or the pale shades would break into bands."""
    sample = np.vstack(photographs[::20])
    colours, counts = np.unique(sample.reshape(-1, 3), axis=0, return_counts=True)
    palette = Palette(sample, [f"#{colour.tobytes().hex()}" for colour in colours[counts.argsort()[-160:]]])
    return [palette.image(each) for each in photographs]


def first_page(browser: Browser, url: str) -> None:
    page = visit(browser, f"{url}?t=0.3", 1366, 768)
    in_few_colours([photograph(page)])[0].save(PICTURES / "explore.png", optimize=True)


def animation(browser: Browser, url: str) -> None:
    page = visit(browser, f"{url}?{urlencode(MOVING)}", 720, 400)
    photographs = []
    for _ in range(MOVING["frames"]):
        photographs.append(photograph(page)[30:-78])  # without the title and the buttons
        page.keyboard.press("ArrowRight")
    first, *rest = in_few_colours(photographs)
    pauses = [600, *[90] * (len(rest) - 1), 900]
    first.save(PICTURES / "moving.gif", save_all=True, append_images=rest, duration=pauses, loop=0)


if __name__ == "__main__":
    port = int(sys.argv[1]) if sys.argv[1:] else None
    with serving(port=port) as server, chromium() as browser:
        first_page(browser, server.url)
        animation(browser, server.url)
