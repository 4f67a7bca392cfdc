"""The example notebooks run from top to bottom in a real kernel, and are kept without their outputs."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs_and_shows_its_results(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in code)
    NotebookClient(notebook, timeout=600, startup_timeout=300).execute(cwd=tmp_path)
    for cell in code:
        assert not [output for output in cell.outputs if "Warning" in output.get("text", "")]
        if cell.source.splitlines()[-1].startswith("plot("):
            assert "application/vnd.holoviews_exec.v0+json" in cell.outputs[-1].data
    assert "<table" in "".join(
        output.get("data", {}).get("text/html", "") for output in code[0].outputs + code[1].outputs
    )
    if path.stem == "kernels":
        assert b"/MediaBox [ 0 0 244.8 187.2 ]" in (tmp_path / "growth.pdf").read_bytes()
        rows = (tmp_path / "growth.tex").read_text("utf-8").splitlines()
        assert rows[-8].startswith("$1$ & $1.00000$ & $1.0000$ & $1.0000$ &")
        assert rows[-3].endswith(r"& yes \\")
