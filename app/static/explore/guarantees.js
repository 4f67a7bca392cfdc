// What is proved for the run, beside what it shows.

import { $, el, errorIn, showProgress } from "../core/dom.js"
import { on } from "../core/events.js"
import { change, state } from "../core/state.js"
import { audit } from "./audit.js"

const HYPOTHESES = {
  monotone: "monotone weights",
  normalised: "weights that sum to 1",
  convex: "convex weights",
  geometric: "weights in a geometric sequence",
  step: "λ(‖V‖ + ‖V′‖) ≤ 1",
  strict_step: "λ(‖V‖ + 2‖V′‖) ≤ 1",
}

function showHypotheses({ hypotheses, scenario }) {
  const listed = (holds) => Object.keys(HYPOTHESES).filter((key) => hypotheses[key] === holds).map((key) => HYPOTHESES[key]).join("; ") || "none"
  $("hypotheses").hidden = !hypotheses
  if (hypotheses) $("hypotheses").textContent = `Hypotheses met: ${listed(true)}.\nNot met: ${listed(false)}.\nBoundary: ${scenario.boundary}.`
}

function item({ title, claim, proved, observed, words, detail }, full) {
  const [kind, mark] = observed === false ? ["fails", "✗"] : proved ? ["holds", "✓"] : ["open", "○"]
  const parts = full
    ? [el("span", {}, el("b", {}, title), `: ${words}`), el("span", { class: "note" }, `${claim} ${detail}`)]
    : [el("b", {}, title), el("span", { class: "note" }, words)]
  return el("li", { class: kind, title: full ? "" : `${claim} ${detail}` }, el("span", { class: "mark", "aria-hidden": true }, mark), ...parts)
}

const showAll = (statements) => $("audit-statements").replaceChildren(...statements.map((each) => item(each, true)))

on("data", () => {
  const { statements, scenario, safe_cfl } = state.run
  const keys = ["bounds", "mass", "tv_w", scenario.second_datum ? "contraction" : "tv_rho"]
  $("statements").replaceChildren(...statements.filter(({ key }) => keys.includes(key)).map((each) => item(each, false)))
  $("safe-cfl").hidden = !safe_cfl
  $("safe-cfl").textContent = `Use the largest safe step, λ = ${safe_cfl}`
})

$("safe-cfl").onclick = () => change({ cfl: state.run.safe_cfl })
$("audit-open").onclick = async () => {
  if (!state.run) return
  showHypotheses(state.run)
  showAll(state.run.statements)
  errorIn($("audit"), "")
  showProgress($("auditing"), undefined)
  $("audit").showModal()
  try {
    const found = await audit()
    if (!found) return
    showAll(found.statements)
  } catch (error) {
    errorIn($("audit"), error.message)
  }
  showProgress($("auditing"), null)
}
