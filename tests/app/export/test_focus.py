"""A figure has the page's colours, its cars, and whatever was singled out on it."""

import io

import numpy as np
import pytest
from PIL import Image, ImageColor

from nonlocal_traffic.app.export.colours import LOCAL, RHO, shades
from nonlocal_traffic.app.export.focus import Focus
from nonlocal_traffic.app.export.formats import export
from nonlocal_traffic.app.export.plots import View
from nonlocal_traffic.app.export.traces import traffic_beyond_zero
from nonlocal_traffic.solver import Scenario, solve
from nonlocal_traffic.solver.studies.sweeps.charts import sweep_charts


def test_a_picture_runs_through_the_colours_of_the_curves():
    scale = shades("rho-local")
    assert [scale[0], scale[len(scale) // 2], scale[-1]] == [LOCAL.lower(), "#ffffff", RHO.lower()]


@pytest.mark.parametrize("boundary", ["line", "ring"])
def test_cars_in_level_traffic_drive_at_its_speed(boundary):
    run = solve(Scenario(datum="0.25", h=0.02, t_end=3, frames=31, boundary=boundary))
    view = View(run, picture="rho", focus=Focus(car=3))
    thin, bold = view.space_time().series
    for path in thin, bold:
        speeds = np.diff(path.x) / np.diff(path.y)
        assert np.isfinite(speeds).sum() > 10
        assert speeds[np.isfinite(speeds)] == pytest.approx(0.75)
    (marked,) = (one for one in view.profile(4).series if one.label == "marked driver")
    assert (marked.x[0], marked.y[1]) == pytest.approx((bold.x[4], 0.25))


def test_a_zoom_sets_the_axes_and_keeps_every_cell_that_is_in_it():
    run = solve(Scenario(h=0.001, t_end=0.01, frames=3))
    zooms = {"profile": (0, 0.1, 0.5, 0.9), "tv": (0, 0.005, 0.7, 0.8), "picture": (0, 0.1, -1, 0.004)}
    view = View(run, picture="rho", focus=Focus(zooms=tuple(zooms.items())))
    profile, variation, picture = view.profile(0, most_points=400), view.traces()[0], view.space_time()
    assert (*profile.x_range, *profile.y_range) == zooms["profile"]
    assert (*variation.x_range, *variation.y_range) == zooms["tv"]
    assert np.diff(profile.series[-1].x) == pytest.approx(0.001)
    assert (*picture.x_range, *picture.y_range) == pytest.approx((0, 0.1, 0, 0.004), abs=0.0011)
    assert picture.picture.values[0, [0, -1]] == pytest.approx([0.8, 0.4 + 0.4 / np.e], abs=0.005)


def test_the_traffic_beyond_zero_counts_a_cell_that_straddles_it_in_part():
    run = solve(Scenario(datum="0.5", x_min=-0.95, x_max=1.05, h=0.1, t_end=0.1, frames=2))
    assert traffic_beyond_zero(run, run.rho) == pytest.approx(0.5 * 1.05)


def test_a_figure_has_the_detector_and_the_mean_speeds_of_the_page():
    classes = {"cars": {}, "vans": {}, "trucks": {"velocity": "0.4(1-w)"}}
    run = solve(Scenario(datum="0.25", classes=classes, speed_limit="0.5", h=0.1, t_end=0.1, frames=3))
    view = View(run, focus=Focus(detector=99))
    quick, slow, measured = view.diagram().series
    assert (quick.label, slow.label) == ("only cars or vans", "only trucks")
    assert (quick.y.max(), slow.y.max()) == pytest.approx((0.125, 0.05))
    assert measured.y == pytest.approx(0.5 * 0.8 * 0.25 * 0.75)
    (speeds,) = (chart for chart in view.traces() if chart.id == "mean-speed")
    assert [one.y[-1] for one in speeds.series] == pytest.approx([0.375, 0.375, 0.15])
    assert b"measured at x = 0.95" in export(run.scenario, ".svg", focus=view.focus)
    assert View(run, picture="rho", focus=view.focus).diagram() is None


def test_a_gif_has_every_shade_of_its_picture_and_no_bands_of_other_colours():
    scenario = Scenario(datum="(x+1)/2", h=0.005, t_end=0.001, frames=2)
    pixels = np.array(Image.open(io.BytesIO(export(scenario, ".gif", picture="rho"))).convert("RGB"))
    scale = {ImageColor.getrgb(shade) for shade in shades("rho")}
    rows = [list(map(tuple, row)) for row in pixels]
    row = max(rows, key=lambda row: len(scale & set(row)))
    assert len(scale & set(row)) > 120
    assert np.mean([pixel in scale for pixel in row]) > 0.9


def test_a_sweep_without_values_says_why():
    (chart,) = sweep_charts({"epsilon": [0.1, 0.2]}, np.full(2, np.nan), "‖W − local‖₁ at the end")
    assert 'local="none"' in chart.note
    assert "no point has a value" in chart.title
