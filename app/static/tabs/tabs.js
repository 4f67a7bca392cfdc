// The four tabs. They share one stage, which layout.css rearranges.

import { emit } from "../core/events.js"
import { leaveMark, moveTo } from "../core/link.js"

const tabs = [...document.querySelectorAll("[role=tab]")]

export function openTab(wanted) {
  const name = tabs.some((tab) => tab.dataset.tab === wanted) ? wanted : "explore"
  document.body.dataset.tab = name
  for (const tab of tabs) {
    tab.setAttribute("aria-selected", tab.dataset.tab === name)
    tab.tabIndex = tab.dataset.tab === name ? 0 : -1
  }
  moveTo({ tab: name === "explore" ? null : name })
  emit("tab", name)
}

/** Open a tab at the visitor's wish. */
export function goToTab(name) {
  if (name === document.body.dataset.tab) return
  leaveMark()
  openTab(name)
}

tabs.forEach((tab, i) => {
  tab.onclick = () => goToTab(tab.dataset.tab)
  tab.onkeydown = (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key]
    if (!step) return
    event.preventDefault()
    const neighbour = tabs.at((i + step) % tabs.length)
    neighbour.focus()
    neighbour.click()
  }
})
