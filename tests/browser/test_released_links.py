"""Links with every key of release 2c4f6a9 open what they opened then. Never edit the addresses."""

import numpy as np
import pytest
from journey import linked, profile
from playwright.sync_api import expect

from nonlocal_traffic.solver import Scenario, solve

EVERY_FIELD = (
    "kernel=1%2B(s%3C0.5)&velocity=krystek&epsilon=0.2&h=0.01&t_end=0.5&cfl=0.1&x_min=-2&x_max=1.5"
    "&boundary=ring&weights=normalized-riemann&local=upwind&method=scheme&c=0.4&delta=0.3&frames=11"
    "&datum=tv-increase&t=0.25&tab=counterexamples&target=contraction&theme=dark"
    "#second_datum=%7B%22breaks%22:%5B0%5D,%22values%22:%5B1,0%5D%7D"
)
MEANT = Scenario(
    kernel="1+(s<0.5)", velocity="krystek", epsilon=0.2, h=0.01, t_end=0.5, cfl=0.1, x_min=-2, x_max=1.5,
    boundary="ring", weights="normalized-riemann", local="upwind", c=0.4, delta=0.3, frames=11,
    datum="tv-increase", second_datum={"breaks": [0], "values": [1, 0]},
)  # fmt: skip


def test_every_field_and_the_place(visit, server):
    page = visit(f"{server.url}?{EVERY_FIELD}")
    expect(page.get_by_role("tab", name="Counterexamples")).to_have_attribute("aria-selected", "true")
    assert linked(page, "target=contraction") == MEANT
    run = solve(MEANT)
    for column, expected in {"x": run.x, "rho": run.rho[5], "w": run.w[5]}.items():
        np.testing.assert_allclose(profile(page, column), expected, atol=1e-4)


@pytest.mark.parametrize(
    ("query", "text"),
    [
        ("tab=studies&study=plane&study_weights=riemann&path_a=3&path_p=0.5&t_end=0.01", "riemann weights"),
        ("tab=learn&lesson=green-light", "green"),
    ],
)
def test_a_study_or_a_lesson(visit, server, query, text):
    page = visit(f"{server.url}?{query}")
    expect(page.get_by_text(text).locator("visible=true").first).to_be_visible()
    assert all(pair in page.url for pair in query.split("&"))


def test_the_compact_view_plays(visit, server):
    page = visit(f"{server.url}?view=compact&t=0.1&play=1", moving=True)
    expect(page.get_by_role("button", name="Pause")).to_be_visible()
    expect(page.get_by_role("tab", name="Studies")).to_be_hidden()
