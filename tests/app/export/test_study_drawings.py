import json

import pytest

from nonlocal_traffic.app.export.study_figure import study_figure
from nonlocal_traffic.app.export.study_holoviews import _version, panel_items
from nonlocal_traffic.app.export.style import colour
from nonlocal_traffic.app.sources import style
from nonlocal_traffic.solver import Limits, Scenario
from nonlocal_traffic.solver.studies import paper_study, plane_study
from nonlocal_traffic.solver.studies.sweeps.sweep import sweep_study


@pytest.fixture(scope="module")
def plane():
    study = plane_study(Scenario(t_end=0.2), weights="riemann", limits=Limits(work=5e5))
    return study, {index: task() for index, task in enumerate(study.tasks)}


def test_items_are_plain_json_with_no_address_in_them(plane):
    for results in {}, plane[1]:
        text = json.dumps(panel_items(plane[0], results), allow_nan=False)
        assert text.count('"root_id"') == 2
        assert "http" not in text
        assert "webgl" not in text
        assert text.count('"NoOverlap"') >= 2


def test_only_panels_that_changed_are_drawn_again():
    study = paper_study(1)
    known = {item["id"]: item["version"] for item in panel_items(study, {})}
    drawn = [item["id"] for item in panel_items(study, {0: study.tasks[0]()}, skip=known) if "plot" in item]
    assert drawn == [study.tasks[0].scenario.datum]
    assert all("plot" in item for item in panel_items(study, {}, dark=True, skip=known))


def test_a_table_is_plain_text():
    study = paper_study(6)
    charts = {panel.id: _version(panel, False) for panel in study.panels({})[3:]}
    table = panel_items(study, {}, skip=charts)[0]["table"]
    assert table["rows"][0] == ["exponential", "0.2", "…", "8.3e-3", "…", "2.2e-2"]


def test_the_map_is_drawn_for_paper_too(plane):
    files = study_figure(*plane, (".svg", ".pdf"))
    assert "Error of W with riemann weights" in files[".svg"].decode()
    assert files[".pdf"].startswith(b"%PDF")
    assert b"/Type3" not in files[".pdf"]
    assert b"/ToUnicode" in files[".pdf"]


def test_a_sweeps_points_open_their_runs_unless_they_were_refused():
    base = Scenario(h=0.1, t_end=0.1)
    study = sweep_study(base, {"kernel": "linear, constant", "epsilon": "-1, 0.3"})
    items = panel_items(study, study.run().results)
    curves, tiles = (json.dumps(item["plot"], ensure_ascii=False, allow_nan=False) for item in items)
    assert '["run", [-1, 0, -1, 1]]' in tiles
    assert "ε = 0.3: 1 (kernel constant, ε = 0.3, h = 0.1)" in curves


@pytest.mark.parametrize("dark", [False, True])
def test_a_study_has_the_players_colours_in_each_theme(dark):
    theme = style("theme").split('[data-theme="dark"]')[dark]
    assert all(f"--{ink}: {colour(ink, dark)};" in theme for ink in ("rho", "w", "local"))


def test_a_note_on_the_page_names_a_field_as_its_control_does():
    study = sweep_study(Scenario(h=0.1, t_end=0.1), {"cfl": "-1, 0.2"})
    assert "Step ratio λ = -1" in panel_items(study, study.run().results)[0]["note"]
