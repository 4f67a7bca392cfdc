"""What a link, an iframe and a file keep of the screen, and downloads that are asked for in a hurry."""

import html
import re

from journey import PHONE, drag, enter, field, pixels_of, press, wait_for_run
from playwright.sync_api import expect

from nonlocal_traffic.app.export.colours import LOCAL

POINTS = """(figure) => {
  const view = [...Bokeh.index].find((view) => figure.contains(view.el))
  const renderers = view?.computed_renderer_views ?? []
  const { glyph, model } = renderers.find((each) => each.model.data_source.data.tip) ?? {}
  if (!glyph?.sx?.length) return null
  const box = view.el.getBoundingClientRect()
  const tips = model.data_source.data.tip
  return tips.map((tip, i) => ({ tip, x: box.left + glyph.sx[i], y: box.top + glyph.sy[i] }))
}"""


def embedded(page):
    press(page, "Share")
    return html.unescape(re.search('src="([^"]+)"', field(page, "Embed").input_value())[1])


def what_is_singled_out(page):
    """The place in the middle of the zoomed profile, and the marked driver's words."""
    expect(page.get_by_role("button", name="Reset zoom")).to_have_count(1)
    page.locator(".profile").hover()
    place = float(
        re.search(r"x = (\S+)", page.locator(".profile .readout").inner_text())[1].replace("−", "-")
    )
    return round(place, 1), page.locator(".driver").inner_text()


def test_a_link_a_reload_and_an_exported_page_keep_the_zoom_and_the_driver(visit, tmp_path):
    page = visit(h=0.01, t=0.2)
    usual, box = page.locator(".driver").inner_text(), page.locator(".profile").bounding_box()
    corners = [
        (box["x"] + box["width"] * x, box["y"] + box["height"] * y) for x, y in ((0.6, 0.1), (0.72, 0.7))
    ]
    drag(page, *corners)
    page.locator(".road").click(position={"x": 0.2 * box["width"], "y": 10})
    wanted = what_is_singled_out(page)
    assert wanted[0] > 0
    assert wanted[1] != usual
    press(page, "Export")
    with page.expect_download() as event:
        press(page, "Page that plays offline (HTML)")
    event.value.save_as(tmp_path / "run.html")
    press(page, "Close")
    press(page, "Share")
    assert what_is_singled_out(visit(field(page, "Link").input_value())) == wanted
    page.wait_for_url(re.compile("car="))
    page.reload()
    wait_for_run(page)
    assert what_is_singled_out(page) == wanted
    assert what_is_singled_out(visit((tmp_path / "run.html").as_uri(), wait=False)) == wanted


def test_on_a_phone_a_lesson_and_its_iframe_show_the_local_solution_and_lead_on(visit):
    page = visit(tab="learn", lesson="shrinking-horizon", **PHONE)
    press(page, "Show the answer")
    assert pixels_of(page.locator(".chart.local"), LOCAL) > 100
    frame = visit(embedded(page), size=(390, 600))
    for chart in ".profile", ".distance":
        box = frame.locator(chart).bounding_box()
        assert box["width"] > 330
        assert box["height"] > 90
    press(page, "Close")
    press(page, "Go on to lesson 5")
    expect(field(page, "Lesson")).to_have_value(re.compile("^5"))
    expect(page.locator(".lesson-title")).to_be_in_viewport()


def test_a_tooltip_names_the_nearest_curve_and_the_csv_is_of_what_was_typed(visit):
    sweep = {"over": "epsilon", "over_values": "0.1,0.2", "and_over": "h", "and_values": "0.02,0.0201,0.021"}
    page = visit(tab="studies", study="sweep", t_end=0.1, measure="tv_w", wait=False, **sweep)
    expect(page.get_by_role("button", name="Cancel")).to_be_hidden()
    expect(page.locator("figure")).to_have_count(2)
    enter(page, "Its values", "0.02, 0.025")
    field(page, "Values").fill("0.1, 0.2, 0.3")
    with page.expect_download() as event:
        press(page, "Download CSV")
    assert len(re.findall(r"^0\.[123],", event.value.path().read_text("utf-8-sig"), re.M)) == 6
    figure = page.locator("figure").first.element_handle()
    page.wait_for_function(f"(figure) => ({POINTS})(figure)?.filter(({{ y }}) => y).length === 6", arg=figure)
    points = page.evaluate(POINTS, figure)
    assert 1 < abs(points[1]["y"] - points[4]["y"]) < 10, "both are under the pointer at once"
    for point in points[1], points[4]:
        page.mouse.move(point["x"], point["y"])
        expect(page.get_by_text("(ε = ")).to_have_text(point["tip"])
    page.mouse.click(point["x"], point["y"])
    expect(field(page, "Cell width h")).to_have_value("0.025")
