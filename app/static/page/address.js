// The address bar of the dashboard. It holds the whole state, so a new session can take over from a lost one.

import { rounded } from "../shared/numbers.js"
import { keep, stored } from "./storage.js"

const HISTORY = "nonlocal-traffic.history"
const MOST_HISTORY_BYTES = 1e6
const tabOf = (query) => new URLSearchParams(query).get("tab")

export function followAddress(model, root, tell) {
  /** Changes made while the server was away. */
  const offline = new URLSearchParams()
  let steps = []
  let [timer, stale, arriving] = [null, false, true]

  function address() {
    const moment = root.moment?.()?.query
    const hash = [model.fragment, String(offline)].filter(Boolean).join("&")
    return `${location.pathname}?${[model.query, moment].filter(Boolean).join("&")}${hash && `#${hash}`}`
  }

  /** Safari refuses more than about three changes of address a second. */
  function write() {
    stale = timer !== null
    if (stale || arriving) return
    history.replaceState(null, "", address())
    timer = setTimeout(() => {
      timer = null
      if (stale) write()
    }, 350)
  }

  function arrive(more = {}) {
    arriving = true
    tell("arrive", { ...more, base: location.origin + location.pathname, link: location.search + location.hash })
  }

  async function comeBack() {
    root.dataset.offline = "yes"
    const response = await fetch(`${location.pathname.replace(/\/$/, "")}/static/icon.svg`, {
      cache: "no-store",
      signal: AbortSignal.timeout(20_000),
    }).catch(() => null)
    // A whole class must not come back in the same instant.
    if (!response?.ok) return setTimeout(comeBack, 1000 + 2000 * Math.random())
    history.replaceState(null, "", address())
    const undo = JSON.stringify({ steps, at: model.undo_steps[0] })
    keep("sessionStorage", HISTORY, undo.length < MOST_HISTORY_BYTES ? undo : null)
    location.reload()
  }

  let last = null
  function follow() {
    last = address()
    write()
  }

  model.on(["query", "fragment", "undo_steps"], () => {
    const [at, count] = model.undo_steps
    steps.length = count
    steps[at] = `?${model.query}#${model.fragment}`
    if (arriving) return
    if (tabOf(model.query) !== tabOf(location.search)) {
      history.replaceState(null, "", last)
      history.pushState(null, "", address())
    }
    follow()
  })
  model.on("msg:custom", ({ arrived }) => {
    if (!arrived) return
    arriving = false
    follow()
  })
  root.addEventListener("moment", () => arriving || follow())
  addEventListener("popstate", () => arrive())
  model.document.on_event("connection_lost", () => {
    setTimeout(comeBack, 500 * Math.random())
    model.document.on_change(({ model: widget, attr, value }) => {
      const [, field, scale] = widget?.tags ?? []
      if (!field || attr !== "value" || String(value).endsWith("…")) return
      // The pinned run is given by its differences from the scenario, and must not change with it.
      const before = new URLSearchParams(`${model.query}&${model.fragment}`)
      const pinned = offline.get("pinned") ?? before.get("pinned")
      if (pinned) offline.set("pinned", JSON.stringify({ [field]: before.get(field), ...JSON.parse(pinned) }))
      offline.set(field, scale === "log" ? rounded(10 ** value, 2) : value)
    })
  })

  const undo = JSON.parse(stored("sessionStorage")[HISTORY] ?? "null")
  keep("sessionStorage", HISTORY, null)
  steps = undo?.steps ?? []
  arrive({ undo })
}
