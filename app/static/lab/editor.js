// Editing the datum on the plot, with a pointer or the keyboard.

import { $, oneOf } from "../core/dom.js"
import { on } from "../core/events.js"
import { clamp, roundStep, shown } from "../core/numbers.js"
import { canRedo, canUndo, change, redo, settled, state, undo } from "../core/state.js"
import { render, scales } from "./drawing.js"
import * as shapes from "./shapes.js"
import { openTable } from "./table.js"

const host = $("drawing")
const HINTS = {
  steps: "Drag a step or its edge. Double-click to add one.",
  draw: "Draw the density with the mouse or a finger.",
}
let tool = "steps"
let which = 0
/** The datum as it is being edited, which runs ahead of the run on screen. */
let datum = null
let chosen = null
let drag = null

const editedField = () => (which ? "second_datum" : "datum")
const road = () => state.run.road
const steps = () => shapes.asSteps(datum, road())
const quantum = () => roundStep((road()[1] - road()[0]) / 400)

function draw() {
  if (!datum || document.body.dataset.tab !== "counterexamples") return
  const { outlines, scenario } = state.run
  const shape = tool === "steps" ? steps() : datum
  if (chosen >= (shape.values?.length ?? 0)) chosen = null
  const ghosts = [shape !== datum && shape, outlines[1 - which]].filter(Boolean)
  render({ datum, shape, ghosts, road: road(), epsilon: scenario.epsilon, chosen: tool === "steps" ? chosen : undefined })
  const hint = shape === datum ? HINTS[tool] : "Drag a handle to replace the datum with the dashed steps."
  $("editor-words").textContent = `TV(ρ₀) = ${shown(shapes.variation(datum, road(), scenario.boundary === "ring"))}. ${hint}`
  $("step-delete").disabled = tool !== "steps" || chosen === null || shape.values.length < 2
  $("step-add").disabled = tool !== "steps"
  $("undo").disabled = !canUndo()
  $("redo").disabled = !canRedo()
  $("which").hidden = outlines.length < 2
  $("pair-toggle").textContent = outlines.length < 2 ? "Add a second datum" : "Remove the second datum"
  host.classList.toggle("freehand", tool === "draw")
}

function commit(edited, gesture) {
  if (JSON.stringify(edited) === JSON.stringify(datum)) return draw()
  datum = edited
  const changes = { [editedField()]: edited }
  // On the whole line, a pair must share its end values.
  const other = state.run.outlines[1 - which]
  if (other?.breaks?.length && edited.breaks && state.run.scenario.boundary === "line") {
    const values = [edited.values[0], ...other.values.slice(1, -1), edited.values.at(-1)]
    changes[which ? "datum" : "second_datum"] = { breaks: other.breaks, values }
  }
  change(changes, { gesture })
}

function pointAt(event) {
  const [box, scale] = [host.getBoundingClientRect(), scales(road())]
  const [px, py] = [event.clientX - box.left, event.clientY - box.top]
  return { px, py, scale, x: clamp(scale.x(px), ...road()), rho: clamp(scale.rho(py), 0, 1) }
}

/** The edge under the pointer, unless a step's handle is nearer; otherwise the step. */
function grip({ px, py, x, scale }, reach) {
  const { breaks, values } = steps()
  const step = breaks.filter((place) => place <= x).length
  const gaps = breaks.map((place) => Math.abs(scale.px(place) - px))
  const edge = gaps.indexOf(Math.min(...gaps))
  const middle = ((breaks[step - 1] ?? road()[0]) + (breaks[step] ?? road()[1])) / 2
  const toHandle = Math.hypot(scale.px(middle) - px, scale.py(values[step]) - py)
  return gaps[edge] <= reach && toHandle > reach ? { edge } : { step }
}

/** A finger that lands elsewhere scrolls the page. */
function onCurve(point) {
  const { step } = grip(point, 14)
  return step === undefined || Math.abs(point.scale.py(steps().values[step]) - point.py) <= 22
}

host.addEventListener("touchmove", (event) => drag && event.preventDefault(), { passive: false })
host.onpointerdown = (event) => {
  if (!datum || event.button) return
  const point = pointAt(event)
  if (event.pointerType === "touch" && tool === "steps" && !onCurve(point)) return
  host.setPointerCapture(event.pointerId)
  if (tool === "draw") drag = { points: shapes.sampled(datum, road()), last: [point.x, point.rho] }
  else {
    drag = { ...grip(point, event.pointerType === "touch" ? 14 : 7), start: point }
    chosen = drag.step ?? drag.edge + 1
  }
  draw()
}

