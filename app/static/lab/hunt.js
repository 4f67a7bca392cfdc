// The hunt: its budget, its best so far, and what a theorem has to say first.

import { $, facts, showProgress } from "../core/dom.js"
import { on } from "../core/events.js"
import { factor } from "../core/numbers.js"
import { ask } from "../core/server.js"
import { sketchData } from "../core/sketch.js"
import { load, state } from "../core/state.js"

let hunting = null
let theorem = null
let best = null

function consultTheorems() {
  if (!state.run || document.body.dataset.tab !== "counterexamples") return
  theorem?.cancel()
  $("ruled-out").style.opacity = 0.4
  theorem = ask("ruled-out", { scenario: state.run.scenario, target: $("target").value }, ({ words }) =>
    Object.assign($("ruled-out"), { textContent: words, hidden: !words, style: "" }),
  )
  theorem.done.catch(() => ($("ruled-out").hidden = true))
}

function showFind(find) {
  best = find
  const { datum, second_datum, x_min, x_max } = find.scenario
  $("find").hidden = false
  $("find-factor").textContent = find.factor > 1 ? factor(find.factor) : "No growth"
  $("find-open").hidden = !(find.factor > 1)
  $("find-words").textContent = find.words
  sketchData($("find-sketch"), [datum, second_datum].filter(Boolean), [x_min, x_max])
  showProgress($("hunting"), find.progress)
}

const playBest = () => load(best.scenario, { play: true })

async function hunt() {
  const { run } = state
  const fields = { scenario: run.scenario, target: $("target").value, seed: $("seed").value, [$("budget-unit").value]: $("budget").value }
  best = null
  $("find").hidden = true
  $("hunt-error").textContent = ""
  $("hunt").textContent = "Stop"
  showProgress($("hunting"), undefined)
  hunting = ask("hunt", fields, showFind)
  try {
    await hunting.done
    if (best?.cut && !hunting.stopped) $("find-words").append(` This server ends a hunt after ${facts.huntSeconds} s.`)
    if (best?.factor > 1 && run === state.run) playBest()
  } catch (error) {
    $("hunt-error").textContent = error.message
  }
  hunting = null
  $("hunt").textContent = "Hunt"
  showProgress($("hunting"), null)
}

$("hunt-form").onsubmit = (event) => {
  event.preventDefault()
  if (!hunting) return state.run && hunt()
  hunting.stopped = true
  hunting.stop()
  $("hunt").textContent = "Stopping…"
}
$("budget-unit").onchange = () => ($("budget").value = $("budget-unit").value === "seconds" ? Math.min(20, facts.huntSeconds) : 20000)
$("budget-unit").onchange()
$("find-open").onclick = playBest
$("target").addEventListener("change", consultTheorems)
on("run tab", consultTheorems)
if (!facts.huntSeconds) {
  $("hunt-form").hidden = true
  $("hunt-form").previousElementSibling.textContent = "The host has turned hunts off. Run nonlocal-traffic hunt on your own machine."
}
