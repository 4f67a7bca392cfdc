import json

import pytest

from nonlocal_traffic.app.export.study_holoviews import panel_items
from nonlocal_traffic.app.export.study_matplotlib import study_figure
from nonlocal_traffic.solver import Limits, Scenario
from nonlocal_traffic.solver.studies import paper_study, plane_study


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


def test_only_panels_that_changed_are_drawn_again():
    study = paper_study(1)
    known = {item["id"]: item["version"] for item in panel_items(study, {})}
    drawn = [item["id"] for item in panel_items(study, {0: study.tasks[0]()}, skip=known) if "plot" in item]
    assert drawn == [study.tasks[0].scenario.datum]
    assert all("plot" in item for item in panel_items(study, {}, dark=True, skip=known))


def test_a_table_is_plain_text():
    study = paper_study(6)
    charts = {item["id"]: item["version"] for item in panel_items(study, {}) if "plot" in item}
    table = panel_items(study, {}, skip=charts)[0]["table"]
    assert table["rows"][0] == ["exponential", "0.2", "…", "8.3e-3", "…", "2.2e-2"]


def test_the_map_is_drawn_for_paper_too(plane):
    files = study_figure(*plane, (".svg", ".pdf"))
    assert "Error of W with riemann weights" in files[".svg"].decode()
    assert files[".pdf"].startswith(b"%PDF")
