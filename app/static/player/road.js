// The cars, the speed limit and the lights: on a strip of road under the profile, or on a ring.

import { clamp, hundredths, shown } from "../shared/numbers.js"
import { penOf } from "./chart.js"
import { windowStrips } from "./profile.js"

const SHADES = 12

/** The stretches [first, last + 1) of a row in which `test` holds. */
function stretches(row, test) {
  const found = []
  for (let i = 0; i < row.length; i++) {
    if (!test(row[i], i)) continue
    if (found.at(-1)?.[1] === i) found.at(-1)[1]++
    else found.push([i, i + 1])
  }
  return found
}

export function road(player, chart) {
  const canvas = player.part("road")
  let [width, height, shades, pen] = [0, 0, [], null]
  /** The stretches in which the speed limit is 0 at some time. */
  let lights = []

  /** Where x is drawn, and the road's direction there. A ring is a racetrack, with x_min at the top left. */
  function locate(x) {
    const { ring, road: ends } = player.run.about
    if (!ring) return [chart.px(x), height / 2, 0]
    const radius = height / 2 - 12
    const straight = Math.max(chart.box.width - 2 * radius - 20, 0)
    const half = straight + Math.PI * radius
    const along = ((x - ends[0]) / (ends[1] - ends[0])) * 2 * half
    const [side, part] = along < half ? [1, along] : [-1, along - half]
    const turn = Math.max(part - straight, 0) / radius
    const [dx, dy] = [Math.min(part, straight) - straight / 2 + radius * Math.sin(turn), radius * Math.cos(turn)]
    return [chart.box.left + chart.box.width / 2 + side * dx, height / 2 - side * dy, (side < 0 ? Math.PI : 0) + turn]
  }

  function paint(from, to, colour, alpha = 1) {
    const { ring, road: ends } = player.run.about
    const pieces = ring ? Math.ceil((240 * (to - from)) / (ends[1] - ends[0])) : 1
    pen.beginPath()
    for (let i = 0; i <= pieces; i++) pen.lineTo(...locate(from + ((to - from) * i) / pieces).slice(0, 2))
    Object.assign(pen, { strokeStyle: player.colour(colour), globalAlpha: alpha }).stroke()
    pen.globalAlpha = 1
  }

  /** Returns what there is to say about it. */
  function paintLimit(limit) {
    const [start, end] = player.run.about.road
    const top = player.run.about.top_limit
    const at = (i) => start + ((end - start) * i) / limit.length
    const slow = stretches(limit, (value) => value > 0 && value < 0.99 * top)
    for (const [from, to] of slow)
      for (let i = from, j = i; i < to; i = j) {
        while (j < to && Math.abs(limit[j] - limit[i]) < 0.02 * top) j++
        paint(at(i), at(j), "limit", 0.15 + 0.7 * (1 - limit[i] / top))
      }
    for (const [from, to] of lights) paint(at(from), at(to), "go")
    for (const [from, to] of stretches(limit, (value) => value === 0)) paint(at(from), at(to), "stop")
    return `${slow.length ? " Yellow road has a lower speed limit." : ""}${lights.length ? " The bar is a light." : ""}`
  }

  function draw() {
    const { run } = player
    if (!run || !chart.box || !width) return
    const { ring, top_speed, cars_in_a_jam } = run.about
    const [start, end] = run.about.road
    const [frame, picked] = [run.frames[player.frame], run.car(player.car, player.frame)]
    pen = penOf(canvas, width, height)
    pen.rect(chart.box.left, 0, chart.box.width, height)
    pen.clip()
    pen.lineWidth = ring ? 20 : height - 6
    paint(start, end, "road")
    for (const { left, right, weight } of windowStrips(player)) paint(left, right, "w", 0.08 + 0.55 * weight)
    const limits = frame.limit ? paintLimit(frame.limit) : ""
    const [from, to] = [locate(start), locate(start + (end - start) / cars_in_a_jam)]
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
      pen.fillStyle = shades[Math.round(clamp(frame.car_speed[slot] / top_speed || 0, 0, 1) * SHADES)]
      pen.fill()
      if (slot === picked?.slot) Object.assign(pen, { lineWidth: 2, strokeStyle: player.colour("ink") }).stroke()
      pen.restore()
    })
    const speed = picked && (top_speed < 0.1 ? shown(picked.speed, 2) : hundredths(picked.speed))
    const words = picked
      ? `The marked driver sees W = ${hundredths(picked.w)} and drives at ${speed}.${limits || " Pick any car; red is slow."}`
      : `Pick a car to see what its driver sees.${limits || " Red cars are slow."}`
    if (words !== player.part("driver").textContent) player.part("driver").textContent = words
  }

  function mark(number, picked) {
    Object.assign(player, { car: number, carPicked: picked })
    player.emit("car")
    if (picked) player.announceMoment()
  }

  function nearestCar(distance, index) {
    const { car_x: places, firstCar } = player.run.frames[index]
    const slots = [...places.keys()].filter((slot) => Number.isFinite(places[slot]))
    const [best] = slots.sort((a, b) => distance(places[a]) - distance(places[b]))
    return best === undefined ? null : firstCar + best
  }

  function usualCar(index) {
    const [start, end] = player.run.about.road
    return nearestCar((x) => Math.abs(x - (start + 0.35 * (end - start))), index)
  }

  canvas.onclick = ({ offsetX, offsetY }) => {
    const distance = (x) => Math.hypot(locate(x)[0] - offsetX, locate(x)[1] - offsetY)
    if (player.run) mark(nearestCar(distance, player.frame), true)
  }
  canvas.onkeydown = (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key]
    if (!step || !player.run) return
    event.preventDefault()
    if (!player.run.car(player.car, player.frame)) mark(usualCar(player.frame), true)
    else if (player.run.car(player.car + step, player.frame)) mark(player.car + step, true)
  }
  new ResizeObserver(([{ contentRect }]) => {
    ;[width, height] = [contentRect.width, contentRect.height]
    draw()
  }).observe(canvas)

  chart.onPaint = draw
  player.on("run restyle", () => {
    const shade = (_, i) => `rgb(${player.blend(["slow", "fast", "fast"], i / SHADES)})`
    shades = Array.from({ length: SHADES + 1 }, shade)
    draw()
  })
  player.on("run", ({ fresh, car }) => {
    const { ring, road: ends } = player.run.about
    player.part("highway").classList.toggle("ring", ring)
    player.part("joint").textContent = ring ? `x = ${shown(ends[1])} joins x = ${shown(ends[0])}` : ""
    if (car != null) mark(car, true)
    else if (fresh || !player.carPicked || !player.run.car(player.car, 0)) mark(usualCar(0), false)
  })
  player.on("cue", ({ car }) => car != null && mark(car, true))
  player.on("data", () => {
    const limits = player.run.frames.map((frame) => frame.limit).filter(Boolean)
    lights = stretches(limits[0] ?? [], (_, i) => limits.some((limit) => limit[i] === 0))
    if (limits.length) draw()
  })
}
