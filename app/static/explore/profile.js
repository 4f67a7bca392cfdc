// The main plot: ρ and W at the instant on screen, and the picked driver's window.

import { Chart, Source, field } from "../core/chart.js"
import { $, el } from "../core/dom.js"
import { on } from "../core/events.js"
import { nearest, shown } from "../core/numbers.js"
import { state } from "../core/state.js"
import { COMPANIONS, frameOf, legendEntries } from "./companions.js"

const STRIPS = 16
const COLUMNS = ["x", "rho", "w"]

export const chart = new Chart("profile", { x: "position x", y: "density", read })
const profile = new Source(COLUMNS, "profile")
const [second, sight, driver] = [new Source(COLUMNS), new Source(["left", "right", "alpha"]), new Source(["x", "w"])]
const companions = Object.keys(COMPANIONS).map((name) => [name, new Source(COLUMNS)])

const strip = { left: field("left"), right: field("right"), bottom: -1, top: 4, fill_alpha: field("alpha"), line_color: null }
chart.add("Quad", sight, strip, { fill_color: "w" })
chart.add("VArea", profile, { x: field("x"), y1: 0, y2: field("rho"), fill_alpha: 0.09 }, { fill_color: "rho" })
for (const name of ["w", "rho"]) {
  for (const [kind, source] of companions) chart.line(source, "x", name, name, COMPANIONS[kind])
  chart.line(second, "x", name, name, { dash: "dashed", width: 1.75 })
  chart.line(profile, "x", name, name, { width: 2.5 })
}
chart.add("Scatter", driver, { x: field("x"), y: field("w"), size: 9, line_width: 1.5 }, { fill_color: "w", line_color: "card" })
chart.show()

/** The picked driver's window as strips {left, right, weight}, the heaviest of weight 1. It wraps round a ring. */
export function windowStrips() {
  const { run } = state
  const car = state.car === null ? null : run.car(state.car, state.frame)
  if (!car) return []
  const { sketch: weights, reach } = run.kernel
  const [start, end] = run.road
  const width = (run.scenario.epsilon * reach) / STRIPS
  const most = Math.max(...weights)
  return Array.from({ length: STRIPS }).flatMap((_, i) => {
    const weight = weights[Math.round(((i + 0.5) / STRIPS) * (weights.length - 1))] / most
    let left = car.x + i * width
    if (run.scenario.boundary !== "ring") return left < end ? [{ left, right: Math.min(left + width, end), weight }] : []
    left = start + ((left - start) % (end - start))
    const over = left + width - end
    return [{ left, right: Math.min(left + width, end), weight }, ...(over > 0 ? [{ left: start, right: Math.min(start + over, end), weight }] : [])]
  })
}

function draw() {
  const { run } = state
  const frame = run.frames[state.frame]
  profile.set({ x: run.x, rho: frame.rho, w: frame.w })
  second.set(frame.second_rho && { x: run.x, rho: frame.second_rho, w: frame.second_w })
  for (const [name, source] of companions) {
    const beside = frameOf(name)
    source.set(beside && { x: state[name].x, ...beside })
  }
  const strips = document.body.dataset.tab === "counterexamples" ? [] : windowStrips()
  const [left, right, alpha] = [strips.map((s) => s.left), strips.map((s) => s.right), strips.map((s) => 0.02 + 0.2 * s.weight)]
  sight.set(strips.length ? { left, right, alpha } : null)
  driver.set(strips.length ? { x: [left[0]], w: [frame.w[nearest(run.x, left[0])]] } : null)
}

function read(x) {
  const { run } = state
  if (!run) return null
  const [frame, i] = [run.frames[state.frame], nearest(run.x, x)]
  const pair = (label, rho, w) => `${label}ρ = ${shown(rho)}   W = ${shown(w)}`
  const beside = companions.map(([name]) => {
    const [other, j] = [frameOf(name), state[name] && nearest(state[name].x, x)]
    return other && pair(name === "sharp" ? "characteristics: " : "pinned: ", other.rho[j], other.w[j])
  })
  const twin = frame.second_rho && pair("second: ", frame.second_rho[i], frame.second_w[i])
  return [`x = ${shown(run.x[i])}`, pair("", frame.rho[i], frame.w[i]), twin, ...beside]
}

let noticed = ""

on("data", () => {
  const { run } = state
  chart.fit(run.road, run.range)
  const second = run.scenario.second_datum && ["second datum", "ink", "dashed"]
  chart.legend("profile-legend", [["ρ, the cars", "rho"], ["W, what drivers see", "w"], second, ...legendEntries({ detailed: true })])
  const notices = [run.stopped, ...run.notices, state.sharp?.stopped].filter(Boolean)
  if (noticed !== (noticed = notices.join())) $("notices").replaceChildren(...notices.map((words) => el("li", {}, words)))
})
on("frame data car tab", () => state.run && draw())
