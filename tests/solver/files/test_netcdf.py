"""Our .nc files: netCDF's own library opens them, and they load as other results do."""

import struct
from pathlib import Path
from random import Random

import netCDF4
import numpy as np
import pytest
import xarray

from nonlocal_traffic.app.export import save
from nonlocal_traffic.solver import Limits, Scenario, ScenarioError, solve
from nonlocal_traffic.solver.files import load_run, load_scenario, read_profile
from nonlocal_traffic.solver.files.scenarios import parse_scenario_file
from nonlocal_traffic.solver.runs.outputs import OUTPUTS
from nonlocal_traffic.solver.studies import sweep

RELEASED = Path(__file__).parents[2] / "samples/result-v2.nc"
SMALL = Scenario(datum="α(x<0)", parameters={"α": 0.5}, epsilon=0.4, h=0.1, t_end=0.2, frames=3)
NAMES = ["débit", "ρ/W", "ρ_W", "-peak ", "", "流量", "rho", "two\nlines", "e\u0301", "é", "ω" * 300]


def assert_same(loaded, run):
    for name in OUTPUTS:
        np.testing.assert_array_equal(getattr(loaded, name), getattr(run, name))
    for name in vars(run).keys() - {*OUTPUTS, "traces"}:
        assert getattr(loaded, name) == getattr(run, name), name
    assert list(loaded.traces) == list(run.traces)
    np.testing.assert_array_equal(list(loaded.traces.values()), list(run.traces.values()))


def test_traces_of_any_name_open_in_netcdfs_library_and_load_again(tmp_path):
    run = solve(SMALL, traces={name: lambda state, i=i: state.t + i for i, name in enumerate(NAMES)})
    save(run, path := tmp_path / "résultat.nc")
    with netCDF4.Dataset(path) as file:
        assert list(file["débit"][:]) == list(run.traces["débit"])
        assert file["ρ_W_"].long_name == "ρ/W"
    assert_same(load_run(path), run)
    assert load_scenario(path) == parse_scenario_file(path.read_bytes(), "sent.nc").scenario == SMALL


@pytest.mark.parametrize(
    "changes", [{"second_datum": "α(x<0.2)"}, {"cfl": 9, "t_end": 40, "datum": "platoon"}]
)
def test_a_pair_and_a_blow_up_load_whole(tmp_path, changes):
    run = solve(SMALL.replace(**changes))
    assert run.blew_up == ("cfl" in changes)
    save(run, tmp_path / "run.nc")
    assert_same(load_run(tmp_path / "run.nc"), run)


def test_a_sweep_over_a_greek_parameter(tmp_path):
    swept = sweep(SMALL, {"α": [0.2, 0.4], "kernel": ["1-s²", "linear"]}, measure={"Δ": lambda run: run.h})
    save(swept, path := tmp_path / "sweep.nc")
    xarray.testing.assert_identical(xarray.load_dataset(path, engine="netcdf4"), swept)
    assert load_scenario(path) == SMALL
    with pytest.raises(ScenarioError, match="is a sweep"):
        load_run(path)
    save(swept["Δ"].sel(α=0.2), path)
    assert list(xarray.load_dataarray(path).kernel) == ["1-s²", "linear"]


def test_the_releases_file_opens_although_it_garbled_a_name():
    run = load_run(RELEASED)
    assert (run.version, run.scenario.cfl, run.scenario.datum) == ("0.2.0", 0.25, "0.2+0.5*(x<0)")
    assert run.traces["débit"][0] == pytest.approx(0.45)
    np.testing.assert_allclose(solve(run.scenario).rho, run.rho)


def test_a_frame_serves_as_a_density_profile():
    profile = read_profile(RELEASED.read_bytes(), density_column="rho", select="t=0")
    assert profile.datum.rho == pytest.approx([0.7] * 4 + [0.2] * 4)


def test_a_profile_is_unpacked_and_its_gaps_are_not_numbers():
    def stored(values):
        packing = {"rho": {"dtype": "int16", "scale_factor": 0.001, "_FillValue": 0, "add_offset": -1.0}}
        profile = xarray.Dataset({"rho": ("x", values)}, {"x": [0.0, 1, 2]})
        return bytes(profile.to_netcdf(engine="netcdf4", format="NETCDF3_CLASSIC", encoding=packing))

    assert read_profile(stored([0.1, 0.5, 1])).datum.rho == pytest.approx([0.1, 0.5, 1])
    with pytest.raises(ScenarioError, match="element 2"):
        read_profile(stored([0.1, np.nan, 1]))


def test_files_that_cannot_load_say_why(tmp_path):
    save(solve(SMALL.replace(datum=lambda x: 0 * x)), tmp_path / "function.nc")
    solve(SMALL).to_xarray().to_netcdf(tmp_path / "hdf5.nc", format="NETCDF4")
    save(xarray.Dataset({"a": ("x", [1.0])}), tmp_path / "foreign.nc")
    (tmp_path / "cut.nc").write_bytes(RELEASED.read_bytes()[:-9])
    causes = {"function": "Python function", "hdf5": "netCDF-4", "foreign": "no scenario", "cut": "cut short"}
    for name, cause in causes.items():
        for load in load_run, load_scenario:
            with pytest.raises(ScenarioError, match=cause):
                load(tmp_path / f"{name}.nc")
    with pytest.raises(ScenarioError, match="the limit is"):
        load_run(RELEASED, limits=Limits(memory=1000))


def test_variables_cannot_share_their_bytes_to_fill_the_memory():
    def name(text):
        return struct.pack(">i4s", 4, text)

    head = b"CDF\x01" + struct.pack(">3i", 0, 10, 1) + name(b"cell") + struct.pack(">5i", 500, 0, 0, 11, 9)
    head += b"".join(name(b"var%d" % i) + struct.pack(">7i", 1, 0, 0, 0, 6, 4000, 0) for i in range(9))
    with pytest.raises(ScenarioError, match="overlap"):
        parse_scenario_file(head + bytes(4000), "many.nc")


@pytest.mark.filterwarnings("error")
def test_a_damaged_file_gives_a_plain_error_or_loads(tmp_path):
    random, refused = Random(0), 0
    for _ in range(300):
        data = bytearray(RELEASED.read_bytes())
        data[random.randrange(4, 2200)] = random.choice([0, 1, 2, 127, 255])
        (tmp_path / "damaged.nc").write_bytes(data)
        try:
            load_run(tmp_path / "damaged.nc")
        except ScenarioError:
            refused += 1
    assert refused > 100
