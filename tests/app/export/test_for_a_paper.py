"""Figures and tables that can go into a paper as they are."""

import re
from concurrent.futures import ThreadPoolExecutor

import holoviews as hv
import pandas
import pytest

from nonlocal_traffic.app.export import plot, save
from nonlocal_traffic.app.export.latex import latex_table
from nonlocal_traffic.solver import Scenario, ScenarioError, solve
from nonlocal_traffic.solver.scenario.captions import caption_of
from nonlocal_traffic.solver.studies import convergence_study

SMALL = Scenario(kernel="constant", datum="platoon", epsilon=0.2, h=0.05, t_end=0.2)


def test_runs_that_are_overlaid_get_their_own_colours_and_names():
    first, second, third = (plot(SMALL.replace(epsilon=each), "variation") for each in (0.2, 0.3, 0.4))
    (axes,) = hv.render(first * second * third, backend="matplotlib").axes
    labels = [text.get_text() for text in axes.get_legend().texts]
    assert labels == [f"{u}, ε = {each}" for each in (0.2, 0.3, 0.4) for u in "Wρ"]
    assert len({line.get_color() for line in axes.lines}) == 6
    assert axes.get_xlabel() == "time t"
    glyphs = hv.render(first * second, backend="bokeh").renderers
    assert len({each.glyph.line_color for each in glyphs}) == 4
    assert len(first * hv.HLine(1)) == len(hv.HLine(1) * first) == 3


def test_a_plot_shows_the_notices_of_its_runs():
    noticed = solve(SMALL.replace(cfl=0.9))
    for figure in plot(noticed, "variation"), plot(SMALL, "variation") * plot(noticed, "variation"):
        assert "cfl=0.9 is outside" in hv.render(figure, backend="bokeh").title.text


def test_a_study_in_one_column(tmp_path):
    study = convergence_study(SMALL, cells=[20, 40]).run(ThreadPoolExecutor(1), progress=False)
    with pytest.warns(UserWarning, match="no room for its notes") as caught:
        save(study, tmp_path / "small.svg", size=(3.4, 2.6))
    assert len(caught) == 1  # Matplotlib warns too, if the layout collapses
    sizes = re.findall(r"font(?:-size)?: ([\d.]+)px", (tmp_path / "small.svg").read_text())
    assert min(map(float, sizes)) > 5.5
    with pytest.raises(ScenarioError, match="too small for 6 panels"):
        save(study, tmp_path / "tiny.svg", size=(2, 1.5))


def test_a_column_has_one_form_and_a_heading_in_words():
    frame = pandas.DataFrame({"h": [0.00125, 6.25e-4], "growth_tv_w": [1.3, 1.28712], "mine": [1.0, 1.00002]})
    lines = latex_table(frame).splitlines()
    assert r"h & growth factor of TV(W) & mine \\" in lines
    assert r"$1.25\times10^{-3}$ & $1.300$ & $1.00000$ \\" in lines
    assert r"$6.25\times10^{-4}$ & $1.287$ & $1.00002$ \\" in lines


def test_step_data_are_told_apart_by_their_captions():
    jump = Scenario(datum={"breaks": [0], "values": [0.9, 0.6]})
    assert caption_of(jump).startswith("datum 0.9, 0.6 with jumps at x = 0 ·")
    long = ({"breaks": [i / 10 for i in range(8)], "values": [0.5] * 8 + [last]} for last in (0.1, 0.2))
    assert len({caption_of(Scenario(datum=datum)) for datum in long}) == 2
