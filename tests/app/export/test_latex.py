"""Tables and propositions, as text and through pdflatex."""

import re
import shutil
import subprocess
import warnings

import numpy as np
import pandas
import pytest

from nonlocal_traffic.app.export import save
from nonlocal_traffic.app.export.latex_text import escaped
from nonlocal_traffic.solver import Scenario
from nonlocal_traffic.solver.lab import initial_rate
from nonlocal_traffic.solver.studies import convergence_study, paper_study, refinement_study, sweep

SMALL = Scenario(datum="platoon", kernel="constant", epsilon=0.4, h=0.05, t_end=0.2)
SPELT = {
    "ρ²": r"$\rho^{2}$",
    "λ⁻¹": r"$\lambda^{-1}$",
    "ϵ ε": r"$\epsilon{}$ $\varepsilon{}$",
    "10⁻³ρ": r"10${}^{-3}\rho{}$",
    "ρ₀²": r"$\rho_{0}^{2}$",
    "ρ²₀³": r"$\rho^{2}_{0}{}^{3}$",
    "ρ′²": r"$\rho{}'{}^{2}$",
    "γₖ₊₁": r"$\gamma_{k+1}$",
    "eᵝˣ": r"e${}^{\beta x}$",
    "‖W̃ − ρ̄‖₁": r"$\|{}\tilde{W}$ $-$ $\bar{\rho}{}\|_{1}$",
    "débit, Straße": r"d\'{e}bit, Stra\ss{}e",
    "µ𝜌 ⅓ 5°": r"$\mu{}\rho{}$ $\frac{1}{3}$ 5${}^{\circ}$",
    "1--w": "1-{}-w",
    "$ρ$": r"\$$\rho{}$\$",
    "[1] 50% & a_b^{2} \\input": r"{[}1{]} 50\% \& a\_b\^{}\{2\} $\backslash{}$input",
}


@pytest.fixture
def pdflatex(missing, tmp_path):
    if not shutil.which("pdflatex"):
        missing("pdflatex is not installed.")

    def compile_(source):
        (tmp_path / "main.tex").write_text(source)
        command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-no-shell-escape", "main.tex"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True)
        log = (tmp_path / "main.log").read_text("latin-1")
        assert done.returncode == 0, log[-1500:]
        assert not re.findall("Missing character.*|.*invalid in math mode.*", log)

    return compile_


def document(*names):
    inputs = "".join(f"\\input{{{name}}}\n\n" for name in names)
    return rf"\documentclass{{article}}\begin{{document}}{inputs}\end{{document}}"


@pytest.mark.parametrize(("text", "code"), SPELT.items())
def test_text_keeps_its_meaning(text, code):
    assert escaped(text) == code


def test_a_character_that_latex_lacks_is_named():
    with pytest.warns(UserWarning, match="lack '流'"):
        assert escaped("a流") == "a{[}U+6D41{]}"


def test_numbers_and_columns(tmp_path):
    words = ["one two three four five six seven", "b", "*x<1"]
    save(pandas.DataFrame({"γ(s)": words, "n": [1.0000123, -2.5e-7, np.nan]}), tmp_path / "own.tex")
    text = (tmp_path / "own.tex").read_text("ascii")
    assert r"seven & $1.000012\times10^{0}$ \\" in text
    assert r"$-2.500000\times10^{-7}$ \\" in text
    assert "{tabular}{p{16em}r}" in text


def test_every_kind_of_table_compiles(pdflatex, tmp_path):
    formula = SMALL.replace(kernel="1-α s²", parameters={"α": 0})
    tables = {
        "own": pandas.DataFrame({"ρ²": list(SPELT), "λ⁻¹": np.arange(len(SPELT)) / 7}),
        "refinement": refinement_study(SMALL.replace(datum="bell"), methods="scheme", cells=[20, 40]),
        "convergence": convergence_study(SMALL, cells=[20, 40]),
        "entropy": paper_study(6).run(),
        "sweep": sweep(formula, {"α": [0, 1], "velocity": ["1-w^{2}", "(1−w)²"], "cfl": [0.2, 0.6]}),
    }
    with warnings.catch_warnings(action="error", category=UserWarning):  # our own words need no stand-ins
        for name, table in tables.items():
            save(table, tmp_path / f"{name}.tex")
    assert r"cells & scheme & order \\" in (tmp_path / "refinement.tex").read_text("utf-8")
    pdflatex(document(*tables))


@pytest.mark.filterwarnings("ignore:LaTeX's own fonts lack")
def test_any_character_compiles_alone_and_with_indices(pdflatex, tmp_path):
    blocks = range(0x500), range(0x1D00, 0x2300), range(0x27E0, 0x27F0), range(0x1D6FC, 0x1D71C)
    letters = [chr(number) for block in blocks for number in block]
    lines = [escaped(f"{letter} {letter}²₁ρ{letter}{letter}\u0303′") for letter in letters]
    (tmp_path / "all.tex").write_text("\\par\n".join(lines), "ascii")
    pdflatex(document("all"))


@pytest.mark.parametrize("target", ["tv-w", "tv-rho", "contraction"])
def test_the_proposition_compiles(pdflatex, target):
    fields = {
        "tv-w": {"kernel": "quadratic", "datum": {"breaks": [0, 1 / 3, 1], "values": [1, 0.75, 1, 0]}},
        "tv-rho": {"kernel": "constant", "datum": {"breaks": [0, 0.25, 0.5], "values": [0, 0.5, 0, 1]}},
        "contraction": {
            "datum": {"breaks": [1 / 3, 2 / 3, 4 / 3], "values": [1, 0, 1, 0]},
            "second_datum": {"breaks": [1, 4 / 3, 5 / 3], "values": [1, 0.5, 1, 0]},
        },
    }[target]
    scenario = Scenario(**{"kernel": "linear"} | fields, epsilon=1, x_min=-4, x_max=4, h=1 / 16)
    pdflatex(initial_rate(scenario, target).latex())
