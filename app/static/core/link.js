// The address bar always holds the whole scenario, and where in the page the visitor is.

import { facts } from "./dom.js"
import { on } from "./events.js"
import { state } from "./state.js"

const PLACE = ["tab", "t", "play", "target", "lesson", "study", "path_a", "path_p", "study_weights", "view", "theme"]
const NOT_OURS = /^(utm_|fbclid$|gclid$|bokeh-)/
/** Servers refuse long addresses, so a long value goes after the #, which is never sent. */
const LONG = 800

/** The keys of the link that are no scenario fields, and the others. */
export let place, linked

export function readLink() {
  const given = [location.search, location.hash].flatMap((part) => [...new URLSearchParams(part.slice(1))])
  place = Object.fromEntries(given.filter(([key]) => PLACE.includes(key)))
  linked = Object.fromEntries(given.filter(([key]) => !PLACE.includes(key) && !NOT_OURS.test(key)))
}

/** A `brief` link leaves out the fields that have their defaults. */
export function link(extra = {}, { brief = false } = {}) {
  const [short, long] = [[], []]
  for (const [key, value] of Object.entries({ ...(state.run?.scenario ?? linked), ...place, ...extra })) {
    if (value == null || (brief && value === facts.defaults[key])) continue
    const text = encodeURIComponent(typeof value === "object" ? JSON.stringify(value) : value)
    ;(text.length > LONG ? long : short).push(`${encodeURIComponent(key)}=${text.replace(/%2C/g, ",").replace(/%3A/g, ":")}`)
  }
  return `${location.origin}${location.pathname}?${short.join("&")}${long.length ? "#" + long.join("&") : ""}`
}

let timer = null
let stale = false

/** Safari refuses more than about three changes of address a second. */
function write() {
  stale = timer !== null
  if (stale) return
  history.replaceState(null, "", link())
  timer = setTimeout(() => ((timer = null), stale && write()), 350)
}

export function moveTo(changes) {
  Object.assign(place, changes)
  write()
}

/** Let the browser's Back button return to the page as it is now. */
export function leaveMark() {
  history.replaceState(null, "", link())
  history.pushState(null, "")
}

readLink()
on("run", write)
