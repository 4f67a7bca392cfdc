"""Restarts, a host's settings, and the nginx configuration that is shipped."""

import asyncio
import getpass
import os
import shutil
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread
from urllib.error import HTTPError
from urllib.request import Request
from uuid import uuid4

import pytest
from harness import DIRECT, PANEL_SERVE, ROOT, answers, free_port, serving
from journey import enter, field, linked, press
from playwright.sync_api import expect
from student import Student

from nonlocal_traffic.app.lessons import lessons

NSS_WRAPPER = next(Path("/usr").glob("lib/*/libnss_wrapper.so"), None)


def test_after_a_restart_the_page_says_so_and_comes_back(visit):
    with serving() as first:
        page = visit(f"{first.url}?epsilon=0.3&datum=0.4%2Ba*x&parameters=a%3D0.1&h=0.02")
        enter(page, "Cell width h", "0.01")
        linked(page, "h=0.01")
        press(page, "Pin")
        linked(page, "pinned=")
    expect(page.get_by_text("The connection to the server is lost")).to_be_visible()
    field(page, "Kernel").select_option("constant")
    enter(page, "Parameter a", "0.2")
    with serving(port=first.port):
        expect(page.get_by_text("The connection to the server is lost")).to_be_hidden()
        scenario = linked(page, "0.2%7D")
        assert (scenario.kernel, scenario.epsilon) == ("constant", 0.3)
        expect(page.locator(".profile-legend")).to_contain_text("pinned: kernel = linear")
        for earlier in "0.1%7D", "kernel=linear", "h=0.02":
            press(page, "Undo")
            linked(page, earlier)
        expect(page.get_by_role("button", name="Undo")).to_be_disabled()


def test_a_host_sets_limits_lessons_and_a_prefix(visit, tmp_path):
    wide = "+".join(f"a_{{{i}}}" for i in range(40))
    text = rf"$$\begin{{aligned}} a &= 1 \\ b + c &= 2 \end{{aligned}}$$ and ${wide}$ and $${wide}$$"
    (tmp_path / "mine.md").write_text(
        f'+++\ntitle = "My own"\n+++\n{text}\n## Question\nWhy?\n## Answer\nSo.\n'
    )
    settings = {"HUNTS": "off", "MAX_WORK": "1e8", "LESSONS": str(tmp_path)}
    environment = {f"NONLOCAL_TRAFFIC_{name}": value for name, value in settings.items()}
    with serving(
        (*PANEL_SERVE, "app", "--prefix", "/maths"), path="/maths/app", environment=environment
    ) as host:
        page = visit(f"{host.url}/?h=0.0002&tab=counterexamples")
        expect(page.locator(".message")).to_contain_text("the limit is 1e+08")
        expect(page.locator(".lab")).to_contain_text("turned hunts off")
        page.get_by_role("tab", name="Learn").click()
        expect(field(page, "Lesson")).to_contain_text("My own")
        field(page, "Lesson").select_option(index=len(lessons()))
        expect(page.locator(".prose mtr")).to_have_count(2)
        expect(page.locator(".prose").first).not_to_contain_text("&")
        for last in page.locator(".prose mn", has_text="39").all():
            last.scroll_into_view_if_needed()
            expect(last).to_be_in_viewport(ratio=0.9)
        assert page.locator(".learn").evaluate("(card) => card.scrollLeft") == 0
        with page.expect_popup() as opened:
            page.get_by_role("link", name="Manual").click()
        opened.value.get_by_role("main").get_by_role("link", name="Gallery").first.click()
        example = opened.value.get_by_role("link", name="Open it on the page").first
        expect(example).to_have_attribute("href", f"{host.url}?datum=bell")


def test_a_large_run_does_not_wait_for_the_one_it_replaces(visit):
    with serving(
        environment={"NONLOCAL_TRAFFIC_MAX_MEMORY_MB": "55", "NONLOCAL_TRAFFIC_MAX_WORK": "1e14"}
    ) as host:
        query = f"{host.url}?frames=3&boundary=ring"  # two such runs fit the memory, and three do not
        pages = [visit(query), visit(f"{query}&c=0.3")]
        for page in pages:
            enter(page, "Cell width h", "0.000016")
            expect(page.locator(".grid")).to_contain_text("125,000 cells")
        enter(pages[0], "Horizon ε", "0.2")
        expect(pages[0].locator(".grid")).to_contain_text("12500 to a horizon")
        expect(pages[0].locator(".message")).to_be_hidden()
        expect(field(pages[1], "Solving")).to_be_visible()


def name_replicas(folder, addresses):
    (folder / "new-hosts").write_text("".join(f"{address} app\n" for address in addresses))
    (folder / "new-hosts").replace(folder / "hosts")


@contextmanager
def nginx(folder, site, port, replicas=("127.0.0.2", "127.0.0.3")):
    """As under Compose, the name `app` stands for each replica's address."""
    name_replicas(folder, replicas)
    names = {"LD_PRELOAD": str(NSS_WRAPPER), "NSS_WRAPPER_HOSTS": str(folder / "hosts")}
    temporaries = "".join(
        f"{kind}_temp_path {folder};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (folder / "nginx.conf").write_text(
        f"daemon off; user {getpass.getuser()}; pid {folder}/pid; events {{}}"
        f"http {{ access_log off; {temporaries}\n{site} }}"
    )
    command = ["sh", ROOT / "deploy/nginx.sh", "-e", "stderr", "-c", folder / "nginx.conf"]
    with subprocess.Popen(command, env=os.environ | names) as process:
        try:
            while not answers(f"http://127.0.0.1:{port}/app/static/icon.svg"):
                assert process.poll() is None
                time.sleep(0.1)
            yield
        finally:
            process.terminate()


