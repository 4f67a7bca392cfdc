// The menu of presets, and the way back to a scenario of one's own.

import { $, facts } from "../core/dom.js"
import { on } from "../core/events.js"
import { draft, load, same, state } from "../core/state.js"
import { chooseTarget } from "../lab/target.js"

const presetOf = (scenario) => facts.presets.find((each) => same(each.scenario, scenario))
/** The last scenario that came from no preset, lesson or study. */
let own = null

$("preset").onchange = () => {
  const preset = facts.presets.find((each) => each.key === $("preset").value)
  chooseTarget(preset.target)
  load(preset.scenario, { play: true })
}
$("own-scenario").onclick = () => load(own, { play: true })

on("run", ({ borrowed }) => {
  const { scenario } = state.run
  if (!borrowed && !presetOf(scenario)) own = scenario
  $("own-scenario").hidden = !own || same(own, scenario)
})
on("choice", () => {
  const preset = presetOf(draft())
  $("preset").value = preset?.key ?? ""
  // The words keep their room, so that a slider does not jump away from under the pointer.
  $("preset-words").style.minHeight = preset ? "" : `${$("preset-words").offsetHeight}px`
  $("preset-words").textContent = preset?.description ?? "The page's address holds all of this scenario."
})
