import pytest
from playwright.sync_api import expect

from nonlocal_traffic.app.export.formats import export
from nonlocal_traffic.solver import Scenario, solve

PLATOON = Scenario(kernel="constant", datum="(x<0)+(0.1<x<0.2)", epsilon=0.2, h=0.01, t_end=0.4, frames=41)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a scenario's page from the disk, with no network, and fails on any error in it."""
    contexts, errors = [], []

    def open_page(scenario, shown=None, **options):
        (path := tmp_path / "run.html").write_bytes(export(scenario, ".html", **shown or {}))
        contexts.append(browser.new_context(offline=True, **options))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: errors.append(error))
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.goto(path.as_uri())
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not errors


def test_it_plays_on_opening_and_pauses(opened):
    page = opened(PLATOON)
    expect(page.get_by_label("Time", exact=True)).not_to_have_value("0")
    page.get_by_role("button", name="Pause").click()
    expect(page.get_by_role("button", name="Play")).to_be_visible()


def test_scrubbing_shows_the_solvers_numbers_and_redraws(opened):
    page = opened(PLATOON, reduced_motion="reduce")
    profile = page.get_by_role("img", name="ρ and W against position")
    before = profile.screenshot()
    page.get_by_label("Time", exact=True).fill("15")
    page.keyboard.press("ArrowRight")
    expect(page.get_by_text("t = 0.16")).to_be_visible()
    expect(page.locator(".tv-rises")).to_contain_text(f"×{solve(PLATOON).tv_w.max():.4g}")
    expect(page.get_by_text("(x<0)+(0.1<x<0.2)")).to_be_visible()
    assert profile.screenshot() != before


def test_it_opens_with_what_was_on_screen(opened):
    beside = {"pinned": solve(PLATOON.replace(epsilon=0.1))}
    page = opened(PLATOON, {"beside": beside, "picture": "w", "time": 0.2}, reduced_motion="reduce")
    expect(page.locator(".profile-legend")).to_contain_text("pinned: ε = 0.1")
    expect(page.locator(".clock")).to_have_text("t = 0.2000")
    expect(page.locator(".picture")).to_be_visible()


@pytest.mark.parametrize("fields", [{"second_datum": "(x<0)"}, {"cfl": 5, "t_end": 9}, {"t_end": 0}])
def test_odd_runs_fit_a_phone(opened, fields):
    page = opened(PLATOON.replace(**fields), viewport={"width": 360, "height": 700})
    page.keyboard.press("End")
    expect(page.get_by_role("img")).to_have_count(6 if "second_datum" in fields else 5)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
