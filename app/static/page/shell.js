// The card around all the others. It also looks after the theme, the undo keys and what the browser keeps.

import { followAddress } from "./address.js"
import { render as renderCard, teller } from "./card.js"
import { keepFinds } from "./finds.js"
import { keep, stored } from "./storage.js"

/** Ctrl+Z first takes back what has been typed and not entered, and then changes of the scenario. */
function undoKeys(scope, tell) {
  let typing = null
  scope.addEventListener("beforeinput", (event) => {
    const [input] = event.composedPath()
    typing ??= { input, before: input.value }
  })
  scope.addEventListener("focusout", () => (typing = null))
  scope.addEventListener("keydown", (event) => {
    if (event.key === "Enter") typing = null
    if (!(event.ctrlKey || event.metaKey) || event.key.toLowerCase() !== "z") return
    if (event.composedPath().some((node) => node.nodeName === "DIALOG")) return
    event.preventDefault()
    if (typing && typing.input.value !== typing.before) typing.input.value = typing.before
    else tell(event.shiftKey ? "redo" : "undo")
    typing = null
  })
}

function tabKeys(event) {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key]
  if (!step || !event.target.matches("[role=tab]")) return
  event.preventDefault()
  const tabs = [...event.target.parentNode.children]
  const neighbour = tabs.at((tabs.indexOf(event.target) + step) % tabs.length)
  neighbour.focus()
  neighbour.click()
}

export function render({ model, el }) {
  const tell = teller(model, el)
  el.classList.add("explorer", model.whole_page ? "whole-page" : "embedded")
  el.tabIndex = -1
  el.keys = model.whole_page ? window : el
  renderCard({ model, el })
  undoKeys(el.keys, tell)
  el.addEventListener("keydown", tabKeys)
  // JupyterLab takes keys for its own commands, unless an element that it can see says otherwise.
  el.addEventListener("focusin", () => document.activeElement.setAttribute("data-lm-suppress-shortcuts", "true"))

  const system = matchMedia("(prefers-color-scheme: dark)")
  const preference = () => stored("localStorage").theme ?? (system.matches ? "dark" : "light")
  system.addEventListener("change", () => tell("prefer", { value: preference() }))
  const showTheme = () => {
    el.dataset.theme = model.theme || preference()
    if (model.whole_page) document.documentElement.dataset.theme = el.dataset.theme
    el.dispatchEvent(new Event("theme"))
  }
  model.on("theme", showTheme)
  showTheme()

  model.on("msg:custom", ({ theme, to_top }) => {
    if (theme) keep("localStorage", "theme", theme)
    if (to_top && el.getBoundingClientRect().top < 0) el.scrollIntoView()
  })
  keepFinds(model, tell)
  const greet = (action, fields) => tell(action, { ...fields, theme: preference() })
  if (model.whole_page) followAddress(model, el, greet)
  else greet("arrive")
}
