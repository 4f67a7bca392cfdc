"""Explorers in a user's own Panel app, and in JupyterLab."""

import json
import sys
from pathlib import Path
from uuid import uuid4

import pytest
from harness import PANEL_SERVE, serving
from journey import enter, field, pixels_of, press
from playwright.sync_api import expect

PANELS_STYLES = "https://cdn.holoviz.org/"
"""In a notebook Panel asks for three stylesheets, which an explorer must do without."""
TWO = """
import panel as pn
from nonlocal_traffic.app.explorer import Explorer

one, other = Explorer(h=0.02), Explorer(h=0.01, kernel="constant", datum="platoon")
halve = pn.widgets.Button(label="Halve ε", on_click=lambda _: setattr(one, "epsilon", one.epsilon / 2))
said = pn.pane.Str(one.param.run.rx().rx.pipe(lambda run: f"The run has ε = {run.scenario.epsilon}."))
pn.Column(pn.Row(halve, said), one, other, sizing_mode="stretch_width").servable()
"""
TEMPLATE = """
import panel as pn
from nonlocal_traffic.app.explorer import Explorer

explorer = Explorer(h=0.002)
pn.template.MaterialTemplate(main=[pn.Column(explorer, explorer)]).servable()
"""


def use_two(page):
    """Python moves the first, the visitor moves each, and neither moves the other."""
    one, other = page.locator(".explorer").nth(0), page.locator(".explorer").nth(1)
    expect(other.locator(".tv-rises")).to_contain_text("TV(W) rises")
    expect(one.locator(".statements")).to_contain_text("proved")
    press(page, "Halve ε")
    expect(field(one, "Horizon ε")).to_have_value("0.05")
    enter(one, "Horizon ε", "0.3")
    expect(page.get_by_text("The run has ε = 0.3.")).to_be_visible()
    expect(field(other, "Horizon ε")).to_have_value("0.1")
    field(other, "Kernel").select_option("linear")
    expect(other.locator(".tv-rises")).not_to_contain_text("TV(W)")
    other.locator(".clock").click()
    page.keyboard.press("End")
    expect(other.locator(".clock")).to_have_text("t = 1.000")
    expect(one.locator(".clock")).to_have_text("t = 0.000")
    assert min(pixels_of(each.locator(".profile")) for each in (one, other)) > 300
    other.get_by_role("tab", name="Counterexamples").click()
    press(other, "Add step")
    expect(other.locator(".datum .handle")).to_have_count(6)
    expect(one.locator(".editor")).to_have_count(0)


def test_two_explorers_in_a_users_own_app(visit, tmp_path):
    (tmp_path / "mine.py").write_text(TWO)
    with serving((*PANEL_SERVE, "mine.py"), path="/mine", folder=tmp_path) as server:
        page = visit(server.url, wait=False)
        use_two(page)
        assert page.url == server.url
        assert "Traceback" not in server.log.read_text()


def test_an_explorer_twice_in_a_template(visit, tmp_path):
    """A template lists each model twice, and a run that came twice would have lines back to its start."""
    (tmp_path / "mine.py").write_text(TEMPLATE)
    with serving((*PANEL_SERVE, "mine.py"), path="/mine", folder=tmp_path) as server:
        page = visit(server.url, size=(1500, 2000), wait=False, refused="https://")
        copies = [page.locator(".explorer").nth(i) for i in (0, 1)]
        enter(copies[1], "Horizon ε", "0.3")
        expect(field(copies[0], "Horizon ε")).to_have_value("0.3")
        for copy in copies:
            expect(copy.locator(".solving")).to_have_attribute("hidden", "")
            copy.locator(".clock").click()
            page.keyboard.press("End")
            page.keyboard.press("Shift+ArrowLeft")
            expect(copy.locator(".clock")).to_have_text("t = 0.950")
            assert pixels_of(copy.locator(".profile")) > 300
        assert "Traceback" not in server.log.read_text()


@pytest.fixture(scope="module")
def jupyterlab(tmp_path_factory):
    """A server, and the folder of its notebooks."""
    home = tmp_path_factory.mktemp("jupyterlab")
    command = [
        str(Path(sys.executable).with_name("jupyter-lab")), "--no-browser", "--allow-root",
        "--IdentityProvider.token=test", "--LabApp.news_url=", "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]  # fmt: skip
    folders = {name: str(home / name) for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR")}
    with serving(command, path="/api", folder=home, environment=folders, address_flag="--ip") as server:
        yield server, home


@pytest.mark.parametrize(
    "channel",
    ["", 'import panel as pn\npn.extension(comms="ipywidgets", inline=True)\n'],
    ids=["comms", "ipywidgets"],
)
def test_two_explorers_in_jupyterlab(visit, jupyterlab, channel):
    """VS Code and Colab use the second channel."""
    first = f"{channel}from nonlocal_traffic.app.explorer import Explorer\n\none = Explorer(h=0.02)\none"
    second = TWO.replace("one, other = Explorer(h=0.02), ", "other = ").replace("said), one,", "said),")
    cells = [
        {
            "cell_type": "code",
            "id": f"c{i}",
            "source": source,
            "metadata": {},
            "outputs": [],
            "execution_count": None,
        }
        for i, source in enumerate([first, second])
    ]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    notebook = {"cells": cells, "metadata": kernel, "nbformat": 4, "nbformat_minor": 5}
    (server, home), name = jupyterlab, f"{uuid4().hex}.ipynb"
    (home / name).write_text(json.dumps(notebook))
    address = server.url.replace("/api", f"/doc/workspaces/{name[:8]}/tree/{name}?token=test")
    page = visit(address, size=(1500, 2300), wait=False, refused=PANELS_STYLES)
    expect(page.get_by_text("Python 3 (ipykernel) | Idle")).to_be_visible()
    page.locator(".jp-Cell .cm-content").first.click()
    for _ in cells:
        page.keyboard.press("Shift+Enter")
    use_two(page)
