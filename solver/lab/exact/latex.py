"""A proof as a LaTeX proposition, with the datum, the rate and the argument."""

from string import Template

from nonlocal_traffic.solver.lab.exact.exact_problem import ExactProblem
from nonlocal_traffic.solver.lab.exact.formulas import StepData
from nonlocal_traffic.solver.lab.exact.writing import in_latex, number, polynomial


class _Text(Template):
    delimiter = "@"


FIRST_LINE = "% Written by Nonlocal Traffic."
_DOCUMENT = _Text(r"""@first_line
\documentclass{article}
\usepackage{amsmath,amssymb,amsthm}
\newtheorem{proposition}{Proposition}
\allowdisplaybreaks
\begin{document}

\begin{proposition}
Let $\varepsilon = @epsilon$, $\gamma(s) = @kernel$ and $V(w) = @velocity$. Consider the weak
@solutions of
\[
  \partial_t \rho + \partial_x \bigl(\rho V(W)\bigr) = 0, \qquad
  W(t,x) = \int_0^1 \gamma(s)\, \rho(t, x + \varepsilon s) \,\mathrm{d}s, \qquad x \in \mathbb{R},
\]
with the initial @data
\begin{align*}
@steps
\end{align*}
Then $Q(t) = @quantity$ satisfies
\[
  @rate
\]
In particular, $Q(t) > Q(0)$ for all small $t > 0$.
\end{proposition}

\begin{proof}
Dividing $x$ and $t$ by $\varepsilon$ reduces the claim to $\varepsilon = 1$, @scaling.
Write $\gamma \star f(x) = \int_0^1 \gamma(s) f(x+s) \,\mathrm{d}s$. For a short time the solution is bounded,
$W$ is Lipschitz, and mass is carried by the flow $\dot X = V(W(t,X))$. At $t = 0$, $W$ and
$F = \gamma \star (\rho V(W))$ are continuous and piecewise polynomial, with cuts among the points $b$, $b-1$
and $b-2$ for the jumps $b$ of the @data, and $\partial_t W = -\partial_x F$ between the cuts.
Ahead of the last jump's path the density stays level. Behind the first jump a change spreads without bound,
but along a path $\lvert \dot\rho \rvert$ is at most a constant times the oscillation of $\rho$ over the
horizon. By induction, $n$ horizons behind it $\rho$ changes by at most $(Ct)^n/n!$, so the far field
adds $O(t^2)$ to what follows.

@argument

All these polynomials have rational coefficients. Dividing the pieces at rational points, until Descartes'
rule decides each sign or the part left in doubt is negligible, encloses the sum in exact arithmetic and
gives the stated value.
\end{proof}

\end{document}
""")

