"""The page's cost, its delay and its frame rate: `python benchmarks/page_speed.py`."""

import asyncio
import itertools
from statistics import median
from typing import Any

from harness import PANEL_SERVE, PROFILE, Server, chromium, serving
from student import Student

VISITS, CHANGES, SECONDS = 12, 10, 3

PAINTS = f"""() => {{
  // The player hands each frame to this source just after it has drawn it.
  const source = {PROFILE}
  source.properties.data.change.connect(() => window.painted?.(source.data))
}}"""
DELAY = f"""(entry, value) => new Promise((resolve) => {{
  const [before, start] = [{PROFILE}.data.x, performance.now()]
  const done = () => resolve(performance.now() - start)
  window.painted = ({{ x }}) => x !== before && requestAnimationFrame(done)
  entry.value = value
  entry.dispatchEvent(new Event("change"))
}})"""
RATE = """(seconds) => new Promise((resolve) => {
  let count = 0
  window.painted = () => count++
  setTimeout(() => resolve(count / seconds), seconds * 1000)
})"""


async def page_cost(server: Server, first_run: bool) -> float:
    """CPU seconds from the request for a page to its document, and for the dashboard its first run too."""
    for count in 3, VISITS:
        before = server.cpu_seconds()
        for _ in range(count):
            student = await Student().join(server.url)
            if first_run:
                await student.run()
            student.leave()
    return (server.cpu_seconds() - before) / VISITS


def opened(browser: Any, url: str) -> Any:
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    _load(page, url)
    page.evaluate(PAINTS)
    return page


def delay(page: Any, epsilon: str) -> float:
    """Milliseconds from entering a horizon to its first frame on screen."""
    return page.get_by_label("Horizon ε", exact=True).evaluate(DELAY, epsilon)


def first_visit(browser: Any, url: str) -> float:
    """The bytes that reach a browser with an empty cache, up to the end of its first run."""
    page, sizes = browser.new_page(), []
    page.on("requestfinished", lambda r: r.url.startswith("http") and sizes.append(r))
    frames: list[int] = []
    page.on(
        "websocket",
        lambda socket: socket.on(
            "framereceived", lambda data: frames.append(len(data.encode() if isinstance(data, str) else data))
        ),
    )
    _load(page, url)
    total = sum(frames) + sum(r.sizes()["responseBodySize"] + r.sizes()["responseHeadersSize"] for r in sizes)
    page.close()
    return total


def _load(page: Any, url: str) -> None:
    page.goto(url)
    page.wait_for_function(f"window.Bokeh?.documents[0] && {PROFILE}?.data.x.length", timeout=120e3)
    page.locator(".solving").wait_for(state="hidden", timeout=300e3)


def main() -> None:
    with serving() as server:
        with serving((*PANEL_SERVE, "benchmarks/bare_page.py"), path="/bare_page") as bare:
            ours, theirs = asyncio.run(page_cost(server, True)), asyncio.run(page_cost(bare, False))
        print(
            f"A page costs {ours * 1e3:.0f} ms, the bare one {theirs * 1e3:.0f}: "
            f"{ours / theirs:.2f}× (target 0.5×)"
        )
        with chromium() as browser:
            print(f"A first visit: {first_visit(browser, server.url) / 1e6:.2f} MB (target 1.2)")
            page = opened(browser, server.url)
            epsilons = (f"{0.11 + 0.003 * i:.3f}" for i in itertools.count())
            for words, pause in ("a second apart", 1000), ("one straight after another", 0):
                delays = []
                for _ in range(CHANGES):
                    page.wait_for_timeout(pause)
                    delays.append(delay(page, next(epsilons)))
                print(
                    f"First new frame, for changes {words}: median {median(delays):.0f} ms, "
                    f"worst {max(delays):.0f} (target 200)"
                )
            page.close()
            for h, target in (0.002, 50), (0.0001, 30):
                page = opened(browser, f"{server.url}?h={h}&t_end={min(1, 1000 * h)}")
                rates = []
                for _ in range(3):  # each from the start, because the loop rests at the end
                    page.keyboard.press("Home")
                    page.keyboard.press(" ")
                    rates.append(page.evaluate(RATE, SECONDS))
                print(f"New frames painted at h = {h}: {median(rates):.0f} a second (target {target})")
                page.close()


if __name__ == "__main__":
    main()
