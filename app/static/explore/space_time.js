// The whole run as one picture, with the cars' paths and the time cursor.

import { Chart, Source, field, model } from "../core/chart.js"
import { $ } from "../core/dom.js"
import { on } from "../core/events.js"
import { extent, nearest, shown } from "../core/numbers.js"
import { ask } from "../core/server.js"
import { state } from "../core/state.js"
import { blend } from "../core/theme.js"
import { seek, time } from "./player.js"

const MOST_COLUMNS = 500
const PATH_EVERY = 3
const { ndarray } = Bokeh.require("core/util/ndarray")

const chart = new Chart("picture", { x: "position x", y: "time t", ruled: false, draw, read })
const image = new Source(["image", "x", "y", "dw", "dh"])
const [paths, picked] = [new Source(["x", "t"]), new Source(["x", "t"])]
const mapper = model("LinearColorMapper", { palette: ["#000"], nan_color: "rgba(0,0,0,0)" })
const columns = Object.fromEntries(Object.keys(image.blank).map((name) => [name, field(name)]))
chart.add("Image", image, { ...columns, color_mapper: mapper }, {}, "image")
chart.line(paths, "x", "t", "ink", { width: 1, alpha: 0.35, level: "glyph" })
chart.line(picked, "x", "t", "ink", { width: 2.25 })

let built = false
let rows = []
/** The entropy violation in each cell, which the server computes on request. */
let violation = null

function violationRows(name) {
  if (!violation) {
    const mine = (violation = { rows: null, note: "Computing…" })
    mine.request = ask("violation", { scenario: state.run.scenario }, ({ arrays, frames }) => {
      const split = (all) => Array.from({ length: frames }, (_, i) => all.subarray((i * all.length) / frames, ((i + 1) * all.length) / frames))
      Object.assign(mine, { rows: { violation_rho: split(arrays.rho), violation_w: split(arrays.w) }, note: null })
    })
    mine.request.done.catch((error) => (mine.note = error.message)).then(() => violation === mine && draw())
  }
  return violation.rows?.[name] ?? []
}

/** The rows to show, their colours, the range of those, and anything to say. */
function quantity(name) {
  const { frames, range } = state.run
  if (name === "rho" || name === "w") return [frames.map((frame) => frame[name]), ["card", name], range]
  if (name.startsWith("violation")) {
    const found = violationRows(name)
    // The first steps at a jump outweigh all the others, and would leave the picture blank.
    const most = extent(found.slice(Math.min(1, found.length - 1)))[1]
    return [found, ["card", "slow"], [0, Math.max(most, 1e-6)], violation.note]
  }
  if (!frames[0].local) return [[], ["card", "card"], [0, 1], "Choose a local solution to compare with."]
  const own = name.split("-")[0]
  const gaps = frames.map((frame) => frame[own].map((value, i) => value - frame.local[i]))
  const most = Math.max(...extent(gaps).map(Math.abs).filter(Number.isFinite), 1e-6)
  return [gaps, ["local", "card", own], [-most, most]]
}

/** Each pixel takes the value farthest from zero, so that a thin spike survives. */
function pixels() {
  const [size, width] = [rows[0].length, Math.min(rows[0].length, MOST_COLUMNS)]
  const values = new Float32Array(rows.length * width)
  rows.forEach((row, r) =>
    row.forEach((value, i) => {
      const at = r * width + Math.floor((i * width) / size)
      if (!(Math.abs(value) <= Math.abs(values[at]))) values[at] = value
    }),
  )
  return ndarray(values, { dtype: "float32", shape: [rows.length, width] })
}

/** One line with gaps between the cars, and where a car starts another lap. */
function pathsOf(numbers) {
  const { run } = state
  const line = { x: [], t: [] }
  const add = (x, t) => (line.x.push(x), line.t.push(t))
  for (const number of numbers) {
    run.t.forEach((t, i) => {
      const x = run.car(number, i)?.x ?? NaN
      if (x < line.x.at(-1) - (run.road[1] - run.road[0]) / 2) add(NaN, NaN)
      add(x, t)
    })
    add(NaN, NaN)
  }
  return line
}

function draw() {
  const { run } = state
  if (!chart.visible || !run) return
  const [found, colours, [low, high], note] = quantity($("picture-field").value)
  rows = found
  const palette = Array.from({ length: 129 }, (_, i) => blend(colours, i / 128))
  mapper.setv({ palette, low, high })
  const [start, end] = run.road
  const span = run.scenario.t_end || 1
  const each = span / Math.max(run.grid.frames - 1, 1)
  image.set(rows.length ? { image: [pixels()], x: [start], y: [-each / 2], dw: [end - start], dh: [Math.max(each * rows.length, run.grid.frames > 1 ? 0 : 2)] } : null)
  const [hindmost, foremost] = [run.ring_cars ? 0 : run.frames.at(-1).firstCar, run.ring_cars || run.frames[0].car_x.length]
  const stride = Math.max(PATH_EVERY, Math.ceil((foremost - hindmost) / 80))
  paths.set(pathsOf(Array.from({ length: Math.ceil((foremost - hindmost) / stride) }, (_, i) => hindmost + i * stride)))
  drawPicked()
  chart.fitExactly([start, end, 0, span])
  chart.cursorAt(time(), 1)
  const [from, bar, to] = $("colour-bar").children
  ;[from.textContent, to.textContent] = [shown(low, 2), shown(high, 2)]
  bar.style.background = `linear-gradient(to right, ${colours.map((name) => `var(--${name})`)})`
  $("picture-note").textContent = note ?? "Lines are the paths of cars. Click to go to that time."
}

const drawPicked = () => chart.visible && picked.set(state.car === null ? null : pathsOf([state.car]))

function read(x, t) {
  const frame = state.run && nearest(state.run.t, t)
  const row = rows[frame]
  if (!row) return null
  const [start, end] = state.run.road
  return [`x = ${shown(x, 3)}   t = ${shown(state.run.t[frame])}`, shown(row[Math.floor(((x - start) / (end - start)) * row.length)])]
}

let pressed = null
let due = null

chart.host.addEventListener("pointerdown", (event) => (pressed = event))
chart.host.addEventListener("click", (event) => {
  const point = chart.under(event)
  if (point && Math.abs(event.clientY - pressed.clientY) < 4 && event.target !== chart.reset) seek(point[1])
})
document.querySelector("[data-view=space-time]").addEventListener("click", () => built || ((built = true), chart.show()))
$("picture-field").onchange = draw
on("run", () => {
  violation?.request.cancel()
  violation = null
  draw()
})
on("data theme", () => (due ??= setTimeout(() => ((due = null), draw()), 120)))
on("frame", () => chart.visible && chart.cursorAt(time(), 1))
on("car", drawPicked)
