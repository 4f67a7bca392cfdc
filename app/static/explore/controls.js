// The widgets of templates/controls.html: what they show, and what they ask for.

import { $, el } from "../core/dom.js"
import { on } from "../core/events.js"
import { rounded, shown } from "../core/numbers.js"
import { sketch, sketchData } from "../core/sketch.js"
import { change, draft, settled, state } from "../core/state.js"
import { goToTab } from "../tabs/tabs.js"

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

/** Both sliders are lengths, so on a road measured in metres their ranges grow with it. */
function slider(box, name) {
  const range = box.querySelector("[type=range]")
  const [low, high] = [range.dataset.low, range.dataset.high].map((value) => Math.log(value))
  const unit = () => (state.run ? 10 ** Math.round(Math.log10((state.run.road[1] - state.run.road[0]) / 2)) : 1)
  const stands = () => rounded(unit() * Math.exp(low + ((high - low) * range.value) / range.max), 2)
  let gesture = {}
  range.oninput = () => change({ [name]: stands() }, { gesture })
  range.onchange = () => (gesture = {})
  return (value) => {
    if (value > 0 && stands() !== Number(value)) range.value = ((Math.log(value / unit()) - low) / (high - low)) * range.max
    range.setAttribute("aria-valuetext", value)
  }
}

function chooser(box, name) {
  const [select, typed] = [box.querySelector("select"), box.querySelector(".typed")]
  const names = [...select.options].filter((option) => !option.hasAttribute("value")).map((option) => option.value)
  let opened = false
  /** A formula that was refused comes back, to be mended, when "formula…" is next chosen. */
  let refused = null
  select.onchange = () => {
    opened = select.value === "formula"
    if (select.value === "drawn") return goToTab("counterexamples")
    if (!opened) return change({ [name]: select.value })
    typed.hidden = false
    typed.value = refused ?? state.run?.[name]?.text ?? ""
    typed.focus()
  }
  if (typed) typedInto(typed, name), typed.addEventListener("change", () => (opened = false))
  on("run", ({ changes }) => {
    opened &&= Boolean(changes)
    if (changes?.[name]) refused = null
  })
  on("choice", () => typed && !typed.hidden && settled() && state.refusal?.edited.includes(name) && (refused = typed.value))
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

on("choice", showChoice)
on("run", showModel)
