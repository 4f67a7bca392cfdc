"""Density files that are not simply one place to a line, as programs write them."""

import io
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from nonlocal_traffic.solver import Scenario, ScenarioError
from nonlocal_traffic.solver.files import ProfileQuestion, read_profile
from nonlocal_traffic.solver.model.data import Points

SAMPLES = Path(__file__).parents[2] / "samples"
X, RHO = np.array([-1, -0.5, -0.2, 0, 0.25, 1]), np.array([0.1, 0.1, 0.8, 0.6, 0.2, 0.2])
EVEN, T = np.linspace(-1, 1, 6), np.array([0, 0.5, 1.125])
FRAMES = np.array([0.9 * RHO, 0.8 * RHO, RHO])


def sample(name):
    return (SAMPLES / "profiles" / name).read_bytes()


def saved(save, *args, **arrays):
    save(file := io.BytesIO(), *args, **arrays)
    return file.getvalue()


def npy(array):
    return saved(np.save, array)


def npz(*args, **arrays):
    return saved(np.savez_compressed, *args, **arrays)


def mat(**arrays):
    return saved(savemat, arrays, do_compression=True)


def lines(values):
    return "".join(f"{value}\n" for value in values)


def answered(data, answers):
    """The profile, after each of these answers was asked for and offered, and nothing else was."""
    data, given = data.encode() if isinstance(data, str) else data, {}
    while given != answers:
        with pytest.raises(ProfileQuestion) as caught:
            read_profile(data, **given)
        for question in caught.value.questions:
            assert answers[question.keyword] in [option.value for option in question.options]
            given[question.keyword] = answers[question.keyword]
    return read_profile(data, **given)


