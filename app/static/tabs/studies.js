// Studies. The server draws each panel with HoloViews, and sends it again whenever it has gained points.

import { $, download, el, oneOf, showProgress, table } from "../core/dom.js"
import { on } from "../core/events.js"
import { moveTo, place } from "../core/link.js"
import { ask } from "../core/server.js"
import { load, settled, state } from "../core/state.js"
import { isDark } from "../core/theme.js"
import { goToTab } from "./tabs.js"

const known = [...document.querySelectorAll("[data-study]")].map((choice) => choice.dataset.study)
/** The form's inputs, by their keys in the link. */
const SETTINGS = { path_a: $("path-a"), path_p: $("path-p"), study_weights: $("study-weights") }
let kind = known[0]
let request = null
let asked = null
let panels = new Map()

const isOpen = () => document.body.dataset.tab === "studies"
const isOwn = () => Number.isNaN(Number(kind))
const mark = oneOf("study", (chosen) => {
  kind = chosen
  start()
  $("study").scrollIntoView({ block: "nearest" })
})

function busy(share) {
  showProgress($("studying"), share)
  $("study-cancel").hidden = share === null
}

function release(views) {
  for (const view of [...(views?.roots ?? [])]) {
    const index = Bokeh.documents.indexOf(view.model.document)
    view.remove()
    if (index >= 0) Bokeh.documents.splice(index, 1)
  }
}

async function showPanel(item, all) {
  if (!all.has(item.id)) {
    const parts = { body: el("div"), note: el("p", { class: "note" }) }
    if (item.group && item.group !== [...all.values()].at(-1)?.group) $("panels").append(el("h3", {}, item.group))
    $("panels").append(el("figure", { class: item.wide ? "wide" : "" }, el("figcaption", {}, item.title), parts.body, parts.note))
    all.set(item.id, { ...parts, group: item.group })
  }
  const panel = all.get(item.id)
  panel.note.textContent = item.note ?? ""
  if (item.table) panel.body.replaceChildren(el("div", { class: "table" }, el("table", {}, ...table(item.table.columns, item.table.rows))))
  if (!item.plot) return
  panel.body.style.minHeight = `${panel.body.offsetHeight}px`
  release(panel.views)
  panel.views = await Bokeh.embed.embed_item(item.plot, panel.body)
  if (all !== panels) release(panel.views)
}

function start({ again = false } = {}) {
  mark(kind)
  $("study-form").hidden = !isOwn()
  $("study-weights-label").hidden = kind !== "plane"
  if (isOwn() && !(state.run && settled())) return
  const settings = Object.entries(SETTINGS).map(([key, input]) => [key, input.closest("[hidden]") ? null : input.value])
  moveTo({ study: kind, ...Object.fromEntries(settings) })
  const own = isOwn() && { scenario: state.run.scenario, a: $("path-a").value, p: $("path-p").value, weights: $("study-weights").value }
  const fields = { kind, dark: isDark(), ...own }
  if (asked === (asked = JSON.stringify(fields)) && !again) return
  request?.cancel()
  panels.forEach((panel) => release(panel.views))
  const all = (panels = new Map())
  $("panels").replaceChildren()
  $("study-error").textContent = $("study-caption").textContent = ""
  $("study-title").textContent = document.querySelector(`[data-study="${kind}"]`).lastChild.textContent
  $("study-csv").disabled = $("study-again").hidden = true
  busy(undefined)
  const mine = (request = ask("study", fields, async (body, numbers) => {
    if (body.title) $("study-title").textContent = body.title
    if (body.caption) $("study-caption").textContent = `${body.caption} Click a point to play its run.`
    busy(body.progress)
    for (const item of body.items ?? []) if (all === panels) await showPanel(item, all)
    if (!numbers || all !== panels) return
    $("study-csv").disabled = false
    $("study-csv").onclick = () => download(`${own ? kind : `experiment-${kind}`}.csv`, [numbers], "text/csv")
  }))
  mine.done
    .catch((error) => void ($("study-error").textContent = error.message))
    .then((whole) => {
      if (request !== mine) return
      busy(null)
      $("study-again").hidden = Boolean(whole)
    })
}

$("study-cancel").onclick = () => request.cancel()
$("study-again").onclick = () => start({ again: true })
$("study-weights").onchange = () => start()
$("study-form").onsubmit = (event) => (event.preventDefault(), start())
on("arrive", () => {
  if (known.includes(place.study)) kind = place.study
  for (const [key, input] of Object.entries(SETTINGS)) if (place[key]) input.value = place[key]
})
on("run", () => (isOpen() && place.study_weights) || ($("study-weights").value = state.run.scenario.weights))
on("tab theme choice", () => isOpen() && start())
on("tab", () => isOpen() || moveTo({ study: null, path_a: null, path_p: null, study_weights: null }))
addEventListener("open-scenario", ({ detail }) => {
  goToTab("explore")
  load(detail instanceof Map ? Object.fromEntries(detail) : detail, { play: true, borrowed: true })
})
