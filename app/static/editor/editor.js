// Editing the datum on its plot, with a pointer or the keyboard. page/editor.py makes the edits. What is drawn
// is the datum that Python holds, except while a drag is ahead of it.

import { teller } from "../page/card.js"
import { svg } from "../shared/dom.js"
import { clamp, rounded } from "../shared/numbers.js"
import { draw, scales } from "./drawing.js"

const REPORT_MS = 60
const LABEL =
  "Initial density. Left and right pick a step, up and down change it, shift with left or right moves its left edge."
const snap = (value, step) => rounded(Math.round(value / step) * step, 12)

export function render({ model, el }) {
  const tell = teller(model, el)
  const host = svg("svg", { class: "datum", tabindex: 0, role: "application", "aria-label": LABEL })
  el.append(host)
  let [scene, drag] = [null, null]

  function show() {
    if (!drag) scene = JSON.parse(model.scene)
    host.classList.toggle("freehand", !scene.steps)
    draw(host, scene, drag?.stroke)
  }

  function pointAt(event) {
    const [box, scale] = [host.getBoundingClientRect(), scales(host, scene.road)]
    const [px, py] = [event.clientX - box.left, event.clientY - box.top]
    return { px, py, scale, x: clamp(scale.x(px), scene.road[0], scene.road[1]), rho: clamp(scale.rho(py), 0, 1) }
  }

  /** The edge under the pointer, unless a step's handle is nearer; otherwise the step. */
  function grip({ px, py, x, scale }, reach) {
    const { breaks, values } = scene.steps
    const step = breaks.filter((place) => place <= x).length
    const gaps = breaks.map((place) => Math.abs(scale.px(place) - px))
    const edge = gaps.indexOf(Math.min(...gaps))
    const middle = ((breaks[step - 1] ?? scene.road[0]) + (breaks[step] ?? scene.road[1])) / 2
    const toHandle = Math.hypot(scale.px(middle) - px, scale.py(values[step]) - py)
    const near = Math.abs(scale.py(values[step]) - py) <= 22
    return gaps[edge] <= reach && toHandle > reach ? { edge, near: true } : { step, near }
  }

  function report(done) {
    clearTimeout(drag.due)
    drag.due = null
    const { gesture, stroke, moved } = drag
    tell("drag", { gesture, done, chosen: scene.chosen, stroke, steps: moved && !stroke ? scene.steps : null })
  }

  host.addEventListener("touchmove", (event) => drag && event.preventDefault(), { passive: false })
  host.onpointerdown = (event) => {
    const [point, touch] = [pointAt(event), event.pointerType === "touch"]
    const held = scene.steps && grip(point, touch ? 14 : 7)
    if (event.button || (touch && held && !held.near)) return // a finger that lands elsewhere scrolls the page
    host.setPointerCapture(event.pointerId)
    drag = { ...held, gesture: event.timeStamp, start: point, stroke: held ? null : [[point.x, point.rho]] }
    if (held) scene.chosen = held.step ?? held.edge + 1
    show()
  }
  host.onpointermove = (event) => {
    const point = pointAt(event)
    if (!drag) {
      host.style.cursor = !scene.steps ? "" : "edge" in grip(point, 7) ? "ew-resize" : "ns-resize"
      return
    }
    drag.moved ||= Math.hypot(point.px - drag.start.px, point.py - drag.start.py) > 3
    if (!drag.moved) return
    const x = snap(point.x, scene.quantum)
    if (drag.stroke) drag.stroke.push([point.x, point.rho])
    else if (!("edge" in drag)) scene.steps.values[drag.step] = snap(point.rho, 0.01)
    else if (x > (scene.steps.breaks[drag.edge - 1] ?? scene.road[0]))
      if (x < (scene.steps.breaks[drag.edge + 1] ?? scene.road[1])) scene.steps.breaks[drag.edge] = x
    if (!drag.stroke) scene.line = null
    drag.due ??= setTimeout(report, REPORT_MS, false)
    show()
  }
  host.onpointerup = host.onpointercancel = () => {
    if (drag) report(true)
    drag = null
  }
  host.ondblclick = (event) => scene.steps && tell("add", { value: [pointAt(event).x, pointAt(event).rho] })
  host.onkeydown = (event) => {
    if (!scene.steps || !/^(Arrow|Delete|Backspace)/.test(event.key)) return
    event.preventDefault()
    tell("key", { value: event.key, shift: event.shiftKey })
  }
  model.on("scene", show)
  new ResizeObserver(show).observe(el)
  show()
  tell("drawn")
}
