"""The manual in a browser. The fixture `visit` fails on any request that leaves the server."""

from playwright.sync_api import expect

from nonlocal_traffic.app.manual import site


def search(page, words):
    page.get_by_placeholder("Search").fill(words)
    page.keyboard.press("Enter")
    return page.locator("#search-results")


def test_the_manual_is_typeset_and_searched_on_the_server_and_from_disk(visit, server, browser):
    page = visit(f"{server.url}/manual", wait=False)
    expect(page.locator("math[display=block] msub").first).to_be_visible()
    expect(page.get_by_role("link", name="Open the dashboard")).to_have_attribute("href", server.url)
    search(page, "travel_time").get_by_role("link", name="Run.travel_time").click()
    expect(page.get_by_text("the same position twice means one lap")).to_be_in_viewport()

    with browser.new_context(offline=True) as context:
        page = context.new_page()
        errors = []
        page.on("pageerror", lambda error: errors.append(error))
        page.goto((site.SITE / "index.html").as_uri())
        expect(search(page, "phantom")).to_contain_text("Gallery")
        expect(page.get_by_role("link", name="Open the dashboard")).to_have_count(0)
        assert not errors
