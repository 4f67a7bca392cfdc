// A study's panels. Python draws each with HoloViews, and sends it again whenever it has gained points.

import { element } from "../shared/dom.js"
import { teller } from "./card.js"

/** A column with a longer cell holds sentences, which wrap. A value must not: 9.73e-02 would break at its minus. */
const LONGEST_VALUE = 24

function release(panel) {
  for (const view of [...(panel.views?.roots ?? [])]) {
    const index = Bokeh.documents.indexOf(view.model.document)
    view.remove()
    if (index >= 0) Bokeh.documents.splice(index, 1)
  }
}

export function render({ model, el }) {
  const tell = teller(model, el)
  const panels = new Map()
  let queue = Promise.resolve()

  async function show({ id, group, wide, title, note, table, plot }) {
    if (!panels.has(id)) {
      const panel = { group, body: element("div"), note: element("p", { class: "note" }) }
      if (group && group !== [...panels.values()].at(-1)?.group) el.append(element("h3", {}, group))
      const caption = element("figcaption", {}, title)
      el.append(element("figure", { class: wide ? "wide" : "" }, caption, panel.body, panel.note))
      panels.set(id, panel)
    }
    const panel = panels.get(id)
    panel.note.textContent = note ?? ""
    if (table) {
      const kinds = table.columns.map((_, i) =>
        table.rows.some((row) => row[i]?.length > LONGEST_VALUE) ? "sentences" : "",
      )
      const row = (tag, cells) => element("tr", {}, ...cells.map((cell, i) => element(tag, { class: kinds[i] }, cell)))
      const rows = [row("th", table.columns), ...table.rows.map((cells) => row("td", cells))]
      panel.body.replaceChildren(element("div", { class: "table" }, element("table", {}, ...rows)))
    }
    if (!plot) return
    panel.body.style.minHeight = `${panel.body.offsetHeight}px`
    release(panel)
    panel.views = await Bokeh.embed.embed_item(plot, panel.body)
  }

  function clear() {
    panels.forEach(release)
    panels.clear()
    el.replaceChildren()
  }

  model.on("msg:custom", ({ items }) => {
    queue = queue.then(async () => {
      if (!items) return clear()
      for (const item of JSON.parse(items).items ?? []) await show(item)
    })
  })

  // A plot announces a tap to the whole window, which may hold other explorers.
  const leaving = new AbortController()
  const { signal } = leaving
  let touched = false
  addEventListener("pointerdown", (event) => (touched = event.composedPath().includes(el)), { signal, capture: true })
  const open = ({ detail }) => tell("open", { value: detail instanceof Map ? Object.fromEntries(detail) : detail })
  addEventListener("open-scenario", (/** @type {any} */ event) => touched && open(event), { signal })
  model.on("remove", () => {
    leaving.abort()
    clear()
  })
  tell("ready")
}
