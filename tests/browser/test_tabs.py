import re

from journey import downloaded, field, linked, press, profile
from playwright.sync_api import expect

from nonlocal_traffic.app.export.formats import FORMATS
from nonlocal_traffic.app.lessons import lessons
from nonlocal_traffic.solver import Scenario

FIRST_POINT = """() => {
  const view = [...Bokeh.index].find((view) => view.el.closest("#panels figure:first-of-type"))
  const points = [...view.renderer_views.values()].find((each) => each.glyph?.model.type === "Scatter").glyph
  const box = view.el.getBoundingClientRect()
  return [box.left + points.sx[0], box.top + points.sy[0]]
}"""


def test_a_study_fills_downloads_and_opens_its_runs(visit):
    page = visit(datum="shock", t_end=0.2, tab="studies", study="convergence")
    assert len(downloaded(page, "Download CSV").read_text().splitlines()) > 20
    page.mouse.click(*page.wait_for_function(FIRST_POINT).json_value())
    expect(page.get_by_role("tab", name="Explore")).to_have_attribute("aria-selected", "true")
    expect(field(page, "Cell width h")).not_to_have_value("0.002")
    expect(field(page, "Initial density")).to_have_value("shock")
    page.go_back()
    expect(page.locator("#study-title")).to_be_visible()
    expect(field(page, "Cell width h")).to_have_value("0.002")


def test_a_link_keeps_a_studys_settings(visit):
    page = visit(t_end=0.01, tab="studies", study="plane", study_weights="riemann", path_a="3")
    expect(page.locator("#panels")).to_contain_text("Error of W with riemann weights")
    linked(page, "frames=")
    assert "study_weights=riemann" in page.url
    expect(page.locator("#path-a")).to_have_value("3")


def test_a_scenario_of_ones_own_survives_a_visit_to_the_lessons(visit):
    page = visit(datum="0.3+0.2sin(x)")
    page.get_by_role("tab", name="Learn").click()
    linked(page, "breaks")
    page.get_by_role("tab", name="Explore").click()
    press(page, "Back to your own scenario")
    assert linked(page, "sin") == Scenario(datum="0.3+0.2sin(x)")


def test_a_link_shared_while_playing_goes_on_playing(visit):
    page = visit(moving=True)
    press(page, "Share")
    link = field(page, "Link").input_value()
    page.close()
    expect(visit(link, moving=True).get_by_role("button", name="Pause")).to_be_visible()


def test_a_study_can_be_cancelled_and_the_entropy_table_has_the_papers_values(visit):
    page = visit(tab="studies", study="2")
    press(page, "Cancel")
    expect(page.get_by_role("button", name="Start again")).to_be_visible()
    page.get_by_role("button", name="Entropy table").click()
    expect(page.get_by_role("button", name="Download CSV")).to_be_enabled()
    expect(page.locator("#panels table").first).to_contain_text(re.compile("paper|published"))


def test_a_lesson_hides_its_answer_until_asked(visit):
    page = visit(moving=True)
    page.get_by_role("tab", name="Learn").click()
    press(page, "Next lesson")
    lesson = lessons()[1]
    expect(page.locator("#lesson-title")).to_have_text(lesson.title)
    expect(page.locator("#lesson-answer")).to_be_hidden()
    expect(page.get_by_role("button", name="As described")).to_have_attribute("aria-pressed", "true")
    expect(page.locator("#clock")).to_have_text(re.compile(r"t = 0\.0+$"))
    page.get_by_text("Show the answer").click()
    expect(page.get_by_role("button", name="Pause")).to_be_visible()
    press(page, "Pause")
    assert page.locator("#learn math").count() > 0
    expect(visit(page.url).locator("#lesson-title")).to_have_text(lesson.title)


def test_share_gives_the_tab_the_time_a_qr_code_and_a_compact_view(visit):
    page = visit(kernel="quadratic", tab="counterexamples", t=0.25)
    press(page, "Share")
    expect(page.get_by_alt_text("QR code of the link")).to_be_visible()
    again = visit(field(page, "Link").input_value())
    expect(again.locator("#editor")).to_be_visible()
    assert (profile(again) == profile(page)).all()
    source = re.search('src="([^"]+)"', field(page, "Embed").input_value())[1].replace("&amp;", "&")
    compact = visit(source, size=(720, 460))
    expect(compact.locator("#controls")).to_be_hidden()
    assert compact.evaluate("document.documentElement.scrollHeight") == 460


def test_every_export_downloads_and_those_with_a_scenario_open_again(visit):
    scenario = Scenario(kernel="1-s^3", h=0.02, frames=5)
    page = visit(**scenario.to_dict())
    press(page, "Export")
    files = {suffix: downloaded(page, kind.label).read_bytes() for suffix, kind in FORMATS.items()}
    assert files[".png"].startswith(b"\x89PNG")
    assert files[".gif"].startswith(b"GIF")
    for suffix in ".toml", ".json", ".npz", ".csv", ".html":
        page = visit(t=0)
        press(page, "Export")
        saved = {"name": f"saved{suffix}", "mimeType": FORMATS[suffix].mime, "buffer": files[suffix]}
        field(page, "Open a saved scenario").set_input_files(saved)
        assert linked(page, "frames=5") == scenario
        page.close()
