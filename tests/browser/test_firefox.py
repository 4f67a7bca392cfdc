"""The main journeys in Firefox. Playwright cannot drive the stock browser, so Mozilla's own driver does."""

import shutil
import subprocess
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
from harness import PROFILE, free_port
from journey import PATIENCE
from marionette_driver import Wait
from marionette_driver.errors import TimeoutException
from marionette_driver.keys import Keys
from marionette_driver.marionette import Marionette

from nonlocal_traffic.app.export.formats import export
from nonlocal_traffic.solver import Scenario, solve

FIND = """
const [selector, text] = arguments
const within = (e) => [e, ...(e.shadowRoot ? all(e.shadowRoot) : [])]
const all = (root) => [...root.querySelectorAll("*")].flatMap(within)
const named = (e) => [e.textContent, e.ariaLabel, e.labels?.[0]?.textContent].some((w) => w?.includes(text))
const shown = (e) => e.checkVisibility({ visibilityProperty: true })
return all(document).find((e) => e.matches(selector) && named(e) && shown(e))
"""


class Firefox:
    def __init__(self, driver):
        self.driver = driver

    def until(self, test):
        return Wait(self.driver, timeout=PATIENCE / 1000, interval=0.2).until(lambda _: test())

    def script(self, code, *args):
        return self.driver.execute_script(code, args, sandbox=None)

    def find(self, selector, text=""):
        try:
            return self.until(lambda: self.script(FIND, selector, text))
        except TimeoutException:
            pytest.fail(f"No {selector} says {text!r} at {self.driver.get_url()}")

    def point(self, selector, text=""):
        """Marionette's own clicks and keys do not reach into shadow roots, so these are raw input events."""
        centre = (
            "const [e] = arguments; e.scrollIntoView({block: 'nearest'}); return "
            "e.getBoundingClientRect().toJSON()"
        )
        box = self.script(centre, self.find(selector, text))
        at = round(box["x"] + box["width"] / 2), round(box["y"] + box["height"] / 2)
        return self.driver.actions.sequence("pointer", "mouse", {"pointerType": "mouse"}).pointer_move(*at)

    def click(self, selector, text):
        self.point(selector, text).click().perform()

    def enter(self, label, text):
        self.script("arguments[0].focus(); arguments[0].select?.()", self.find("input, select", label))
        self.driver.actions.sequence("key", "keys").send_keys(text).perform()

    def link(self, key, containing=""):
        def value():
            return parse_qs(urlsplit(self.driver.get_url()).query).get(key, [""])[0]

        return self.until(lambda: containing in value() and value())


@pytest.fixture(scope="module")
def firefox(missing, tmp_path_factory):
    program = shutil.which("firefox-esr") or shutil.which("firefox") or missing("Firefox is not installed.")
    folder, port = tmp_path_factory.mktemp("firefox"), free_port()
    settings = {"marionette.port": port, "ui.prefersReducedMotion": 1, "network.proxy.type": 0}
    settings["network.dns.disabled"] = "true"  # or it would ask Mozilla for its settings
    (folder / "user.js").write_text("".join(f'user_pref("{k}", {v});\n' for k, v in settings.items()))
    command = [program, "--headless", "--marionette", "--no-remote", "--profile", folder]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            driver = Marionette("127.0.0.1", port=port)
            driver.raise_for_port(timeout=PATIENCE / 1000)
            driver.start_session()
            driver.set_window_rect(width=1366, height=850)
            yield Firefox(driver)
            driver.delete_session()
        finally:
            process.terminate()


def test_exploring_editing_verifying_and_learning(firefox, server):
    firefox.driver.navigate(f"{server.url}?datum=platoon&h=0.01&t_end=0.3&t=0.3")
    firefox.find(".statements", "proved, and observed")
    firefox.script("window.faults = []; addEventListener('error', (event) => faults.push(event.message))")
    firefox.enter("Kernel", "c")
    firefox.enter("Horizon ε", "0.2" + Keys.ENTER)
    firefox.find(".grid", "20 to a horizon")
    firefox.find(".tv-rises", "TV(W) rises")
    run = solve(Scenario(datum="platoon", h=0.01, t_end=0.3, kernel="constant", epsilon=0.2))
    shown = f"return Array.from({PROFILE}.data.rho)"
    firefox.until(lambda: np.allclose(firefox.script(shown), run.rho[-1], atol=4e-5))
    painted = (
        "const c = arguments[0]; return c.getContext('2d').getImageData(0, 0, c.width, "
        "c.height).data.some(Boolean)"
    )
    assert firefox.script(painted, firefox.find(".profile canvas:nth-of-type(2)"))
    assert firefox.find(".profile").rect["height"] > 150

    firefox.click(".tv-rises button", "Real?")
    firefox.find(".verdict .badge", "real")
    firefox.point(".datum .handle").pointer_down().pointer_move(0, 40, 100, "pointer").pointer_up().perform()
    assert '"values":[0.' in firefox.link("datum", "breaks")
    firefox.click("button", "Table")
    firefox.enter("Density 2", "1/8" + Keys.ENTER)
    firefox.link("datum", "0.125")

    firefox.click("[role=tab]", "Learn")
    firefox.click("button", "Show the answer")
    firefox.find(".answer")
    firefox.click("button", "Share")
    firefox.find("img.qr")
    assert firefox.script("return faults") == []


def test_the_exported_page_plays(firefox, tmp_path):
    (path := tmp_path / "run.html").write_bytes(export(Scenario(h=0.02), ".html"))
    firefox.driver.navigate(path.as_uri())
    firefox.find(".statements", "proved")
    firefox.click("button", "Play")
    firefox.find(".clock", "t = 1.000")
