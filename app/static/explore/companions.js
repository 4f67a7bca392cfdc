// The runs that are drawn beside the main one: a pinned run, and the same scenario by characteristics.

import { $, facts, press, say } from "../core/dom.js"
import { emit, on } from "../core/events.js"
import { nearest } from "../core/numbers.js"
import { Run } from "../core/run.js"
import { ask } from "../core/server.js"
import { state } from "../core/state.js"

export const COMPANIONS = {
  pinned: { width: 6, alpha: 0.25 },
  sharp: { width: 2, dash: "dotted" },
}
const SYMBOLS = { epsilon: "ε", cfl: "λ", delta: "δ" }
let wanted = false
let request = null

/** A companion's frame at the instant on screen; nothing if it has none near enough. */
export function frameOf(name) {
  const [run, t] = [state[name], state.run.t[state.frame]]
  if (!run) return null
  const index = nearest(run.t, t)
  return Math.abs(run.t[index] - t) <= run.scenario.t_end / Math.max(run.grid.frames - 1, 1) ? run.frames[index] : null
}

export function legendEntries({ detailed = false } = {}) {
  return [
    state.pinned && [detailed ? `pinned${difference()}` : "pinned", "rho", "solid", 0.3, 6],
    wanted && [state.sharp?.complete ? "characteristics" : "characteristics…", "ink", "dotted"],
  ]
}

function difference() {
  const [pinned, now] = [state.pinned.scenario, state.run.scenario]
  const names = facts.fields.filter((name) => JSON.stringify(pinned[name]) !== JSON.stringify(now[name]))
  const value = (name) => (typeof pinned[name] === "object" ? "drawn" : String(pinned[name] ?? "none").slice(0, 16))
  const parts = names.slice(0, 2).map((name) => `${SYMBOLS[name] ?? name} = ${value(name)}`)
  return names.length ? `: ${parts.join(", ")}${names.length > 2 ? ", …" : ""}` : ""
}

function follow() {
  request?.cancel()
  state.sharp = null
  press($("sharp"), wanted)
  if (!wanted) return
  const { scenario } = state.run
  const boundary = scenario.boundary === "ring" ? "ring" : "line"
  const take = (body) => {
    ;(state.sharp ??= new Run(body.opening)).add(body)
    emit("data")
  }
  request = ask("run", { scenario: { ...scenario, method: "characteristics", boundary, local: "none" } }, take, { resumable: true })
  request.done.catch((error) => {
    say(`The solution by characteristics cannot be shown. ${error.message}`)
    toggle()
  })
}

function toggle() {
  wanted = Boolean(state.run) && !wanted
  follow()
  if (state.run) emit("data")
}

function pin(run) {
  state.pinned = run
  press($("pin"), Boolean(state.pinned))
  $("pin").textContent = state.pinned ? "Unpin" : "Pin"
  emit("data")
}

$("sharp").onclick = toggle
$("pin").onclick = () => pin(state.pinned ? null : state.run)
on("tab", (name) => name === "learn" && state.pinned && pin(null))
on("run", follow)
// A run that is replaced stops arriving, so only a whole one can be pinned.
on("data", () => ($("pin").disabled = !state.pinned && !state.run.complete))
$("pin").disabled = true
