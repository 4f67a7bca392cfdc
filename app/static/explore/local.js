// The side panel: the local model at the same instant, and the distance to it.

import { Chart, Source } from "../core/chart.js"
import { $, oneOf } from "../core/dom.js"
import { on } from "../core/events.js"
import { nearest, shown } from "../core/numbers.js"
import { change, state } from "../core/state.js"
import { TraceChart } from "./trace_chart.js"

const chart = new Chart("local", { x: "position x", draw, read })
const source = new Source(["x", "rho", "w", "local"])
chart.line(source, "x", "w", "w", { width: 1.5 })
chart.line(source, "x", "rho", "rho", { width: 1.5 })
chart.line(source, "x", "local", "local", { width: 2.25 })
chart.show()

const curves = [["distance_w", "‖W − local‖₁", "w"], ["distance_rho", "‖ρ − local‖₁", "rho"]]
const distance = new TraceChart("distance", curves, (run) => run, { fromZero: true })
distance.legend("distance-legend", [["from ρ", "rho"], ["from W", "w"]])
distance.show()

function draw() {
  if (chart.visible && state.run) source.set({ x: state.run.x, ...state.run.frames[state.frame] })
}

function read(x) {
  if (!state.run) return null
  const [{ rho, w, local }, i] = [state.run.frames[state.frame], nearest(state.run.x, x)]
  return [`x = ${shown(state.run.x[i])}`, `ρ = ${shown(rho[i])}`, `W = ${shown(w[i])}`, local && `local = ${shown(local[i])}`]
}

on("frame", draw)
on("data", () => chart.fit(state.run.road, state.run.range))
on("run", () => {
  const label = state.run.local_label
  chart.legend("local-legend", [["ρ", "rho"], ["W", "w"], label && [`local: ${label}`, "local"]])
  distance.legend("distance-legend", label ? [["from ρ", "rho"], ["from W", "w"]] : [["choose a local solution above", "card"]])
})
on("choice", () => state.run && ($("local-choice").value = state.run.scenario.local))
$("local-choice").onchange = () => change({ local: $("local-choice").value })
oneOf("view", (chosen) => ["local", "space-time"].forEach((name) => ($(`view-${name}`).hidden = name !== chosen)))
