// Small tools for the document. Text always goes in as text.

export const $ = (id) => document.getElementById(id)
export const facts = JSON.parse($("facts").textContent)

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value)
  node.append(...children.filter((child) => child != null && child !== false))
  return node
}

export const el = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children)
export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children)

export function button(label, action, attributes = {}) {
  return Object.assign(el("button", { type: "button", ...attributes }, label), { onclick: action })
}

export function table(head, rows) {
  const row = (tag, cells) => el("tr", {}, ...cells.map((cell) => el(tag, {}, cell)))
  return [el("thead", {}, row("th", head)), el("tbody", {}, ...rows.map((cells) => row("td", cells)))]
}

export const press = (node, on) => node.setAttribute("aria-pressed", on)

/** Buttons of which one is pressed. Each has its value in data-KEY. Returns the function that presses one. */
export function oneOf(key, chosen) {
  const buttons = [...document.querySelectorAll(`button[data-${key}]`)]
  const show = (value) => buttons.forEach((each) => press(each, each.dataset[key] === value))
  for (const each of buttons) each.onclick = () => (show(each.dataset[key]), chosen(each.dataset[key]))
  return show
}

/** A share from 0 to 1; undefined while that is unknown; null to hide the bar. */
export function showProgress(bar, share) {
  bar.hidden = share === null
  if (share) bar.value = share
  else bar.removeAttribute("value")
}

export function download(name, parts, type) {
  const href = URL.createObjectURL(new Blob(parts, { type }))
  el("a", { href, download: name }).click()
  setTimeout(() => URL.revokeObjectURL(href), 60_000)
}

export function say(words) {
  $("message").hidden = !words
  $("message").firstElementChild.textContent = words
}
$("message").lastElementChild.onclick = () => say("")

export const errorIn = (dialog, words) => (dialog.querySelector(":scope > .error").textContent = words)
