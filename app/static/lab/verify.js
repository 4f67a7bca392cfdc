// The verdict on the run on screen. It goes as soon as the scenario or the target changes.

import { $, download, el, facts, showProgress, svg, table } from "../core/dom.js"
import { on } from "../core/events.js"
import { extent, factor, shown } from "../core/numbers.js"
import { ask, askOnce } from "../core/server.js"
import { sketch } from "../core/sketch.js"
import { state } from "../core/state.js"
import { goToTab } from "../tabs/tabs.js"
import { chooseTarget, target } from "./target.js"

let request = null

function clear() {
  request?.cancel()
  request = null
  $("verdict").replaceChildren()
  $("verify-error").textContent = ""
  $("verify").textContent = "Verify"
  showProgress($("verifying"), null)
}

function evidencePicture(evidence, { label, trace }) {
  const traced = evidence.filter((each) => each.t?.length)
  if (!traced.length) return []
  const [times, values] = [extent(traced.map((each) => each.t)), extent(traced.map((each) => each.values))]
  const spread = Math.max(values[1] - values[0], 1e-6 * Math.max(1, values[1]))
  const style = ({ method }, i) => (method === "scheme" ? `color: var(--${trace === "tv_rho" ? "rho" : "w"}); opacity: ${0.25 + (0.75 * i) / traced.length}` : "color: var(--ink); stroke-dasharray: 2 3")
  const picture = svg("svg", { class: "sketch", "aria-hidden": true })
  const lines = traced.map((each) => each.t.map((t, i) => [t, each.values[i]]))
  sketch(picture, lines, [0, times[1] || 1, values[1] - spread, values[1]], traced.map(style))
  const words = `${label} over time, up to t = ${shown(times[1])}. The bottom is ${shown(values[1] - spread, 6)} and the top ${shown(values[1], 6)}. Finer grids are stronger; characteristics are dotted.`
  return [picture, el("p", { class: "note" }, words)]
}

function showVerdict({ verdict, target: name, headline, explanation, evidence }) {
  const rows = evidence.map((each) => [each.label, each.factor == null ? "–" : each.factor > 1 ? factor(each.factor) : "none", each.factor > 1 ? shown(each.t_peak, 3) : ""])
  $("verdict").replaceChildren(
    el("p", {}, el("span", { class: `badge ${verdict}` }, verdict), el("b", {}, headline)),
    el("p", {}, explanation),
    el("table", {}, ...table(["run", "growth", "at t"], rows)),
    ...evidence.filter((each) => each.note).map((each) => el("p", { class: "note" }, `${each.label}: ${each.note}`)),
    ...evidencePicture(evidence, facts.targets[name]),
  )
  $("verdict").firstChild.scrollIntoView({ block: "nearest" })
}

async function verify() {
  clear()
  if (!state.run) return
  $("verify").textContent = "Cancel"
  showProgress($("verifying"), undefined)
  const take = (body) => (body.verdict ? showVerdict(body) : showProgress($("verifying"), body.progress))
  const mine = (request = ask("verify", { scenario: state.run.scenario, target: target() }, take))
  await mine.done.catch((error) => ($("verify-error").textContent = error.message))
  if (request !== mine) return
  request = null
  $("verify").textContent = "Verify"
  showProgress($("verifying"), null)
}

export function verifyTarget(name) {
  goToTab("counterexamples")
  chooseTarget(name)
  $("verify").scrollIntoView({ block: "center" })
  verify()
}

$("verify").onclick = () => (request ? clear() : verify())
$("proof").onclick = async () => {
  const { run } = state
  if (!run) return
  $("verify-error").textContent = ""
  $("proof").disabled = true
  try {
    download("proof.py", [(await askOnce("proof", { scenario: run.scenario, target: target() })).bytes], "text/x-python")
  } catch (error) {
    if (run === state.run) $("verify-error").textContent = error.message
  }
  $("proof").disabled = false
}
on("run target", clear)
