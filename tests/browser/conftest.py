from contextlib import ExitStack
from urllib.parse import urlencode

import pytest
from harness import chromium
from journey import PATIENCE, wait_for_run
from playwright.sync_api import Error, expect

expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="module")
def browser(missing):
    """For each module, because Playwright's event loop would get in the way of other tests' own."""
    with ExitStack() as stack:
        try:
            launched = stack.enter_context(chromium())
        except Error:
            missing("no browser. Install Chromium, or run `.venv/bin/playwright install chromium`.")
        yield launched


@pytest.fixture
def visit(browser, server):
    """Opens the page with these query keys. It must have no script error and make no outside request."""
    contexts, faults = [], []

    def open_page(
        url=None, *, size=(1366, 768), moving=False, options=None, wait=True, refused=None, **query
    ):
        url = url or f"{server.url}?{urlencode(query)}"
        # A playing page takes a whole core, so most tests ask for reduced motion.
        options = {"reduced_motion": "no-preference" if moving else "reduce"} | (options or {})
        origin = "/".join(url.split("/")[:3])
        contexts.append(browser.new_context(viewport={"width": size[0], "height": size[1]}, **options))
        page = contexts[-1].new_page()
        if refused:
            page.route(f"{refused}**", lambda route: route.abort())
        allowed = (origin, "data:", refused or origin)
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on(
            "request",
            lambda r: r.url.removeprefix("blob:").startswith(allowed) or faults.append(r.url),
        )
        page.goto(url)
        if wait:
            wait_for_run(page)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults
