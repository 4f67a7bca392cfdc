// The address bar of the dashboard. With what session.js keeps, a new session can take over from a lost one.

import { keepSession } from "./session.js"

const tabOf = (query) => new URLSearchParams(query).get("tab")
/** Marks the entries of the browser's history that this page has written. */
const OURS = { ours: true }

export function followAddress(model, root, tell) {
  let [timer, stale, arriving] = [null, false, true]

  function address() {
    const moment = root.moment?.()?.query
    return `?${[model.query, moment].filter(Boolean).join("&")}${model.fragment && `#${model.fragment}`}`
  }

  /** Safari refuses more than about three changes of address a second. */
  function write() {
    stale = timer !== null
    if (stale || arriving) return
    history.replaceState(OURS, "", location.pathname + address())
    timer = setTimeout(() => {
      timer = null
      if (stale) write()
    }, 350)
  }

  function arrive(action, more) {
    arriving = true
    tell(action, { base: location.origin + location.pathname, link: location.search + location.hash, ...more })
  }

  async function comeBack() {
    const response = await fetch(`${location.pathname.replace(/\/$/, "")}/static/icon.svg`, {
      cache: "no-store",
      signal: AbortSignal.timeout(20_000),
    }).catch(() => null)
    // A whole class must not come back in the same instant.
    if (!response?.ok) return setTimeout(comeBack, 1000 + 2000 * Math.random())
    location.reload()
  }

  let last = null
  function follow() {
    last = address()
    write()
  }

  model.on(["query", "fragment"], () => {
    if (arriving) return
    if (tabOf(model.query) !== tabOf(location.search)) {
      history.replaceState(OURS, "", location.pathname + last)
      history.pushState(OURS, "", location.pathname + address())
    }
    follow()
  })
  model.on("msg:custom", ({ arrived }) => {
    if (!arrived) return
    arriving = false
    follow()
  })
  root.addEventListener("moment", () => arriving || follow())
  addEventListener("popstate", ({ state }) =>
    arrive(state?.ours && tabOf(model.query) !== tabOf(location.search) ? "return" : "arrive"),
  )
  model.document.on_event("connection_lost", () => {
    root.dataset.offline = "yes"
    setTimeout(comeBack, 500 * Math.random())
  })
  arrive("arrive", keepSession(model, address))
}
