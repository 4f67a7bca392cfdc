// Total variation, entropy violation and the distance of a pair, with their rises in words.

import { Source } from "../core/chart.js"
import { $, button, el, facts } from "../core/dom.js"
import { on } from "../core/events.js"
import { factor, shown } from "../core/numbers.js"
import { state } from "../core/state.js"
import { verifyTarget } from "../lab/verify.js"
import { audit } from "./audit.js"
import { TraceChart } from "./trace_chart.js"

const traces = (run) => run.traces
const tv = new TraceChart("tv", [["tv_w", "TV(W)", "w"], ["tv_rho", "TV(ρ)", "rho"]], traces)
const entropy = new TraceChart("entropy", [["entropy_w", "W", "w"], ["entropy_rho", "ρ", "rho"]], traces, { fromZero: true })
const pair = new TraceChart("pair", [["pair_distance", "‖W − W̃‖₁", "w"]], traces)
const residual = new Source(["t", "residual_rho", "residual_w"])
for (const name of ["rho", "w"]) entropy.line(residual, "t", `residual_${name}`, name, { dash: "dashed" })
for (const chart of [tv, entropy, pair]) chart.show()
tv.legend("tv-legend", [["TV(ρ)", "rho"], ["TV(W)", "w"]])

function riseLine(name) {
  const { label, trace } = facts.targets[name]
  const rise = state.run.rises[trace]
  if (!rise) return []
  const cut = state.run.scenario.boundary === "truncated" ? ", perhaps from the cut ends" : ""
  const words = `▲ ${label} rises by ${shown(rise.size, 3)} (${factor(rise.factor)}) at t = ${shown(rise.t_peak, 3)}${cut}.`
  return [el("p", {}, words, button("Real?", () => verifyTarget(name), { class: "quiet", "aria-label": `Is the rise of ${label} real?` }))]
}

async function showResidual() {
  const { run } = state
  const show = (found, note) => {
    residual.set(found)
    entropy.extra = found && [found.residual_rho, found.residual_w]
    entropy.legend("entropy-legend", [["ρ", "rho"], ["W", "w"], found && ["nonlocal", "ink", "dashed"]])
    entropy.refresh()
    $("residual-note").textContent = note
  }
  show(null, run && $("residual").checked ? "…" : "")
  if (!run || !$("residual").checked) return
  try {
    const found = await audit()
    if (!found || run !== state.run || !$("residual").checked) return
    const last = (values) => (values.at(-1) < 1e-11 ? 0 : shown(values.at(-1), 2))
    const { t, residual_rho, residual_w } = found
    show({ t, residual_rho, residual_w }, `(ρ: ${last(residual_rho)}, W: ${last(residual_w)})`)
  } catch (error) {
    if (run === state.run) show(null, `– ${error.message}`)
  }
}

let told = ""

$("residual").onchange = showResidual
on("run", showResidual)
on("data", () => {
  $("pair-card").hidden = !state.run.traces.pair_distance
  if (told === (told = JSON.stringify([state.run.rises, state.run.scenario.boundary]))) return
  $("tv-rises").replaceChildren(...riseLine("tv-rho"), ...riseLine("tv-w"))
  $("pair-rises").replaceChildren(...riseLine("contraction"))
})
