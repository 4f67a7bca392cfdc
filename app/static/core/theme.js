// Light or dark: as the link says, or as chosen before, or as the system prefers.

import { $, press } from "./dom.js"
import { emit } from "./events.js"
import { moveTo, place } from "./link.js"

const root = document.documentElement
const system = matchMedia("(prefers-color-scheme: dark)")
let colours = {}

export const isDark = () => root.dataset.theme === "dark"
/** A colour of base.css, for drawing on a canvas. */
export const colour = (name) => (colours[name] ??= getComputedStyle(root).getPropertyValue(`--${name}`).trim())

function channels(name) {
  const digits = colour(name).slice(1)
  return (digits.length === 3 ? digits.replace(/./g, "$&$&") : digits).match(/../g).map((pair) => parseInt(pair, 16))
}

/** The colour at `share` of the way through the named ones. */
export function blend(names, share) {
  const at = Math.min(Math.max(share, 0), 1 - 1e-9) * (names.length - 1)
  const [from, to] = [channels(names[Math.floor(at)]), channels(names[Math.floor(at) + 1])]
  return `rgb(${from.map((value, i) => Math.round(value + (to[i] - value) * (at % 1)))})`
}

function stored(value) {
  try {
    return value ? localStorage.setItem("theme", value) : localStorage.getItem("theme")
  } catch {
    return null // an iframe may have no storage
  }
}

function apply(theme = place.theme ?? stored() ?? (system.matches ? "dark" : "light")) {
  root.dataset.theme = theme === "dark" ? "dark" : "light"
  colours = {}
  press($("theme"), isDark())
  emit("theme")
}

$("theme").onclick = () => {
  apply(isDark() ? "light" : "dark")
  stored(root.dataset.theme)
  moveTo({ theme: null })
}
system.onchange = () => apply()
apply()