PAIRS = lines(f"{x} {rho}" for x, rho in zip(X, RHO, strict=True))
FILES = {
    "count": (sample("count-line.txt"), {}, X, RHO, "line 1 skipped as the number of rows"),
    "fractions": (sample("fractions.csv"), {}, X, RHO, ""),
    "printed": (sample("printed-array.txt"), {}, X, RHO, "brackets"),
    "speed": (sample("with-speed.csv"), {}, X, RHO, "Other columns: u"),
    "places": (sample("places-as-columns.csv"), {"select": "minute=0"}, X, RHO, "in the heading"),
    "times": (sample("several-times.csv"), {"select": "time=60"}, EVEN, 0.9 * RHO, "evenly spaced"),
    "pandas": (sample("pandas-default-header.csv"), {"layout": "heading"}, EVEN / 2 + 0.6, RHO, "pandas"),
    "octave": (sample("octave-two-vectors.txt"), {}, EVEN / 2 + 0.5, RHO, "Octave"),
    "r": (sample("r-vector.csv"), {}, EVEN, [0.1, 0.2, 0.35, 0.5, 0.7, 0.9], "evenly spaced"),
    "fortran": (sample("fortran-exponents.dat"), {}, EVEN, [1.2345e-105, 3.1e-101, *RHO[2:]], ""),
    "undershoot": (sample("undershoot.csv"), {}, X, [0, 0, 0.8, 1, 0.2, 0.2], "2e-07: line 3, line 5"),
    "count of one column": ("6\n" + lines(RHO), {}, EVEN, RHO, "number of rows"),
    "rows and columns": ("6 2\n" + PAIRS, {"layout": "heading"}, X, RHO, "number of rows"),
    "settings": ("6 nx\n0.5 time\n" + lines(RHO), {"layout": "heading"}, EVEN, RHO, "line 1, line 2 skipped"),
    "pandas from -1": ("0,1\n" + PAIRS.replace(" ", ","), {}, X, RHO, "pandas"),
    "pandas titled": ("Run A\n0,1\n" + PAIRS.replace(" ", ","), {}, X, RHO, "pandas"),
    "count titled": ("Run A of May\n6\n" + PAIRS, {}, X, RHO, "number of rows"),
    "0,1 below names": ("x,rho\n0,1\n0.5,0.2\n1.0,0.4\n", {}, [0, 0.5, 1], [1, 0.2, 0.4], ""),
    "pandas series": ("0\n" + lines(RHO), {"layout": "heading"}, EVEN, RHO, "pandas"),
    "0,1 as data": ("0,1\n0.5,0.2\n1,0.4\n", {}, [0, 0.5, 1], [1, 0.2, 0.4], ""),
    "u alone": ("x u\n" + PAIRS, {}, X, RHO, ""),
    "u and another": ("x,c,u\n0,0.1,0.9\n1,0.2,0.8\n", {"density_column": "c"}, [0, 1], [0.1, 0.2], ""),
    "named blocks": (f"# x\n{lines(X)}# rho\n{lines(RHO)}", {}, X, RHO, "side-by-side"),
    "bare blocks": (f"{lines(X)}\n{lines(RHO)}", {"layout": "side-by-side"}, X, RHO, "guess"),
    "timed blocks": (f"# t = 0\n{lines(RHO / 2)}# t = 5\n{lines(RHO)}", {"select": "t=5"}, EVEN, RHO, ""),
    "heading again": (
        f"rho\n{lines(RHO / 2)}rho\n{lines(RHO)}",
        {"layout": "separate", "select": "block=2"},
        EVEN,
        RHO,
        "",
    ),
    "moving places": (
        "x,t,rho\n0,0,0.1\n2,0,0.2\n1,5,0.3\n3,5,0.4",
        {"select": "t=5"},
        [1, 3],
        [0.3, 0.4],
        "",
    ),
    "count and time": ("6 0.5\n" + PAIRS, {"layout": "heading"}, X, RHO, ""),
    "lone x": ('"x"\n' + lines(RHO), {"density_column": "x"}, EVEN, RHO, ""),
    "corner": ("x\\t,0,5\n0,0.1,0.3\n1,0.2,0.4", {"density_column": "5"}, [0, 1], [0.3, 0.4], ""),
    "u in km/h": ("x,u (km/h),c\n0,0.9,0.1\n1,0.8,0.2", {}, [0, 1], [0.1, 0.2], ""),
    "a remark": ("1,0.8\n2,0.2\n# note\n3,0.8\n4,0.2", {}, [1, 2, 3, 4], [0.8, 0.2] * 2, "on line 3"),
    "gnuplot": (f"{PAIRS.replace('0.8', '0.7')}\n\n{PAIRS}", {"select": "block=2"}, X, RHO, "block 2 of 2"),
    "dated": ("date,x=0,x=2\n08:00,0.1,0.2\n08:05,0.3,0.4", {"select": "date=08:05"}, [0, 2], [0.3, 0.4], ""),
    "lists": (f"x = {X.tolist()};\nrho = np.array({RHO.tolist()})", {}, X, RHO, ""),
    "matlab": (f"A = [{PAIRS.replace(chr(10), ';')}];", {}, X, RHO, ""),
    "repr": (repr(np.c_[X, RHO]), {}, X, RHO, ""),
    "wrapped": (str(np.tile(RHO, 10)), {}, np.linspace(-1, 1, 60), np.tile(RHO, 10), ""),
    "json": (f'{{"note": "a", "x": {X.tolist()}, "rho": {RHO.tolist()}}}', {}, X, RHO, "left out: note"),
    "printed by R": ("[1] 0.1 0.1 0.8\n[4] 0.6 0.2 0.2\n", {}, EVEN, RHO, ""),
    "npy vector": (npy(RHO.astype("f4")), {}, EVEN, RHO, "NumPy"),
    "npy columns": (npy(np.c_[X, RHO]), {}, X, RHO, ""),
    "npy rows": (npy(np.array([X * 1.125, RHO])), {}, X * 1.125, RHO, ""),
    "npy frames": (npy(FRAMES), {"x_column": "row", "density_column": "row 3"}, EVEN, RHO, ""),
    "npy records": (npy(np.rec.fromarrays([RHO, X], names="rho,x")), {}, X, RHO, ""),
    "npz": (npz(rho=RHO, x=X, h=0.1, note=np.array([{}])), {}, X, RHO, "left out: h, note"),
    "npz unnamed": (npz(X, RHO), {}, X, RHO, "guess"),
    "npz frames": (npz(x=X, t=T, rho=FRAMES), {"select": "t=1.125"}, X, RHO, ""),
    "npz two": (npz(x=X, a=FRAMES, b=RHO), {"density_column": "b"}, X, RHO, "left out: a"),
    "mat": (mat(x=X, rho=RHO[:, None], label="a", z=1j * X), {}, X, RHO, "left out: label, z"),
    "mat plain": (saved(savemat, {"x": np.arange(6), "rho": RHO}), {}, range(6), RHO, "MATLAB"),
    "mat struct": (mat(data={"x": X, "rho": RHO}), {}, X, RHO, ""),
    "mat meshgrid": (mat(X=np.meshgrid(T, X)[1], t=T, U=FRAMES.T), {"select": "t=1.125"}, X, RHO, ""),
    "mat square": (
        mat(x=X, rho=np.outer(RHO, np.arange(6) / 5)),
        {"layout": "places-in-rows", "select": "column=6"},
        X,
        RHO,
        "",
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_is_read_or_asked_about(name):
    data, answers, x, rho, words = FILES[name]
    profile = answered(data, answers)
    np.testing.assert_allclose(profile.datum.x, x, atol=1e-15)
    np.testing.assert_allclose(profile.datum.rho, rho, rtol=1e-14)
    assert words in profile.summary


@pytest.mark.parametrize(
    "data", [sample("clawpack-frame.q0000"), npz(x=np.linspace(0, 1.2, 7), rho=RHO)], ids="ab"
)
def test_cells_keep_their_values_and_their_edges(data):
    profile = read_profile(data)
    assert (profile.x_min, profile.x_max) == (0, 1.2)
    np.testing.assert_allclose(profile.datum.averages(0, 0.1, 12), RHO.repeat(2), atol=1e-9)
    assert "6 cells of width 0.2" in profile.summary


def test_a_saved_run_gives_the_profile_of_one_time():
    with np.load(SAMPLES / "result-v1.npz") as run:
        expected = Points(tuple(run["x"]), tuple(run["rho"][-1]))
    data = (SAMPLES / "result-v1.npz").read_bytes()
    assert answered(data, {"density_column": "rho", "select": "t=0.25"}).datum == expected


def test_an_answer_that_has_no_effect_is_mentioned():
    summary = read_profile(sample("clean.csv"), layout="heading", decimal="point").summary
    assert "layout was not needed" in summary
    assert "decimal was not needed" in summary


def workbook(file):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("xl/workbook.xml", "")


REFUSED = {
    "lone number 7": "7\n" + PAIRS,
    "in place of some numbers": str(np.zeros(2000)),
    "different lengths": "[[0, 0.1], [1]]",
    "heading says 6": sample("clawpack-frame.q0000")[:-19],
    "lacks some": sample("octave-two-vectors.txt").rstrip()[:-4],
    "common factor": "rho =\n 1.0e-03 *\n 0.1\n 0.5\n 0.2",
    "is negative": "x,rho\n0,0.5\n1,-0.01\n",
    "element 2": npy(np.array([0.1, np.nan, 0.2])),
    "no vector or matrix": npy(np.array([{}, {}])),
    "real numbers": npy(RHO * 1j),
    "6 positions in x and 4 values": npz(x=X, rho=RHO[:4]),
    "unpacks to more than": npz(rho=np.zeros(51_000_000, "u1")),
    "50 MB": mat(rho=np.zeros(51_000_000, "u1")),
    "too many numbers": npz(rho=np.zeros(2_000_000, "u1")),
    "save -v7": b"MATLAB 7.3 MAT-file" + bytes(600),
    "damaged": mat(x=X, rho=RHO)[:-9],
    "workbook": saved(workbook),
}


@pytest.mark.parametrize("words", REFUSED)
def test_refusals_name_the_cause(words):
    data = REFUSED[words]
    with pytest.raises(ScenarioError, match=words) as caught:
        read_profile(data.encode() if isinstance(data, str) else data)
    assert not isinstance(caught.value, ProfileQuestion)


@settings(max_examples=600, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(list(FILES)), st.integers(0, 999), st.integers(0, 3), st.binary(max_size=2))
def test_a_damaged_file_gives_the_densities_that_are_left_or_a_message(name, at, length, new):
    data, answers = FILES[name][:2]
    data = bytearray(data.encode() if isinstance(data, str) else data)
    whole = read_profile(bytes(data), **answers).datum
    data[at % len(data) : at % len(data) + length] = new
    try:
        profile = read_profile(bytes(data), **answers)
    except ScenarioError:
        return
    assert Scenario(datum=profile.datum).datum == profile.datum
    # Three bytes reach into at most two numbers.
    assert len(set(profile.datum.rho) - set(whole.rho)) <= 2


@pytest.mark.filterwarnings("ignore:Stored array in format")
@pytest.mark.parametrize("version", [(1, 0), (2, 0), (3, 0)])
def test_every_version_of_npy_is_read(version):
    name = "ρ" if version == (3, 0) else "rho"
    table = np.array([(0, 0.25), (1, 0.5), (2, 1)], [("x", float), (name, float)])
    np.lib.format.write_array(file := io.BytesIO(), table, version)
    np.savez(archive := io.BytesIO(), table=table)
    for saved in file, archive:
        assert read_profile(saved.getvalue()).datum.rho == (0.25, 0.5, 1)
