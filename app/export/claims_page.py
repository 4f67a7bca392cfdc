"""One page that sets the paper's claims beside what was measured."""

from collections.abc import Mapping
from html import escape

from nonlocal_traffic.solver.studies.paper_rates import RATE_SLACK
from nonlocal_traffic.solver.studies.study import Claim, Results, Study

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1d232b; }
body { max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
h2 { margin: 3rem 0 0 }
table { border-collapse: collapse; width: 100%; margin: 1rem 0 }
th, td { text-align: left; vertical-align: top; padding: .4rem .8rem .4rem 0 }
tr { border-bottom: 1px solid #d8dce2 }
td:not(:last-child) { width: 43% }
.holds { color: #00704f } .fails { color: #b34700; font-weight: 600 }
img { width: 100% }
"""


def file_stem(number: int) -> str:
    return f"experiment-{number}"


def claims_page(experiments: Mapping[int, tuple[Study, Results]]) -> str:
    """HTML that refers to each experiment's figure and CSV in the same folder, and to nothing else."""
    claims = {number: study.claims(results) for number, (study, results) in experiments.items()}
    verdicts = [claim.holds for some in claims.values() for claim in some]
    sections = "".join(_section(number, study, claims[number]) for number, (study, _) in experiments.items())
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>The paper's claims beside the measurements</title>
<style>{_STYLE}</style>
<h1>The paper's claims beside the measurements</h1>
<p>The experiments of Nicola De Nitti and Kuang Huang, <cite>Asymptotically compatible entropy-consistent
discretization for a class of nonlocal conservation laws</cite>, computed afresh by <code>nonlocal-traffic
paper</code>. The claims are paraphrased. {sum(verdicts)} of the {len(verdicts)} are confirmed; a fitted rate
confirms a claimed one if it is within {RATE_SLACK:g} of it.</p>
{sections}</html>
"""


def _section(number: int, study: Study, claims: list[Claim]) -> str:
    stem = file_stem(number)
    rows = "".join(
        f"<tr><td>{escape(claim.claim)}</td><td>{escape(claim.measured)}</td>"
        f'<td class="{"holds" if claim.holds else "fails"}">{claim.verdict}</td></tr>\n'
        for claim in claims
    )
    return f"""<h2>{escape(study.title)}</h2>
<p>{escape(study.caption)}</p>
<table>
<tr><th>The paper reports</th><th>Measured here</th><th>Verdict</th></tr>
{rows}</table>
<img src="{stem}.png" alt="The figure of {escape(study.title)}">
<p><a href="{stem}.pdf">Figure as PDF</a> · <a href="{stem}.csv">Numbers as CSV</a></p>
"""
