import re

import pytest
from journey import PHONE, downloaded, enter, field, height_of_curve, linked, press, profile
from playwright.sync_api import expect

from nonlocal_traffic.app.lessons import CHARTS, lessons
from nonlocal_traffic.app.presets import presets
from nonlocal_traffic.solver import Scenario

FIRST_POINT = """(figure) => {
  const view = [...Bokeh.index].find((view) => figure.contains(view.el))
  const points = [...(view?.renderer_views.values() ?? [])]
    .find((each) => each.glyph?.model.type === "Scatter")
  if (!points?.glyph.sx?.length) return null
  const box = view.el.getBoundingClientRect()
  return [box.left + points.glyph.sx[0], box.top + points.glyph.sy[0]]
}"""
STICKING_OUT = """(buttons) => buttons.filter((button) => {
  const [own, card] = [button, button.closest(".card")].map((node) => node.getBoundingClientRect())
  return own.right > (card.width ? card.right : innerWidth)
}).map((button) => button.textContent)"""
LINES = """(node) => {
  const text = new Range()
  text.selectNodeContents(node)
  return text.getClientRects().length
}"""


def test_a_study_fills_downloads_and_opens_its_runs_at_the_top_of_a_phone(visit):
    page = visit(datum="shock", t_end=0.01, tab="studies", study="refinement", study_cells="20,40", **PHONE)
    expect(page.locator("td", has_text="e-")).to_have_count(16)
    assert len(downloaded(page, "Download CSV").read_text().splitlines()) > 6
    assert page.locator("td", has_text="e-").evaluate_all(f"(cells) => cells.map({LINES})") == [1] * 16
    figure = page.locator("figure").first
    figure.evaluate("(figure) => figure.scrollIntoView()")
    assert figure.bounding_box()["width"] > 350
    point = page.wait_for_function(FIRST_POINT, arg=figure.element_handle()).json_value()
    assert page.evaluate("scrollY") > 300
    page.touchscreen.tap(*point)
    expect(page.get_by_role("tab", name="Explore")).to_have_attribute("aria-selected", "true")
    expect(page.get_by_role("tab", name="Explore")).to_be_in_viewport()
    expect(field(page, "Cell width h")).not_to_have_value("0.002")
    expect(field(page, "Initial density")).to_have_value("shock")
    page.go_back()
    expect(page.locator(".caption")).to_contain_text("datum shock")
    assert linked(page, "tab=studies").h == 0.002
    press(page, "Sweep over parameters")
    expect(page.get_by_role("button", name="Snapshots")).not_to_be_in_viewport()
    expect(page.locator("figure").first).to_be_in_viewport()
    press(page, "Dark theme")
    enter(page, "Values", "0:1:999")
    expect(page.locator(".study .failure")).to_have_css("background-color", "rgb(60, 31, 31)")


def test_a_study_can_be_cancelled_and_the_entropy_table_has_the_papers_values(visit):
    page = visit(tab="studies", study="2")
    press(page, "Cancel")
    expect(page.get_by_role("button", name="Start again")).to_be_visible()
    page.get_by_role("button", name="Entropy table").click()
    expect(page.locator("figure table").first).to_contain_text(re.compile("paper|published"))


def test_on_a_small_phone_a_lesson_shows_its_chart_and_then_its_answer(visit):
    page = visit(tab="learn", **PHONE | {"size": (375, 560)})
    assert page.get_by_role("button", name="Next lesson").bounding_box()["width"] >= 44
    charts = {name: f".chart.{name}" for name in CHARTS} | {None: ".profile", "detector": ".diagram"}
    for chart, number in {lesson.chart: i for i, lesson in enumerate(lessons())}.items():
        field(page, "Lesson").select_option(index=number)
        expect(page.locator(".lesson-title")).to_have_text(lessons()[number].title)
        expect(page.locator(".answer")).to_be_hidden()
        expect(page.locator(".clock")).to_have_text(re.compile(r"t = 0\.0+$"))
        page.get_by_role("button", name="Show the answer").tap()
        answer = page.locator(".answer p").first
        expect(answer).to_be_in_viewport()
        box, above = answer.bounding_box(), page.locator(charts[chart]).bounding_box()
        assert 0 < box["y"] - above["y"] - above["height"] < 220
        expect(page.locator(charts[chart])).to_be_in_viewport(ratio=0.9)
        expect(page.locator(charts[chart])).not_to_have_css("filter", re.compile("blur"))
    page.locator(".variations button").last.evaluate("(button) => button.scrollIntoView()")
    page.locator(".variations button").last.tap()
    expect(page.locator(charts[chart])).to_be_in_viewport(ratio=0.9)


def test_neither_a_notice_nor_an_axis_gives_a_lessons_answer_away(visit):
    page = visit(tab="learn", lesson="traffic-light")
    expect(page.locator(".notices")).to_contain_text("it reaches 18")
    expect(page.locator(".notices")).to_be_hidden()
    level = height_of_curve(page.locator(".profile"))
    assert level == pytest.approx(0.35, abs=0.07)
    press(page, "Show the answer")
    expect(page.locator(".notices")).to_be_visible()
    assert height_of_curve(page.locator(".profile")) < level - 0.1
    press(page, "Pin")
    press(page, "Nobody drives into a jam")
    expect(page.locator(".notices")).to_be_hidden()
    expect(page.locator(".tv-legend")).to_contain_text("pinned")
    assert height_of_curve(page.locator(".profile")) < level - 0.1, "the axis holds the pinned run's spike"


def test_no_control_sticks_out_of_its_card_at_any_width(visit):
    page = visit(h=0.02)
    for tab, last in ("Explore", ".guarantees"), ("Counterexamples", ".lab"), ("Learn", ".answering"):
        page.get_by_role("tab", name=tab).click()
        expect(page.locator(last)).to_be_visible()
        for width in 375, 770, 960, 1160:
            page.set_viewport_size({"width": width, "height": 800})
            assert not page.locator(".card button").evaluate_all(STICKING_OUT), (tab, width)


def test_share_and_export_give_what_is_on_screen(visit):
    page = visit(moving=True, kernel="quadratic", h=0.02, tab="counterexamples")
    press(page, "Export")
    expect(page.get_by_role("dialog")).to_contain_text("A figure shows")
    expect(page.locator(".play")).to_have_attribute("aria-label", "Play")
    saved = downloaded(page, "Scenario (TOML)")
    page.keyboard.press("Escape")
    expect(page.get_by_role("button", name="Pause")).to_be_visible()
    press(page, "Share")
    assert "play=1" in field(page, "Link").input_value()
    press(page, "Close")
    field(page, "Time").fill("50")
    press(page, "Share")
    expect(field(page, "Link")).to_have_value(re.compile("t=0.25$"))
    expect(page.get_by_alt_text("QR code of the link")).to_be_visible()
    source = re.search('src="([^"]+)"', field(page, "Embed").input_value())[1].replace("&amp;", "&")
    compact = visit(source, size=(720, 460))
    assert (profile(compact) == profile(page)).all()
    expect(compact.locator(".controls")).to_be_hidden()
    assert compact.evaluate("document.documentElement.scrollHeight") == 460
    press(page, "Close")
    field(page, "Preset").select_option(next(each.title for each in presets() if each.key == "tv-increase"))
    linked(page, "target=tv-rho")
    press(page, "Export")
    file = {"name": "saved.toml", "mimeType": "text/plain", "buffer": saved.read_bytes()}
    field(page, "Open a saved scenario").set_input_files(file)
    assert linked(page, "quadratic") == Scenario(kernel="quadratic", h=0.02)
