// The whole run as one space–time picture, with the cars' paths and the time cursor.

import { element, soon } from "../shared/dom.js"
import { clamp, extent, nearest, shown, trueDigits } from "../shared/numbers.js"
import { Chart } from "./chart.js"

const MOST_COLUMNS = 500
const PATH_EVERY = 3
const MOST_PATHS = 80

/** The rows to show, their rounding, the range of their colours, and anything to say. */
function quantity({ run, extras, settings }) {
  const { frames, range, steps } = run
  const name = settings.picture
  if (name === "rho" || name === "w") return { rows: frames.map((frame) => frame[name]), step: steps[name], range }
  if (name === "speed" || name === "flow") {
    const { rows = [], step = 0 } = extras.flow?.arrays?.[name] ?? {}
    const top = name === "speed" ? run.about.top_speed : Math.max(extent(rows)[1], 0)
    return { rows, step, range: [0, top || 1], note: extras.flow ? extras.flow.error : "Computing…" }
  }
  if (name.startsWith("violation")) {
    const { rows = [], step = 0 } = extras.violation?.arrays?.[name] ?? {}
    // The first steps at a jump outweigh all the others, and would leave the picture blank.
    const most = Math.max(extent(rows.slice(Math.min(1, rows.length - 1)))[1], 1e-6)
    const note = extras.violation ? extras.violation.error : "Computing…"
    return { rows, step, range: [0, most], note }
  }
  if (!frames[0].local) return { rows: [], range: [0, 1], note: "Choose a local solution to compare with." }
  const [own] = name.split("-")
  const rows = frames.map((frame) => frame[own].map((value, i) => value - frame.local[i]))
  const most = Math.max(...extent(rows).map(Math.abs).filter(Number.isFinite), 1e-3)
  return { rows, step: steps[own] + steps.local, range: [-most, most] }
}

/** Each pixel takes the value farthest from zero, so that a thin spike survives. */
function image(player, { rows, colours, range: [low, high] }) {
  const [size, width] = [rows[0].length, Math.min(rows[0].length, MOST_COLUMNS)]
  const palette = Array.from({ length: 129 }, (_, i) => [...player.blend(colours, i / 128), 255])
  const pixels = new ImageData(width, rows.length)
  rows.forEach((row, r) => {
    const line = new Float32Array(width)
    for (let i = 0; i < size; i++) {
      const at = Math.floor((i * width) / size)
      if (!(Math.abs(row[i]) <= Math.abs(line[at]))) line[at] = row[i]
    }
    line.forEach((value, i) => {
      const colour = palette[Math.round(128 * clamp((value - low) / (high - low), 0, 1))]
      if (colour) pixels.data.set(colour, 4 * (r * width + i))
    })
  })
  const canvas = element("canvas", { width, height: rows.length })
  canvas.getContext("2d").putImageData(pixels, 0, 0)
  return canvas
}

export function picture(player) {
  const pick = (_, t) => player.seek(t)
  const chart = new Chart(player, "picture", { x: "position x", y: "time t", ruled: false, still, moving, read, pick })
  let showing = null

  /** With a gap where the car starts another lap. */
  function path(number, style) {
    const { run } = player
    const places = run.t.map((_, i) => run.car(number, i)?.x ?? Number.NaN)
    const [start, end] = run.about.road
    const times = places.map((x, i) =>
      Number.isNaN(x) || x < places[i - 1] - (end - start) / 2 ? Number.NaN : run.t[i],
    )
    const own = run.several[run.laneOf(number)]
    if (own) chart.line(places, times, "card", { width: style.width + 2, alpha: 0.6 }) // or the picture would hide it
    chart.line(places, times, own?.colour ?? "ink", style)
  }

  function still() {
    const { run } = player
    if (!player.settings.picture) return
    const choice = player.part("picture-choice").querySelector(`[value="${player.settings.picture}"]`)
    showing = { ...quantity(player), colours: choice.dataset.colours.split(" ") }
    const { rows, colours, range, note } = showing
    const [left, right] = run.about.road.map((x) => chart.px(x))
    const edge = (i) => Math.round(chart.py(i ? (run.t[i - 1] + (run.t[i] ?? run.t[i - 1])) / 2 || 1 : 0))
    const source = rows.length && image(player, showing)
    chart.pen.imageSmoothingEnabled = false
    for (let i = 0; i < Math.min(rows.length, run.t.length); i++)
      chart.pen.drawImage(source, 0, i, source.width, 1, left, edge(i + 1), right - left, edge(i) - edge(i + 1))
    const numbers = new Set(run.t.flatMap((_, i) => run.cars(i).map(({ number }) => number)))
    const every = Math.max(PATH_EVERY, Math.ceil(numbers.size / MOST_PATHS))
    for (const number of numbers)
      if (Math.floor(number / run.classes.length) % every === 0)
        path(number, { width: 1, alpha: run.several.length ? 1 : 0.35 })
    chart.inSight = true
    const [from, bar, to] = player.part("colour-bar").children
    ;[from.textContent, to.textContent] = range.map((value) => shown(Math.abs(value) < 1e-12 ? 0 : value, 2))
    bar.style.background = `linear-gradient(to right, ${colours.map((name) => `var(--${name})`)})`
    player.part("picture-note").textContent = note ?? "Lines are the paths of cars. Click to go to that time."
  }

  function moving() {
    path(player.car, { width: 2.25 })
    chart.cursorAt(player.time, true)
  }

  function read(x, t) {
    const index = nearest(player.run.t, t)
    const [start, end] = player.run.about.road
    const row = showing?.rows[index]
    const value = row?.[Math.floor(((x - start) / (end - start)) * row.length)]
    return row && [`x = ${shown(x, 3)}   t = ${shown(player.run.t[index])}`, trueDigits(value, showing.step)]
  }

  const repaintSoon = soon(() => chart.repaint(), 120)
  player.on("data", () => {
    chart.fit(player.run.about.road, [0, player.run.about.t_end || 1], false)
    repaintSoon()
  })
  player.on("frame", () => chart.cursorAt(player.time, true))
  player.on("car", () => chart.move())
}
