// A card shows the HTML that Python gives it, with Panel widgets in its slots, and reports what is pressed.
// page/components.py is the other end.

import { around, element, morph } from "../shared/dom.js"

/** Anything marked `data-do` is reported with its value, and with its form's entries. */
export function reportActions(root, tell) {
  const report = (event, node, more = {}) => {
    event.preventDefault()
    const form = node.closest("form")
    tell(node.dataset.do, { value: node.value, form: form && Object.fromEntries(new FormData(form)), ...more })
  }
  root.addEventListener("click", (event) => {
    const node = event.target.closest(":is(button, summary)[data-do]")
    if (node && !(event.detail > 1 && "once" in node.dataset)) report(event, node)
  })
  root.addEventListener("submit", (event) => report(event, event.target))
  root.addEventListener("change", async (event) => {
    const { target } = event
    if (!target.dataset.do) return
    if (!target.files) return report(event, target)
    const [file] = target.files
    // A message that is too long would close the connection. Python sees the true size, and says what to do.
    const reader = new FileReader()
    reader.onload = () => {
      const content = String(reader.result).replace(/.*,/, "")
      report(event, target, { file: { name: file.name, size: file.size, content } })
      target.value = "" // so that the same file can be chosen again
    }
    if (file) reader.readAsDataURL(file.slice(0, Number(target.dataset.most)))
  })
}

export const teller =
  (model, root) =>
  (action, fields = {}) =>
    model.send_msg(JSON.stringify({ ...fields, do: action, moment: around(root, ".explorer")?.moment?.() }))

function adoptDialog(dialog, tell) {
  dialog.onclose = () => dialog.dataset.open && tell("close")
  dialog.onpointerdown = ({ target, offsetX: x, offsetY: y }) => {
    const outside = target === dialog && (x < 0 || y < 0 || x > dialog.offsetWidth || y > dialog.offsetHeight)
    // A stray click must not discard what has been typed.
    if (outside && !dialog.querySelector("form :is(input, select)")) dialog.close()
  }
  if (!dialog.dataset.open) dialog.close()
  else if (dialog.opening !== dialog.dataset.open && dialog.isConnected) {
    dialog.opening = dialog.dataset.open
    dialog.showModal()
  }
}

function copy(button) {
  button.previousElementSibling.select()
  // navigator.clipboard exists only under HTTPS, which a lecture hall seldom has.
  button.textContent = document.execCommand("copy") ? "Copied" : "Press Ctrl+C"
  setTimeout(() => (button.textContent = "Copy"), 2000)
}

export function render({ model, el }) {
  const [content, unplaced] = [element("div", { class: "contents" }), element("div", { hidden: "" })]
  const tell = teller(model, el)
  el.append(content, unplaced)
  let rendered = false

  /** Python holds back a widget's updates until it hears that the widget is drawn: see page/deferred_updates.py. */
  const told = new Set()
  function reportDrawn(slots) {
    const news = slots.filter((slot) => !told.has(slot))
    for (const slot of news) told.add(slot)
    if (news.length) tell("drawn", { value: news })
  }

  function place() {
    const drawn = []
    model.get_child("widgets").forEach((child, i) => {
      const [name] = model.widgets[i].tags
      const slot = content.querySelector(`[data-slot="${CSS.escape(name)}"]`) ?? unplaced
      if (child && child.parentNode !== slot) slot.append(child)
      const input = child?.shadowRoot.querySelector("input, select, [role=slider]")
      if (input) drawn.push(name)
      for (const aria of ["label", "invalid", "valuetext"])
        if (slot.dataset[aria]) input?.setAttribute(`aria-${aria}`, slot.dataset[aria])
    })
    if (rendered) reportDrawn(["card", ...drawn])
    for (const dialog of content.querySelectorAll("dialog")) adoptDialog(dialog, tell)
  }

  function draw() {
    morph(content, Object.assign(element("template"), { innerHTML: model.html }).content)
    place()
  }

  /** What a command is about may be a moment behind it. */
  function once(selector, act, tries = 90) {
    const found = content.querySelector(selector)
    const node = found?.dataset.slot ? found.firstChild?.shadowRoot.querySelector("input") : found
    if (node?.offsetParent) act(node)
    else if (tries) requestAnimationFrame(() => once(selector, act, tries - 1))
  }

  /** On a phone, where the cards lie in one column. */
  const stacked = () => around(el, ".explorer").clientWidth <= 760

  let pieces = []
  model.on("msg:custom", ({ focus, reveal, start, only_stacked, piece, download, mime }) => {
    if (focus) once(focus, (node) => node.focus())
    if (reveal && (stacked() || !only_stacked))
      once(reveal, (node) => node.scrollIntoView({ block: start && stacked() ? "start" : "nearest" }))
    if (piece) pieces.push(piece)
    if (!download) return
    const href = URL.createObjectURL(new Blob(pieces, { type: mime }))
    pieces = []
    element("a", { href, download }).click()
    setTimeout(() => URL.revokeObjectURL(href), 60_000)
  })
  reportActions(content, tell)
  // JupyterLab takes Enter's keydown for itself, and the browser then tells a widget of no change.
  content.addEventListener("keyup", (event) => {
    const [box] = event.composedPath()
    if (event.key === "Enter" && box.matches?.("input.bk-input")) box.dispatchEvent(new Event("change"))
  })
  content.addEventListener("click", ({ target }) => target.matches("[data-copy]") && copy(target))
  model.on("html", draw)
  model.on("widgets", () => {
    place()
    setTimeout(place)
  })
  model.on("after_render", () => {
    rendered = true
    setTimeout(place)
  })
  draw()
}
