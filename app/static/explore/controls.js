// The widgets of templates/controls.html: what they show, and what they ask for.

import { $, el, facts } from "../core/dom.js"
import { on } from "../core/events.js"
import { rounded, shown } from "../core/numbers.js"
import { sketch, sketchData } from "../core/sketch.js"
import { change, draft, load, same, settled, state } from "../core/state.js"
import { openTab } from "../tabs/tabs.js"

const SIDES = { datum: "ρ₀", kernel: "γ(s)", velocity: "V(w)" }
const boxes = [...document.querySelectorAll("[data-field]")]

/** Leave alone what somebody is typing. */
function put(input, text) {
  if (input !== document.activeElement || !input.dataset.dirty) input.value = text
}

function typedInto(input, name) {
  input.oninput = () => (input.dataset.dirty = "yes")
  input.onchange = () => {
    delete input.dataset.dirty
    change({ [name]: input.value })
  }
}

function slider(box, name) {
  const range = box.querySelector("[type=range]")
  const [low, high] = [range.dataset.low, range.dataset.high].map((value) => Math.log(value))
  let gesture = {}
  range.oninput = () => change({ [name]: rounded(Math.exp(low + ((high - low) * range.value) / range.max), 2) }, { gesture })
  range.onchange = () => (gesture = {})
  return (value) => {
    const stands = rounded(Math.exp(low + ((high - low) * range.value) / range.max), 2)
    if (value > 0 && stands !== Number(value)) range.value = ((Math.log(value) - low) / (high - low)) * range.max
    range.setAttribute("aria-valuetext", value)
  }
}

function chooser(box, name) {
  const [select, typed] = [box.querySelector("select"), box.querySelector(".typed")]
  const names = [...select.options].filter((option) => !option.hasAttribute("value")).map((option) => option.value)
  let opened = false
  select.onchange = () => {
    opened = select.value === "formula"
    if (select.value === "drawn") return openTab("counterexamples")
    if (!opened) return change({ [name]: select.value })
    typed.hidden = false
    typed.value = state.run?.[name]?.text ?? ""
    typed.focus()
  }
  if (typed) typedInto(typed, name), typed.addEventListener("change", () => (opened = false))
  on("run", ({ changes }) => (opened &&= Boolean(changes)))
  return (value) => {
    if (opened) return
    select.value = typeof value === "object" ? "drawn" : !value || names.includes(value) ? value : "formula"
    if (typed) typed.hidden = select.value !== "formula"
    if (typed && !typed.hidden) put(typed, value)
  }
}

function bind(box) {
  const name = box.dataset.field
  const [help, about, entry] = [".help", ".about", ".entry"].map((part) => box.querySelector(part))
  help.onclick = () => help.setAttribute("aria-expanded", !(about.hidden = !about.hidden))
  if (!entry) return chooser(box, name)
  typedInto(entry, name)
  const slide = box.matches(".slider") && slider(box, name)
  return (value) => (put(entry, value), slide && slide(value))
}

const shows = boxes.map(bind)

function showChoice() {
  const values = draft()
  boxes.forEach((box, i) => {
    const name = box.dataset.field
    shows[i](values[name] ?? "")
    const blamed = settled() && Boolean(state.refusal?.edited.includes(name))
    for (const input of box.querySelectorAll(".typed, .entry, select")) input.setAttribute("aria-invalid", blamed)
  })
  const preset = facts.presets.find((each) => same(each.scenario, values))
  $("preset").value = preset?.key ?? ""
  // The words keep their room, so that a slider does not jump away from under the pointer.
  $("preset-words").style.minHeight = preset ? "" : `${$("preset-words").offsetHeight}px`
  $("preset-words").textContent = preset?.description ?? "Your own scenario. The page's address holds all of it."
}

function showModel() {
  const { run } = state
  for (const [name, side] of Object.entries(SIDES)) {
    const box = document.querySelector(`[data-field=${name}]`)
    const { mathml, words, sketch: values } = run[name]
    const formula = el("span")
    if (mathml) formula.innerHTML = mathml // typeset by the server from its own parse, never the user's text
    const relation = name === "kernel" && run.scenario.kernel === run.kernel.text ? "∝" : "="
    box.querySelector(".formula").replaceChildren(mathml ? `${side} ${relation} ` : words, formula)
    const drawing = box.querySelector(".sketch")
    if (!values) sketchData(drawing, run.outlines, run.road)
    else sketch(drawing, [values.map((value, i) => [i, value])], [0, values.length - 1, 0, Math.max(...values)])
  }
  const count = (number) => number.toLocaleString("en")
  const horizon = shown(run.scenario.epsilon / run.grid.h, 3)
  $("grid").textContent = `${count(run.grid.cells)} cells, ${horizon} to a horizon; ${count(run.grid.steps)} steps`
}

$("preset").onchange = () => {
  const preset = facts.presets.find((each) => each.key === $("preset").value)
  if (preset.target) $("target").value = preset.target
  load(preset.scenario, { play: true })
}
on("choice", showChoice)
on("run", showModel)
