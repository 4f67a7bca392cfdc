// What is painted on the road and beside it: the speed limit, the lights, the ramps, the inflow and the detector.

import { clamp, extent, hundredths } from "../shared/numbers.js"

/** How far a ramp reaches out from the road's edge. */
export const RAMP_PIXELS = 15
const RAMPS = [
  { name: "on_ramp", label: "on-ramp", colour: "go", joins: true },
  { name: "off_ramp", label: "off-ramp", colour: "axis", joins: false },
]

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

/** Where the speed limit is 0 at some time, and where each ramp is open at some time. */
export function fixturesOf({ frames }) {
  const rowsOf = (name) => frames.map((frame) => frame[name]).filter(Boolean)
  const ever = (rows, test) => stretches(rows[0] ?? [], (_, i) => rows.some((row) => test(row[i])))
  const ramps = RAMPS.flatMap((kind) => {
    const rows = rowsOf(kind.name)
    const [, top] = extent(rows)
    return ever(rows, (rate) => rate > 0.02 * top).map(([from, to]) => ({ ...kind, from, to, top }))
  })
  return { lights: ever(rowsOf("limit"), (limit) => limit === 0), ramps }
}

const placesOf =
  ({ road: [start, end] }, row) =>
  (i) =>
    start + ((end - start) * i) / row.length

/** Returns what there is to say about it. */
export function paintLimit(track, about, limit, lights) {
  const [top, at] = [about.top_limit, placesOf(about, limit)]
  const slow = stretches(limit, (value) => value > 0 && value < 0.99 * top)
  for (const [from, to] of slow)
    for (let i = from, j = i; i < to; i = j) {
      while (j < to && Math.abs(limit[j] - limit[i]) < 0.02 * top) j++
      track.paint(at(i), at(j), "limit", 0.15 + 0.7 * (1 - limit[i] / top))
    }
  for (const [from, to] of lights) track.paint(at(from), at(to), "go")
  for (const [from, to] of stretches(limit, (value) => value === 0)) track.paint(at(from), at(to), "stop")
  return [slow.length && "Yellow road has a lower speed limit.", lights.length && "The bar is a light."]
    .filter(Boolean)
    .join(" ")
}

/** A wedge on the drivers' right, whose colour is as strong as its rate. The first of each kind is named. */
export function paintRamps(track, about, frame, ramps) {
  const { pen, breadth } = track
  const labels = []
  /** What a label must keep clear of, as the middle and half the width of each. */
  const taken = []
  ramps.forEach(({ name, label, colour, joins, from, to, top }, index) => {
    const at = placesOf(about, frame[name])
    const [start, end] = [at(from), at(to)]
    const reach = (share) => breadth / 2 + 3 + (RAMP_PIXELS - 4) * (joins ? 1 - share : share)
    pen.beginPath()
    track.trace(start, end, () => breadth / 2)
    track.trace(end, start, (share) => reach(1 - share))
    pen.fillStyle = track.colour("road")
    pen.fill()
    const [, rate] = extent([frame[name].subarray(from, to)])
    Object.assign(pen, { fillStyle: track.colour(colour), globalAlpha: (0.8 * rate) / top }).fill()
    pen.globalAlpha = 1
    const ends = [start, end].map((x) => track.locate(x, breadth / 2 + RAMP_PIXELS / 2 + 1))
    const [[x0, y0], [x1]] = ends
    taken.push({ x: (x0 + x1) / 2, y: y0, half: Math.abs(x1 - x0) / 2 })
    if (ramps[index - 1]?.name !== name) labels.push({ label, ends, sides: joins ? [0, 1] : [1, 0] })
  })
  Object.assign(pen, { fillStyle: track.colour("muted"), textAlign: "center" })
  for (const { label, ends, sides } of labels) {
    const half = pen.measureText(label).width / 2 + 5
    const places = sides.map((side) => {
      const [x, y, angle] = ends[side]
      const outwards = (side ? 1 : -1) * Math.sign(Math.cos(angle))
      return { x: clamp(x + outwards * half, track.left + half, track.right - half), y, half }
    })
    const meet = (a, b) => Math.abs(a.y - b.y) < RAMP_PIXELS && Math.abs(a.x - b.x) < a.half + b.half - 1
    const place = places.find((each) => !taken.some((other) => meet(each, other))) ?? places[0]
    taken.push(place)
    pen.fillText(label, place.x, place.y)
  }
}

/** A line across the road. */
export function paintDetector(track, x) {
  const { pen, breadth } = track
  pen.beginPath()
  for (const side of [-1, 1]) pen.lineTo(...track.locate(x, side * (breadth / 2 + 2)).slice(0, 2))
  Object.assign(pen, { strokeStyle: track.colour("ink"), lineWidth: 2 }).stroke()
}

/** An arrow into an open road, with the density of what arrives. */
export function paintInflow(track, density) {
  const { pen, left, middle } = track
  Object.assign(pen, { fillStyle: track.colour("rho"), textAlign: "right" })
  pen.fillText(hundredths(density), left - 13, middle + 1)
  pen.globalAlpha = density > 0.005 ? 1 : 0.25
  pen.fill(new Path2D(`M${left - 10} ${middle - 6}l8 6l-8 6z`))
  pen.globalAlpha = 1
}