@pytest.fixture
def site(missing):
    if not shutil.which("nginx") or not NSS_WRAPPER:
        missing("nginx or libnss-wrapper is not installed.")
    return (ROOT / "deploy/nginx.conf").read_text()


async def sit_down(url, count):
    for _ in range(count):
        student = await Student().join(url)
        await student.run()
        student.leave()


def replica_for(port, cookie, second):
    """Whether `second` answers, which shows in its log as a missing file."""
    name = f"/app/static/{uuid4().hex}"
    with pytest.raises(HTTPError):
        DIRECT.open(Request(f"http://127.0.0.1:{port}{name}", headers={"Cookie": f"replica={cookie}"}))
    DIRECT.open(f"{second.url}/static/icon.svg").close()  # by now it has written its log
    return name in second.log.read_text()


def test_nginx_spreads_one_address_over_replicas_and_keeps_each_browser_on_its_own(visit, site, tmp_path):
    port, stripping = free_port(), free_port()
    with serving(address="127.0.0.2") as first, serving(address="127.0.0.3", port=first.port) as second:
        site = site.replace(":5006", f":{first.port}").replace("listen 8080", f"listen 127.0.0.1:{port}")
        site += f"""server {{ listen 127.0.0.1:{stripping}; location /course/ {{
            proxy_pass http://127.0.0.3:{second.port}/; proxy_http_version 1.1;
            proxy_set_header Host $http_host; proxy_set_header Upgrade $http_upgrade;
            proxy_set_header Connection $connection_upgrade; }} }}"""
        with nginx(tmp_path, site, port):
            with ThreadPoolExecutor() as aside:  # Playwright occupies this thread's event loop
                aside.submit(asyncio.run, sit_down(f"http://127.0.0.1:{port}/app", 16)).result()
            assert 0 < second.log.read_text().count("WebSocket connection opened") < 16
            for cookie in "0123":
                assert len({replica_for(port, cookie * 32, second) for _ in range(4)}) == 1
            page = visit(f"http://127.0.0.1:{port}/?kernel=constant")
            before = second.log.read_text().count("WebSocket connection opened")
            for _ in range(3):
                page.reload()
                expect(page.locator(".grid")).to_contain_text("1,000 cells")
            assert second.log.read_text().count("WebSocket connection opened") - before in (0, 3)
            course = f"http://127.0.0.1:{stripping}/course"
            page = visit(f"{course}/?epsilon=0.3")
            assert linked(page, "frames").epsilon == 0.3
            page.goto(page.get_by_role("link", name="Manual").evaluate("(link) => link.href"))
            expect(page.get_by_text("Open the dashboard")).to_have_attribute("href", f"{course}/app")


@contextmanager
def replica_that_says_its_address(address, port):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.end_headers()
            self.wfile.write(address.encode())

    with ThreadingHTTPServer((address, port), Handler) as server:
        Thread(target=server.serve_forever).start()
        try:
            yield
        finally:
            server.shutdown()


def test_a_replica_that_is_added_later_gets_visitors(site, tmp_path):
    port, inner = free_port(), free_port()
    site = site.replace(":5006", f":{inner}").replace("listen 8080", f"listen 127.0.0.1:{port}")

    def answering():
        return {DIRECT.open(f"http://127.0.0.1:{port}/").read().decode() for _ in range(20)}

    with (
        replica_that_says_its_address("127.0.0.2", inner),
        replica_that_says_its_address("127.0.0.3", inner),
        nginx(tmp_path, site, port, replicas=["127.0.0.2"]),
    ):
        assert answering() == {"127.0.0.2"}
        name_replicas(tmp_path, ["127.0.0.2", "127.0.0.3"])
        for _ in range(300):
            if len(answering()) == 2:
                return
            time.sleep(0.1)
        pytest.fail("The new replica got no request.")


def test_the_login_lets_a_link_and_its_websocket_through(browser):
    with (
        serving((*PANEL_SERVE, "app", "--basic-auth", "queue", "--cookie-secret", "s" * 32)) as host,
        browser.new_context() as context,
    ):
        page = context.new_page()
        page.route("https://**", lambda route: route.abort())
        page.goto(f"{host.url}/manual/docs/index.html")
        expect(page.get_by_placeholder("password")).to_be_visible()
        page.goto(f"{host.url}?h=0.004&kernel=constant")
        page.get_by_placeholder("username").fill("student")
        page.get_by_placeholder("password").fill("queue")
        page.get_by_role("button", name="Login").click()
        expect(page.locator(".grid")).to_contain_text("500 cells")
        expect(field(page, "Kernel")).to_have_value("constant")
        page.goto(f"{host.url}/manual/")
        expect(page.get_by_role("link", name="Open the dashboard")).to_be_visible()


def test_any_local_host_name_works(visit, server):
    page = visit(server.url.replace("127.0.0.1", "lecture.localhost"))
    expect(page.locator(".grid")).to_contain_text("1,000 cells")
