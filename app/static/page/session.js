// What a reload must not lose and the address does not hold: the undo history, the entries that were refused,
// an open table, and what was entered while the server was away. page/kept_history.py is the other end.

import { keep, stored } from "./storage.js"

const SESSION = "nonlocal-traffic.session"
const MOST_LETTERS = 2e6

/** If the storage cannot take every step, it keeps the visitor's own work and the nearest steps. */
function fitting({ steps, at }) {
  const own = steps.findLastIndex((step, i) => i <= at && step?.own)
  const distance = (i) => (i === own ? 0 : Math.abs(i - at))
  const kept = new Set([at])
  let letters = 0
  for (const i of [...steps.keys()].sort((i, j) => distance(i) - distance(j))) {
    letters += steps[i]?.link.length ?? 0
    if (letters <= MOST_LETTERS) kept.add(i)
  }
  return { steps: steps.filter((_, i) => kept.has(i)), at: [...kept].filter((i) => i < at).length }
}

/** The address bar may lag behind. Frames share one storage, so for them only the address can tell. */
function isReloadOf({ href }) {
  const [navigation] = /** @type {PerformanceNavigationTiming[]} */ (performance.getEntriesByType("navigation"))
  return href === location.href || (window === top && navigation?.type === "reload")
}

/** Returns what was kept of the session before, if this page is a reload of it. */
export function keepSession(model, address) {
  const entered = new Map()
  let [history, table, typed] = [null, null, []]

  model.on("msg:custom", (message) => {
    if (!message.history) return
    const steps = message.history.steps.map((step) => (typeof step === "number" ? history.steps[step] : step))
    history = { ...message.history, steps }
  })
  model.on("msg:custom", (message) => {
    if ("table" in message) [table, typed] = [message.table, []]
  })
  addEventListener("input", (event) => {
    const box = /** @type {HTMLInputElement} */ (event.composedPath()[0])
    // To Python, turning by no page is just taking note of the rows.
    if (box.closest("dialog.table"))
      typed = [{ do: "turn", value: 0, form: Object.fromEntries(new FormData(box.form)) }]
  })
  model.document.on_event("connection_lost", () =>
    model.document.on_change(({ model: widget, attr, value }) => {
      const [slot] = widget?.tags ?? []
      if (!slot || attr !== "value" || String(value).endsWith("…")) return
      entered.delete(slot) // the order matters, as a preset replaces all that came before
      entered.set(slot, value)
    }),
  )

  function save() {
    if (!history) return
    const session = {
      link: address(),
      history: { ...history, ...fitting(history) },
      table: table && { ...table, actions: [...table.actions, ...typed] },
      entered: [...entered],
    }
    keep("sessionStorage", SESSION, JSON.stringify({ href: location.href, session }))
  }
  addEventListener("pagehide", save)
  document.addEventListener("visibilitychange", save) // a phone may drop a hidden page without notice

  const before = JSON.parse(stored("sessionStorage")[SESSION] ?? "null")
  if (before && isReloadOf(before)) return before.session
  keep("sessionStorage", SESSION, null)
  return {}
}
