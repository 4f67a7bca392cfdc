// The cars on their road. Each class is drawn in a row of its own, since classes pass through each other.

import { element } from "../shared/dom.js"
import { clamp, hundredths, modulo, shown } from "../shared/numbers.js"
import { windowStrips } from "./profile.js"
import { fixturesOf, paintDetector, paintInflow, paintLimit, paintRamps, RAMP_PIXELS } from "./surface.js"
import { Track } from "./track.js"

const SHADES = 12
/** The share of the top speed below which a class's car shows its brake light. */
const BRAKING = 0.3
const RING_PIXELS = 20
/** What a second and a third class each add to the road's breadth. */
const ROW_PIXELS = 9

export function road(player, chart) {
  const canvas = player.part("road")
  let [width, height, shades, track] = [0, 0, [], null]
  let fixtures = { lights: [], ramps: [] }
  let [wider, verge, font] = [0, 0, ""]
  const said = [element("span"), element("span", { class: "key" })]
  player.part("driver").append(said[0], " ", said[1])

  function place({ x, lane }) {
    return track.locate(x, ((lane + 0.5) / player.run.classes.length - 0.5) * (track.breadth - 4))
  }

  function paintCars(picked) {
    const { run } = player
    const { top_speed, cars_in_a_jam, road: ends } = run.about
    const { pen } = track
    const [from, to] = [track.locate(ends[0]), track.locate(ends[0] + (ends[1] - ends[0]) / cars_in_a_jam)]
    const length = clamp(0.82 * Math.hypot(to[0] - from[0], to[1] - from[1]), 3, 26)
    const breadth = Math.min(clamp(length * 0.6, 6, 11), (track.breadth - 4) / run.classes.length - 1)
    for (const car of run.cars(player.frame)) {
      const [px, py, angle] = place(car)
      const pace = clamp(car.speed / top_speed || 0, 0, 1)
      const own = run.several[car.lane]
      pen.save()
      pen.translate(px, py)
      pen.rotate(angle)
      pen.beginPath()
      pen.roundRect(-length / 2, -breadth / 2, length, breadth, [1.5, 4, 4, 1.5])
      pen.fillStyle = own ? player.colour(own.colour) : shades[Math.round(pace * SHADES)]
      pen.fill()
      pen.fillStyle = player.colour("stop")
      if (own && pace < BRAKING) pen.fillRect(-length / 2, -breadth / 2, Math.max(length / 4, 2), breadth)
      if (car.number === picked?.number)
        Object.assign(pen, { lineWidth: 2, strokeStyle: player.colour("ink") }).stroke()
      pen.restore()
    }
  }

  /** What the marked driver does, and a key to the road that is dropped where it has no room. */
  function driverWords(picked, limits) {
    const { about, classes, several } = player.run
    const slow = several.length ? "A red tail is slow." : "Red is slow."
    if (!picked) return ["Pick a car to see what its driver sees.", limits || slow]
    const { name, delay } = classes[picked.lane]
    const speed = about.top_speed < 0.1 ? shown(picked.speed, 2) : hundredths(picked.speed)
    const sees = `The marked driver${several.length ? ` (${name})` : ""} sees W = ${hundredths(picked.w)}`
    const late = delay ? `, but reacts ${shown(delay, 3)} late` : ""
    return [`${sees}${late} and drives at ${speed}.`, limits || (several.length ? slow : "Pick any car; red is slow.")]
  }

  function draw() {
    const { run } = player
    if (!run || !chart.box || !width) return
    const { about } = run
    const [frame, picked] = [run.frames[player.frame], run.car(player.car, player.frame)]
    const breadth = about.ring ? RING_PIXELS + wider : height - verge - 6
    track = new Track(player, chart, canvas, { width, height, breadth, verge })
    const pen = Object.assign(track.pen, { font, textBaseline: "middle" })
    if (run.series.upstream) paintInflow(track, run.series.upstream[player.frame])
    pen.rect(chart.box.left, 0, chart.box.width, height)
    pen.clip()
    paintRamps(track, about, frame, fixtures.ramps)
    track.paint(...about.road, "road")
    for (const { left, right, weight } of windowStrips(player)) track.paint(left, right, "w", 0.08 + 0.55 * weight)
    const limits = frame.limit ? paintLimit(track, about, frame.limit, fixtures.lights) : ""
    paintCars(picked)
    if (player.detectorAt != null) paintDetector(track, player.detectorAt)
    driverWords(picked, limits).forEach((words, i) => {
      if (words !== said[i].textContent) said[i].textContent = words
    })
  }

  function mark(number, picked) {
    Object.assign(player, { car: number, carPicked: picked })
    player.emit("car")
    if (picked) player.announceMoment()
  }

  const carsBy = (measure, index) => player.run.cars(index).sort((a, b) => measure(a) - measure(b))

  function usualCar(index) {
    const [start, end] = player.run.about.road
    return carsBy(({ x }) => Math.abs(x - (start + 0.35 * (end - start))), index)[0]?.number ?? null
  }

  canvas.onclick = ({ offsetX, offsetY }) => {
    const distance = (car) => Math.hypot(place(car)[0] - offsetX, place(car)[1] - offsetY)
    if (track) mark(carsBy(distance, player.frame)[0]?.number ?? null, true)
  }
  canvas.onkeydown = (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key]
    if (!step || !player.run) return
    event.preventDefault()
    const picked = player.run.car(player.car, player.frame)
    if (!picked) return mark(usualCar(player.frame), true)
    const cars = carsBy(({ x }) => x, player.frame)
    const at = cars.findIndex(({ number }) => number === picked.number) + step
    const next = cars[player.run.about.ring ? modulo(at, cars.length) : at]
    if (next) mark(next.number, true)
  }
  new ResizeObserver(([{ contentRect }]) => {
    ;[width, height] = [contentRect.width, contentRect.height]
    const { fontSize, fontFamily } = getComputedStyle(canvas)
    font = `${0.85 * Number.parseFloat(fontSize)}px ${fontFamily}`
    draw()
  }).observe(canvas)

  chart.onPaint.push(draw)
  player.on("detector", draw)
  player.on("run", ({ fresh, car }) => {
    const { about, classes, frames } = player.run
    const { ring, road: ends } = about
    fixtures = fixturesOf(player.run)
    wider = ROW_PIXELS * (Math.min(classes.length, 3) - 1)
    verge = frames[0].on_ramp || frames[0].off_ramp ? RAMP_PIXELS : 0
    player.part("highway").style.setProperty("--more", `${wider + verge}px`)
    player.part("highway").classList.toggle("ring", ring)
    player.part("joint").textContent = ring ? `x = ${shown(ends[1])} joins x = ${shown(ends[0])}` : ""
    if (car != null) mark(car, true)
    else if (fresh || !player.carPicked || !player.run.car(player.car, 0)) mark(usualCar(0), false)
  })
  player.on("run restyle", () => {
    const shade = (_, i) => `rgb(${player.blend(["slow", "fast", "fast"], i / SHADES)})`
    shades = Array.from({ length: SHADES + 1 }, shade)
    draw()
  })
  player.on("cue", ({ car }) => car != null && mark(car, true))
  player.on("data", () => {
    fixtures = fixturesOf(player.run)
    if (fixtures.lights.length || fixtures.ramps.length) draw()
  })
}
