"""One page that sets the paper's claims beside what was measured."""

from collections.abc import Mapping
from html import escape

from nonlocal_traffic.solver.studies.paper.rates import RATE_SLACK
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
    sections = "".join(_section(number, *both, claims[number]) for number, both in experiments.items())
    cut_short = any(len(results) < len(study.tasks) for study, results in experiments.values())
    warning = '<p class="fails">The command ended early, so some claims were not judged.</p>\n' * cut_short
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
{warning}{sections}</html>
"""


def unfinished(study: Study, results: Results) -> str:
    return f"{len(results):,} of {len(study.tasks):,} runs were made, so its claims are not judged."


def _section(number: int, study: Study, results: Results, claims: list[Claim]) -> str:
    stem = file_stem(number)
    heading = f"<h2>{escape(study.title)}</h2>\n<p>{escape(study.caption)}</p>\n"
    verdicts = _table(claims) if claims else f'<p class="fails">{unfinished(study, results)}</p>\n'
    files = f"""<img src="{stem}.png" alt="The figure of {escape(study.title)}">
<p><a href="{stem}.pdf">Figure as PDF</a> · <a href="{stem}.csv">Numbers as CSV</a></p>
"""
    return heading + verdicts + (files if results else "")


def _table(claims: list[Claim]) -> str:
    rows = "".join(
        f"<tr><td>{escape(claim.claim)}</td><td>{escape(claim.measured)}</td>"
        f'<td class="{"holds" if claim.holds else "fails"}">{claim.verdict}</td></tr>\n'
        for claim in claims
    )
    head = "<tr><th>The paper reports</th><th>Measured here</th><th>Verdict</th></tr>"
    return f"<table>\n{head}\n{rows}</table>\n"