_QUANTITIES = {
    "tv-w": r"\operatorname{TV} W(t,\cdot)",
    "tv-rho": r"\operatorname{TV} \rho(t,\cdot)",
    "contraction": r"\lVert W(t,\cdot) - \tilde W(t,\cdot) \rVert_{L^1(\mathbb{R})}",
}
_ARGUMENTS = {
    "contraction": r"""
Let $G = F - \tilde F$ at $t = 0$. The quotient $(W(t,\cdot) - W(0,\cdot))/t$ is bounded by a fixed
integrable function, and tends to $-\partial_x F$ almost everywhere, and likewise for $\tilde W$. By dominated
convergence,
\[
  Q'(0^+) = \sum \sigma \bigl(G(a) - G(b)\bigr) + \int_{\{W = \tilde W\}} \lvert G' \rvert \,\mathrm{d}x,
\]
where the sum is over the intervals $(a,b)$ on which $W - \tilde W$ has a constant sign $\sigma = \pm 1$.""",
    "tv-w": r"""
The mass that crosses the line $y + ct$ up to the time $t$ is $t\,q(y) + O(t^2)$, where $q = \rho\,(V(W) - c)$
at $t = 0$, with the left value of $\rho$ if $V(W(y)) > c$ and the right value otherwise. By parts,
$W(t, x + ct) = W(0,x) + t\,D(x,c) + O(t^2)$ with
\[
  D(x,c) = \gamma(0)\,q(x) - \gamma(1)\,q(x+1) + \int_0^1 \gamma'(s)\,q(x+s) \,\mathrm{d}s .
\]
Between cuts, $D = -F' + cW'$. At a cut $x$, let $c_- \le c_+$ be $V(W(x))$ and $V(W(x+1))$ in order. Then
$D(x,\cdot)$ is affine between $c_-$ and $c_+$, and equals $-F'(x^\pm) + cW'(x^\pm)$ from $c_\pm$ outwards.
Summing the increments of $W(t,\cdot)$ over the lines from the cuts with the speeds $c_\pm$, and from the
extrema between them, gives
\begin{multline*}
  Q'(0^+) = -\int_{\{W' \ne 0\}} \operatorname{sign}(W')\,F'' \,\mathrm{d}x
    + \int_{\{W' = 0\}} \lvert F'' \rvert \,\mathrm{d}x \\
    + \sum_{\text{cuts } x} \Bigl( c_- \lvert W'(x^-) \rvert
    + \lvert D(x,c_+) - D(x,c_-) \rvert - c_+ \lvert W'(x^+) \rvert \Bigr),
\end{multline*}
with the integrals taken between the cuts. Nothing else contributes, since $\partial_x W(t,\cdot)$ is
$W' - tF'' + o(t)$ in $L^1$ outside intervals of length $O(t)$ about the cuts, and
$\partial_x W(t, x + ct) \to \partial_c D(x,c)$ within them.""",
    "tv-rho": r"""
Total variation is unchanged by the increasing map $y \mapsto X(t,y)$, and along a path $\rho$ changes at the
rate $R = -\rho\,V'(W)\,\partial_x W$, where
\[
  \partial_x W(x) = \gamma(1)\,\rho(x+1) - \gamma(0)\,\rho(x) - \int_0^1 \gamma'(s)\,\rho(x+s) \,\mathrm{d}s .
\]
So $Q'(0^+)$ is the total variation of $R$ at $t = 0$ where the datum does not jump, plus a term for each jump
$b$. Let $\sigma$ be the jump's sign, and
$e = V'(W(b))\,\gamma(1)\,\bigl(\rho((b+1)^-) - \rho((b+1)^+)\bigr)$. The term is
\[
  \sigma \bigl(R(b^+) - R(b^-)\bigr) + r\,(\lvert e \rvert - \sigma e).
\]
Its second part comes from the paths next to $b$ whose horizon crosses a jump at $b+1$ at once: $r$ is
$\rho(b^-)$ if $V(W(b)) > V(W(b+1))$, and $\rho(b^+)$ if $V(W(b)) < V(W(b+1))$. If the two speeds are equal,
any $r$ from $0$ to the larger of these is allowed for, and the bounds hold for the lower and the upper right
derivative.""",
}


def proposition_for(problem: ExactProblem, rate: list[str]) -> str:
    pair = len(problem.data) == 2
    low, high = in_latex(rate[0]).replace("tfrac", "frac"), in_latex(rate[-1])
    return _DOCUMENT.substitute(
        first_line=FIRST_LINE,
        epsilon=in_latex(number(problem.epsilon)),
        kernel=polynomial(problem.model.kernel, "s", latex=True),
        velocity=polynomial(problem.model.velocity, "w", latex=True),
        solutions=r"solutions $\rho$ and $\tilde\rho$" if pair else "solution",
        data="data" if pair else "datum",
        steps=", \\\\\n".join(map(_steps, (r"\rho_0", r"\tilde\rho_0"), problem.data)) + ".",
        quantity=_QUANTITIES[problem.target.name],
        rate=f"Q'(0^+) = {low}." if len(rate) == 1 else rf"{low} \le Q'(0^+) \le {high}.",
        scaling=r"and leaves $Q'(0^+)$ as it is" if pair else r"and multiplies $Q'(0^+)$ by $\varepsilon$",
        argument=_ARGUMENTS[problem.target.name].strip(),
    )


def _steps(name: str, datum: StepData) -> str:
    """A sum of indicator functions, three to a line."""
    breaks, values = datum
    edges = [r"-\infty", *(in_latex(number(b)) for b in breaks), r"\infty"]
    terms = [
        ("" if value == 1 else in_latex(number(value)) + r"\,") + rf"\mathbf{{1}}_{{({a},\,{b})}}"
        for value, a, b in zip(values, edges, edges[1:], strict=False)
        if value
    ] or ["0"]
    lines = (" + ".join(terms[i : i + 3]) for i in range(0, len(terms), 3))
    return f"  {name} &= " + " \\\\\n    &\\quad + ".join(lines)
