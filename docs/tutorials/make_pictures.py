"""Makes the tutorials' pictures by following their steps: `python docs/tutorials/make_pictures.py [PORT]`."""

import contextlib
import io
import re
import shlex
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from PIL import Image
from playwright.sync_api import Browser, Locator, Page, expect, sync_playwright

from nonlocal_traffic.app.cli.main import main

HERE = Path(__file__).resolve().parent
sys.path[:0] = [str(HERE.parents[1] / folder) for folder in ("benchmarks", "tests/support")]

from harness import PANEL_SERVE, serving  # noqa: E402
from journey import PATIENCE, PROFILE, enter, field, frames_pass, press, wait_for_run  # noqa: E402

LAPTOP = "laptop.test:5006"
"""The address that the pictures show. The browser is told that it means our server on loopback."""


def block(tutorial: str, start: str) -> str:
    """The tutorial's first code block that starts with this text."""
    blocks = re.findall(r"^```\w+\n(.*?)^```", (HERE / tutorial).read_text("utf-8"), re.MULTILINE | re.DOTALL)
    return next(code for code in blocks if code.startswith(start))


def keep(name: str, png: bytes, width: int = 1000) -> None:
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    picture.thumbnail((width, 1000), Image.Resampling.LANCZOS)
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1).save(
        HERE / "pictures" / f"{name}.png", optimize=True
    )


def photograph(name: str, *parts: Locator) -> None:
    """The parts stand side by side, from left to right."""
    page = parts[0].page
    page.mouse.move(0, 0)
    field(page, "Time").blur()
    frames_pass(page, 30)
    first, last = parts[0].bounding_box(), parts[-1].bounding_box()
    keep(name, page.screenshot(clip=first | {"width": last["x"] + last["width"] - first["x"]}))


def visit(browser: Browser, url: str, width: int = 1280, height: int = 800) -> Page:
    page = browser.new_page(viewport={"width": width, "height": height}, reduced_motion="reduce")
    page.set_default_timeout(PATIENCE)
    page.goto(url)
    wait_for_run(page)
    return page


@contextlib.contextmanager
def new_run(page: Page) -> Iterator[None]:
    page.evaluate(f"window.before = {PROFILE}.data.x")
    yield
    page.wait_for_function(f"{PROFILE}.data.x !== before")
    wait_for_run(page)


def student(browser: Browser) -> None:
    page = visit(browser, f"http://{LAPTOP}/app")
    stage, side, time = page.locator(".stage"), page.locator(".side"), field(page, "Time")
    time.fill("60")
    photograph("driver", stage)

    with new_run(page):
        field(page, "Preset").select_option(label="Red light")
    press(page, "Space–time")
    time.fill("100")
    expect(page.locator(".chart.picture")).to_be_visible()
    photograph("queue", stage, side)

    with new_run(page):
        field(page, "Preset").select_option(label="A bump of traffic")
    press(page, "Local model")
    press(page, "Pin")
    with new_run(page):
        enter(page, "Horizon ε", "0.01")
    time.fill("60")
    photograph("horizon", stage, side)
    page.close()


def lecturer(browser: Browser) -> None:
    page = visit(browser, f"http://{LAPTOP}/app?tab=learn")
    with new_run(page):
        menu = field(page, "Lesson")
        menu.select_option(label=menu.get_by_text("A slow column").inner_text())
    press(page, "Share")
    expect(page.get_by_alt_text("QR code of the link")).to_be_visible()
    photograph("share", page.get_by_role("dialog"))
    phone = visit(browser, field(page, "Link").input_value(), 390, 844)
    frames_pass(phone, 30)
    keep("phone", phone.screenshot(), 300)


def researcher() -> None:
    if main(shlex.split(block("researcher.md", "nonlocal-traffic hunt"))[1:]):
        sys.exit("The tutorial's hunt failed.")
    exec(block("researcher.md", "import holoviews").replace("rise.pdf", "rise.png"), {})
    keep("rise", Path("rise.png").read_bytes(), 520)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        researcher()
        Path("column.md").write_text(block("lecturer.md", "+++"), "utf-8")
        with (
            serving(
                (*PANEL_SERVE, "app", "--allow-websocket-origin", LAPTOP),
                port=int(sys.argv[1]) if sys.argv[1:] else None,
                environment={"NONLOCAL_TRAFFIC_LESSONS": folder},
            ) as server,
            sync_playwright() as playwright,
        ):
            browser = playwright.chromium.launch(
                executable_path=shutil.which("chromium-headless-shell"),
                args=["--no-proxy-server", f"--host-resolver-rules=MAP * 127.0.0.1:{server.port}"],
            )
            student(browser)
            lecturer(browser)
