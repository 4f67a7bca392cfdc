// The cars: on a strip of road under the profile, or on a ring.

import { $, facts } from "../core/dom.js"
import { emit, on } from "../core/events.js"
import { clamp, shown } from "../core/numbers.js"
import { state } from "../core/state.js"
import { blend, colour } from "../core/theme.js"
import { chart, windowStrips } from "./profile.js"

const SHADES = 12
const canvas = $("road")
const pen = canvas.getContext("2d")
const caption = getComputedStyle($("driver")).font
let [width, height] = [0, 0]
let shades = []

const isRing = () => state.run.scenario.boundary === "ring"

/** Where x is drawn, and the road's direction there. A ring is a racetrack, with x_min at the top left. */
function locate(x) {
  if (!isRing()) return [chart.toPixel(x)[0], height / 2, 0]
  const [start, end] = state.run.road
  const { left, right } = chart.view.frame.bbox
  const radius = height / 2 - 12
  const straight = Math.max(right - left - 2 * radius - 20, 0)
  const half = straight + Math.PI * radius
  const along = ((x - start) / (end - start)) * 2 * half
  const [side, part] = along < half ? [1, along] : [-1, along - half]
  const turn = Math.max(part - straight, 0) / radius
  const [dx, dy] = [Math.min(part, straight) - straight / 2 + radius * Math.sin(turn), radius * Math.cos(turn)]
  return [(left + right) / 2 + side * dx, height / 2 - side * dy, (side < 0 ? Math.PI : 0) + turn]
}

function stretch(from, to, style, pieces) {
  pen.beginPath()
  for (let i = 0; i <= pieces; i++) pen.lineTo(...locate(from + ((to - from) * i) / pieces).slice(0, 2))
  pen.strokeStyle = style
  pen.stroke()
}

function draw() {
  const { run } = state
  if (!run || !chart.view || !width) return
  const [start, end] = run.road
  const frame = run.frames[state.frame]
  const picked = state.car === null ? null : run.car(state.car, state.frame)
  const { left, right } = chart.view.frame.bbox
  pen.resetTransform()
  pen.clearRect(0, 0, canvas.width, canvas.height)
  pen.scale(devicePixelRatio, devicePixelRatio)
  pen.save()
  pen.beginPath()
  pen.rect(left, 0, right - left, height)
  pen.clip()
  pen.lineWidth = isRing() ? 20 : height - 6
  stretch(start, end, colour("road"), isRing() ? 240 : 1)
  for (const strip of windowStrips()) {
    pen.globalAlpha = 0.08 + 0.55 * strip.weight
    stretch(strip.left, strip.right, colour("w"), isRing() ? 8 : 1)
  }
  pen.globalAlpha = 1
  const [from, to] = [locate(start), locate(start + (end - start) / facts.carsInAJam)]
  const length = clamp(0.82 * Math.hypot(to[0] - from[0], to[1] - from[1]), 3, 26)
  const breadth = clamp(length * 0.6, 6, 11)
  frame.car_x.forEach((x, slot) => {
    if (!Number.isFinite(x)) return
    const [px, py, angle] = locate(x)
    pen.save()
    pen.translate(px, py)
    pen.rotate(angle)
    pen.beginPath()
    pen.roundRect(-length / 2, -breadth / 2, length, breadth, [1.5, 4, 4, 1.5])
    pen.fillStyle = shades[Math.round(clamp(frame.car_speed[slot] / run.velocity.top || 0, 0, 1) * SHADES)]
    pen.fill()
    if (slot === picked?.slot) Object.assign(pen, { lineWidth: 2, strokeStyle: colour("ink") }).stroke()
    pen.restore()
  })
  pen.restore()
  if (isRing()) {
    Object.assign(pen, { font: caption, fillStyle: colour("muted"), textAlign: "center", textBaseline: "middle" })
    pen.fillText(`x = ${shown(end)} joins x = ${shown(start)}`, (left + right) / 2, height / 2)
  }
  $("driver").textContent = picked
    ? `The marked driver sees W = ${picked.w.toFixed(2)} and drives at V = ${run.velocity.top < 0.1 ? shown(picked.speed, 2) : picked.speed.toFixed(2)}. Pick any car; red is slow.`
    : "Pick a car to see what its driver sees. Red cars are slow."
}

function pickNearest(distance, frame = state.frame) {
  const { car_x: places, firstCar } = state.run.frames[frame]
  const slots = [...places.keys()].filter((slot) => Number.isFinite(places[slot]))
  const best = slots.sort((a, b) => distance(places[a]) - distance(places[b]))[0]
  state.car = best === undefined ? null : firstCar + best
  emit("car")
}

function pickFirst(frame) {
  const [start, end] = state.run.road
  pickNearest((x) => Math.abs(x - (start + 0.35 * (end - start))), frame)
}

canvas.onclick = ({ offsetX, offsetY }) =>
  state.run && pickNearest((x) => Math.hypot(locate(x)[0] - offsetX, locate(x)[1] - offsetY))

canvas.onkeydown = (event) => {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key]
  if (!step || !state.run) return
  event.preventDefault()
  if (state.car === null || !state.run.car(state.car, state.frame)) return pickFirst()
  if (state.run.car(state.car + step, state.frame)) state.car += step
  emit("car")
}

function recolour() {
  shades = Array.from({ length: SHADES + 1 }, (_, i) => blend(["slow", "fast", "fast"], i / SHADES))
}

new ResizeObserver(() => {
  ;[width, height] = [canvas.clientWidth, canvas.clientHeight]
  Object.assign(canvas, { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) })
  draw()
}).observe(canvas)

recolour()
chart.onPaint = draw
on("theme", recolour)
on("run", ({ changes }) => {
  canvas.classList.toggle("ring", isRing())
  if (!changes || state.car === null || !state.run.car(state.car, 0)) pickFirst(0)
})
