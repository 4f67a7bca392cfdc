// The hunt: its budget, its best so far, and what a theorem has to say first.

import { $, facts, showProgress } from "../core/dom.js"
import { on } from "../core/events.js"
import { factor, shown } from "../core/numbers.js"
import { ask } from "../core/server.js"
import { sketchData } from "../core/sketch.js"
import { load, same, state } from "../core/state.js"
import { chooseTarget, target } from "./target.js"

let hunting = null
let theorem = null
let best = null

function consultTheorems() {
  if (!state.run || document.body.dataset.tab !== "counterexamples") return
  theorem?.cancel()
  $("ruled-out").style.opacity = 0.4
  theorem = ask("ruled-out", { scenario: state.run.scenario, target: target() }, ({ words }) =>
    Object.assign($("ruled-out"), { textContent: words, hidden: !words, style: "" }),
  )
  theorem.done.catch(() => ($("ruled-out").hidden = true))
}

/** Verify judges the scenario on screen, so a find must not pass for that while it is another. */
function showWhose() {
  if (!best) return
  const { kernel, epsilon, h } = best.scenario
  const away = !same(best.scenario, state.run.scenario) || best.target !== target()
  const found = `Found with the kernel ${kernel}, ε = ${shown(epsilon)} and h = ${shown(h)}.`
  $("find-away").textContent = away && !hunting ? `${found} It is not what is on screen${best.factor > 1 ? ": play it before you verify" : ""}.` : ""
}

function showFind(find) {
  best = find
  showWhose()
  const { datum, second_datum, x_min, x_max } = find.scenario
  $("find").hidden = false
  $("find-factor").textContent = find.factor > 1 ? factor(find.factor) : "No growth"
  $("find-open").hidden = !(find.factor > 1)
  $("find-words").textContent = find.words
  sketchData($("find-sketch"), [datum, second_datum].filter(Boolean), [x_min, x_max])
  showProgress($("hunting"), find.progress)
}

function playBest() {
  chooseTarget(best.target)
  load(best.scenario, { play: true })
}

async function hunt() {
  const { run } = state
  const fields = { scenario: run.scenario, target: target(), seed: $("seed").value, [$("budget-unit").value]: $("budget").value }
  best = null
  $("find").hidden = true
  $("hunt-error").textContent = ""
  $("hunt").textContent = "Stop"
  showProgress($("hunting"), undefined)
  hunting = ask("hunt", fields, (find) => showFind({ ...find, target: fields.target }))
  try {
    await hunting.done
    if (best?.cut && !hunting.stopped) $("find-words").append(` This server ends a hunt after ${facts.huntSeconds} s.`)
    if (best?.factor > 1 && run === state.run) playBest()
  } catch (error) {
    $("hunt-error").textContent = error.message
  }
  hunting = null
  showWhose()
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
on("run tab target", consultTheorems)
on("run target", showWhose)
if (!facts.huntSeconds) {
  $("hunt-form").hidden = true
  $("hunt-form").previousElementSibling.textContent = "The host has turned hunts off. Run nonlocal-traffic hunt on your own machine."
}
