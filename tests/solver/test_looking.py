"""Results as a notebook shows them, and as labelled arrays."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import xarray

from nonlocal_traffic.solver import Scenario, ScenarioError, audit, guarantees, solve, stream
from nonlocal_traffic.solver.files import read_profile
from nonlocal_traffic.solver.studies import Claim, paper_study, refinement_study
from nonlocal_traffic.solver.support.version import VERSION

SMALL = Scenario(datum="platoon", kernel="constant", epsilon=0.4, h=0.02, t_end=0.5, frames=5)


def test_growth_is_the_largest_value_over_the_lowest_before_it():
    run = solve(SMALL.replace(second_datum="(x<0)"))
    for target, trace in ("tv-w", run.tv_w), ("tv-rho", run.tv_rho), ("contraction", run.pair_distance):
        assert run.growth(target) == pytest.approx((trace / np.minimum.accumulate(trace)).max())
    assert run.growth() > 1.1
    assert solve(SMALL.replace(kernel="linear")).growth("tv-w") == 1
    for target, words in ("contraction", "second_datum"), ("tv_w", 'Did you mean "tv-w"'):
        with pytest.raises(ScenarioError, match=words):
            solve(SMALL).growth(target)


def test_labelled_arrays_go_through_netcdf(tmp_path):
    run = solve(SMALL, traces={"peak": lambda state: state.w.max(), "rho": lambda state: state.t})
    run.to_xarray().to_netcdf(tmp_path / "run.nc")
    found = xarray.load_dataset(tmp_path / "run.nc")
    assert (found.rho.dims, found.peak.dims, found.distance_w.dims) == (("t", "x"), ("trace_t",), ("t",))
    assert np.array_equal(found.w.sel(t=0.5), run.w[-1])
    assert np.array_equal(found.own_rho, run.trace_t)
    assert Scenario.from_dict(json.loads(found.attrs["scenario"])) == SMALL
    assert found.attrs["version"] == VERSION
    assert "<function lambda>" in solve(SMALL.replace(datum=lambda x: 0.5)).to_xarray().attrs["scenario"]


def test_every_result_is_short_and_shows_a_users_text_as_text():
    scenario = SMALL.replace(datum="0.5(0<x<0.4)")
    run, study = solve(scenario, traces={"<b>": lambda state: 0}), refinement_study(scenario, cells=[10, 20])
    profile = read_profile("".join(f"{x},0.5\n" for x in range(500)).encode(), name="<b>.csv")
    results = [run, next(stream(scenario)), guarantees(run), guarantees(run)[0], audit(scenario), profile]
    for result in *results, Claim("<b>", "1", True), paper_study(2), study.run():
        assert len(repr(result)) < 200
        assert 100 < len(html := result._repr_html_()) < 15_000
        assert "<b>" not in html
        assert "<x<" not in html
    assert "&lt;b&gt;" in run._repr_html_()
    assert "lax-friedrichs" in study._repr_html_()
    assert audit(scenario).to_dataframe().loc["mass"].proved


def test_the_citation_names_this_release():
    root = Path(__file__).parents[2]
    cited = re.search(r"^version: (\S+)", (root / "CITATION.cff").read_text("utf-8"), re.M)[1]
    assert f'\nversion = "{cited}"' in (root / "pyproject.toml").read_text("utf-8")