host.onpointermove = (event) => {
  if (!datum) return
  const point = pointAt(event)
  if (!drag) return (host.style.cursor = tool === "draw" ? "" : "edge" in grip(point, 7) ? "ew-resize" : "ns-resize")
  if (drag.points) {
    drag.points = shapes.withStroke(drag.points, drag.last, (drag.last = [point.x, point.rho]))
    return commit(shapes.pruned(drag.points), drag)
  }
  if (!(drag.moved ||= Math.hypot(point.px - drag.start.px, point.py - drag.start.py) > 3)) return
  if ("edge" in drag) commit(shapes.withBreak(steps(), drag.edge, shapes.snap(point.x, quantum()), road()), drag)
  else commit(shapes.withValue(steps(), drag.step, point.rho), drag)
}

host.onpointerup = host.onpointercancel = () => (drag = null)

function addStep(x, value) {
  const half = 8 * quantum()
  const middle = shapes.snap(clamp(x, road()[0] + 2 * half, road()[1] - 2 * half), quantum())
  const [edited, index] = shapes.withStep(steps(), shapes.snap(middle - half, quantum()), shapes.snap(middle + half, quantum()), value)
  chosen = index
  commit(edited)
}

function addToWidest() {
  const { breaks, values } = steps()
  const edges = [road()[0], ...breaks.map((x) => clamp(x, ...road())), road()[1]]
  const widths = values.map((_, i) => edges[i + 1] - edges[i])
  const i = widths.indexOf(Math.max(...widths))
  addStep((edges[i] + edges[i + 1]) / 2, values[i] < 0.5 ? 1 : 0)
}

function deleteChosen() {
  if ($("step-delete").disabled) return
  const index = chosen
  chosen = null
  commit(shapes.withoutStep(steps(), index))
}

host.ondblclick = (event) => datum && tool === "steps" && addStep(pointAt(event).x, shapes.snap(pointAt(event).rho, 0.01))
host.onkeydown = (event) => {
  if (!datum || tool !== "steps") return
  const now = steps()
  const across = { ArrowLeft: -1, ArrowRight: 1 }[event.key]
  const up = { ArrowDown: -0.05, ArrowUp: 0.05 }[event.key]
  if (across && event.shiftKey && chosen) commit(shapes.withBreak(now, chosen - 1, shapes.snap(now.breaks[chosen - 1] + across * quantum(), quantum()), road()), host)
  else if (across) (chosen = clamp((chosen ?? -across) + across, 0, now.values.length - 1)), draw()
  else if (up && chosen !== null) commit(shapes.withValue(now, chosen, now.values[chosen] + up), host)
  else if (event.key === "Delete" || event.key === "Backspace") deleteChosen()
  else return
  event.preventDefault()
}

addEventListener("keydown", (event) => {
  if (!(event.ctrlKey || event.metaKey) || event.key.toLowerCase() !== "z" || event.target.closest("input:not([type=range]), dialog")) return
  event.preventDefault()
  event.shiftKey ? redo() : undo()
})

const showWhich = oneOf("which", (value) => edit(Number(value)))
function edit(index) {
  showWhich(String((which = index)))
  datum = state.run.outlines[which] ?? datum
  chosen = null
  draw()
}

oneOf("tool", (value) => ((tool = value), draw()))
$("step-add").onclick = () => datum && addToWidest()
$("step-delete").onclick = deleteChosen
$("undo").onclick = undo
$("redo").onclick = redo
$("table-open").onclick = () => datum && openTable(tool === "steps" ? steps() : datum, editedField())
$("pair-toggle").onclick = () => {
  const { outlines, scenario } = state.run
  change({ second_datum: outlines.length < 2 ? scenario.datum : null })
  if (outlines.length < 2) showWhich(String((which = 1)))
}
on("choice", () => {
  if (!state.run) return
  if (settled() && which >= state.run.outlines.length) edit(0)
  if (settled() && !drag?.moved && !drag?.points) datum = state.run.outlines[which]
  draw()
})
new ResizeObserver(draw).observe(host.parentElement)
