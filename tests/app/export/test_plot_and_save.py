import holoviews as hv
import numpy as np
import pandas
import pytest
import xarray

from nonlocal_traffic.app.export import plot, save
from nonlocal_traffic.solver import Scenario, ScenarioError, solve
from nonlocal_traffic.solver.studies import refinement_study, sweep

SMALL = Scenario(datum="platoon", kernel="constant", epsilon=0.4, h=0.05, t_end=0.2, frames=5)


@pytest.fixture(scope="module")
def results():
    return {
        "run": solve(SMALL),
        "study": refinement_study(SMALL.replace(datum="bell"), methods="scheme", cells=[20, 40]),
        "sweep": sweep(SMALL, {"epsilon": [0.4, 0.2], "kernel": ["linear", "1-s^{8}"]}),
    }


@pytest.mark.parametrize("backend", ["bokeh", "matplotlib"])
@pytest.mark.parametrize("kind", ["run", "study", "sweep"])
def test_a_plot_is_drawn_by_both_backends(results, kind, backend):
    layout = plot(results[kind])
    assert isinstance(layout, hv.Layout)
    made = hv.Store.renderers[backend].get_plot(layout)
    assert len(made.subplots) >= len(layout) >= 2


def test_a_plot_holds_the_numbers(results):
    run, swept = results["run"], results["sweep"]
    rho = next(curve for curve in plot(run, "profile", time=0.1) if curve.label == "ρ")
    assert np.array_equal(rho["y"], run.rho[2])
    assert plot(run, "rho").get(0)[0.025, 0.199] == run.rho[-1, 20]
    curve = plot(swept.sel(kernel="linear"), "distance_w").get(0)
    assert np.array_equal(curve["y"], swept.distance_w.sel(kernel="linear", epsilon=[0.2, 0.4]))
    assert list(plot(results["study"], "errors-w").Curve.values()[-1]["y"]) == list(
        results["study"].to_dataframe().error_w
    )


def test_a_plot_can_be_restyled_and_composed(results, tmp_path):
    longer = solve(SMALL.replace(t_end=0.6))
    both = plot(results["run"], "variation") * plot(longer, "variation") * hv.HLine(2)
    figure = hv.render(both.opts(width=321, title="Mine", backend="bokeh"), backend="bokeh")
    assert (figure.width, figure.title.text, figure.x_range.end) == (321, "Mine", 0.6)
    save(both.opts(ylabel="my $label", backend="matplotlib"), tmp_path / "mine.svg", size=(3, 2))
    drawing = (tmp_path / "mine.svg").read_text("utf-8")
    assert 'width="216pt" height="144pt"' in drawing
    assert ">my $label</text>" in drawing


def test_a_sweep_as_netcdf_and_csv(results, tmp_path):
    for suffix in ".nc", ".csv":
        save(results["sweep"], tmp_path / f"sweep{suffix}")
    xarray.testing.assert_identical(xarray.load_dataset(tmp_path / "sweep.nc"), results["sweep"])
    table = pandas.read_csv(tmp_path / "sweep.csv")
    assert list(table.distance_w) == pytest.approx(list(results["sweep"].distance_w.values.ravel()))


def test_refusals(results, tmp_path):
    cube = sweep(SMALL, {"epsilon": [0.4, 0.2], "c": [0.1, 0.2], "cfl": [0.1, 0.2]})
    for call, words in [
        (lambda: plot([1, 2]), "not a run"),
        (lambda: plot(results["run"], "varaition"), 'Did you mean "variation"'),
        (lambda: plot(results["sweep"], "status"), "not a quantity"),
        (lambda: plot(cube), r"isel\(cfl=0\)"),
        (lambda: save(results["study"], tmp_path / "a.gif"), "End the name in .csv"),
        (lambda: save(results["sweep"], tmp_path / "a.pdf", time=1), "only size"),
        (lambda: save(results["run"].to_xarray(), tmp_path / "a.csv"), "End the name in .nc"),
        (lambda: save(3, tmp_path / "a.csv"), "is not a scenario"),
    ]:
        with pytest.raises(ScenarioError, match=words):
            call()
    assert not list(tmp_path.iterdir())


def test_a_keyword_that_a_format_ignores_gives_a_warning(results, tmp_path):
    with pytest.warns(UserWarning, match="time has no effect"):
        save(results["run"], tmp_path / "run.csv", time=0.1)
