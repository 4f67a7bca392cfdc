// The datum as a table, for exact numbers. The server checks them, so they go as they were typed.

import { $, button, el, errorIn, table } from "../core/dom.js"
import { on } from "../core/events.js"
import { change, settled, state } from "../core/state.js"

const MOST_ROWS = 500
const dialog = $("table")
let [rows, isSteps, name, applying] = [[], true, "datum", false]

function show() {
  const entry = (row, column, label) =>
    Object.assign(el("input", { class: "entry", value: row[column], "aria-label": label }), { oninput: ({ target }) => (row[column] = target.value) })
  const line = (row, i) => [
    isSteps && !i ? "the far left" : entry(row, 0, `Position ${i + 1}`),
    entry(row, 1, `Density ${i + 1}`),
    rows.length > 1 ? button("Remove", () => (rows.splice(i, 1), show()), { "aria-label": `Remove row ${i + 1}` }) : "",
  ]
  $("numbers").replaceChildren(...table([isSteps ? "from x" : "at x", "density", ""], rows.slice(0, MOST_ROWS).map(line)))
  $("table-note").textContent = rows.length > MOST_ROWS ? `The first ${MOST_ROWS} of ${rows.length} rows. The others stay as they are.` : ""
}

export function openTable(datum, field) {
  ;[isSteps, name] = [Boolean(datum.breaks), field]
  rows = isSteps ? datum.values.map((value, i) => [datum.breaks[i - 1] ?? "", value]) : datum.x.map((x, i) => [x, datum.rho[i]])
  errorIn(dialog, "")
  show()
  dialog.showModal()
}

$("row-add").onclick = () => {
  rows.splice(Math.min(rows.length, MOST_ROWS - 1), 0, ["", ""])
  show()
  $("numbers").querySelector("tbody tr:last-child input").focus()
}

$("table-apply").onclick = () => {
  const fixed = isSteps ? 1 : 0
  const sorted = [...rows.slice(0, fixed), ...rows.slice(fixed).sort((a, b) => a[0] - b[0] || 0)]
  const [places, values] = [sorted.slice(fixed).map((row) => row[0]), sorted.map((row) => row[1])]
  applying = true
  change({ [name]: isSteps ? { breaks: places, values } : { x: places, rho: values } })
}

on("choice", () => {
  if (!applying || !settled()) return
  applying = false
  if (state.refusal) errorIn(dialog, state.refusal.words)
  else dialog.close()
})
