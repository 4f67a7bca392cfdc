// Flow against density at one place on the road, over the local model's fundamental diagram.

import { element } from "../shared/dom.js"
import { clamp, extent, nearest, rounded, roundStep, shown } from "../shared/numbers.js"
import { Chart, legend } from "./chart.js"

const PLACES = 400

/** Each row once, with the indices of those that equal it. */
function distinct(rows) {
  const found = new Map()
  rows.forEach((row, i) => {
    found.set(String(row), { row, owners: [...(found.get(String(row))?.owners ?? []), i] })
  })
  return [...found.values()]
}

const inBrief = (names) => (names.length > 2 ? `${names[0]} and the like` : names.join(" or "))

/** The detector is moved by its slider, or by its handle on the `profile`. Python hears where it comes to rest. */
export function detector(player, profile) {
  const chart = new Chart(player, "diagram", { x: "density", y: "flow", still, moving, read })
  const slider = player.part("detector-place")
  const handle = element("div", { class: "detector", "aria-hidden": true }, element("span", {}, "detector"))
  profile.host.append(handle)
  let [place, told] = [0, null]
  /** What the detector has measured in each frame, and the curves under that. */
  let [points, curves] = [[], []]

  function dot({ rho, flow }, radius, alpha) {
    const { pen } = chart
    pen.beginPath()
    pen.arc(chart.px(rho), chart.py(flow), radius, 0, 7)
    Object.assign(pen, { fillStyle: player.colour("rho"), globalAlpha: alpha }).fill()
    pen.globalAlpha = 1
  }

  function still() {
    for (const { rho, flow, colour } of curves) chart.line(rho, flow, colour)
    if (!player.concealing) for (const point of points) dot(point, 1.5, 0.25)
  }

  function moving() {
    for (const point of points.slice(0, player.frame)) dot(point, 2.5, 0.5)
    const now = points[player.frame]
    if (now) {
      dot(now, 6, 1)
      Object.assign(chart.pen, { strokeStyle: player.colour("card"), lineWidth: 1.5 })
      chart.pen.setLineDash([])
      chart.pen.stroke()
    }
    const { flow } = player.extras
    player.part("detector-note").textContent = now ? inWords(now).join(", ") : flow ? flow.error : "Computing…"
  }

  const brief = (value) => shown(Math.abs(value) < 5e-5 ? 0 : value, 3)
  const inWords = ({ rho, flow, speed }) => [`density ${brief(rho)}`, `flow ${brief(flow)}`, `speed ${brief(speed)}`]

  function read(rho, flow) {
    const far = (point) => Math.hypot(chart.px(point.rho) - chart.px(rho), chart.py(point.flow) - chart.py(flow))
    const [point] = points.filter((each) => far(each) < 20).sort((a, b) => far(a) - far(b))
    return point && !player.concealing ? [`t = ${shown(point.t)}`, ...inWords(point)] : null
  }

  /** The highest that the speed limit ever is at the detector. */
  function limitHere() {
    const { about, frames } = player.run
    const share = (place - about.road[0]) / (about.road[1] - about.road[0])
    const here = ({ limit }) => limit?.[Math.min(Math.floor(share * limit.length), limit.length - 1)] ?? 1
    return Math.max(...frames.map(here))
  }

  function measure() {
    const { run } = player
    const { x, rho, flow, speed, diagram } = player.extras.flow?.arrays ?? {}
    points = []
    // While another run is measured, the last diagram and its axes stay, or they would flicker under a slider.
    if (!x && curves.length && !player.extras.flow) return chart.repaint()
    curves = []
    if (x) {
      const [cell, limit] = [nearest(x.rows[0], place), limitHere()]
      const at = ({ rows }, frame) => rows[frame]?.[cell]
      points = run.t.map((t, i) => ({ t, rho: at(rho, i), flow: at(flow, i), speed: at(speed, i) }))
      points = points.slice(0, rho.rows.length)
      curves = distinct(diagram.rows).map(({ row, owners }, _, all) => ({
        rho: row.map((_, j) => j / (row.length - 1)),
        flow: row.map((value) => limit * value),
        colour: all.length > 1 ? run.several[owners[0]].colour : "local",
        label: all.length > 1 ? `only ${inBrief(owners.map((i) => run.several[i].name))}` : "local model",
      }))
    }
    const measured = ["measured", "rho", { dash: "dotted", width: 4 }]
    legend(player.part("diagram-legend"), [measured, ...curves.map(({ label, colour }) => [label, colour])])
    const seen = player.concealing ? [] : points
    const [left, right] = extent([[0, 1], seen.map((point) => Math.min(point.rho, 3))])
    const flows = x ? [...curves.map(({ flow }) => flow), seen.map(({ flow }) => flow)] : [[run.about.top_speed / 4]]
    chart.fit([left, right], extent([[0], ...flows]))
    chart.repaint()
  }

  function placeHandle() {
    if (!player.detecting || !profile.box) return
    const { left, right, top, height } = profile.box
    const at = profile.px(place)
    handle.hidden = at < left - 1 || at > right + 1
    handle.classList.toggle("leftwards", at > right - 70)
    handle.style.cssText = `left: ${at}px; top: ${top}px; height: ${height}px`
  }

  function moveTo(x) {
    const [start, end] = player.run.about.road
    place = clamp(x, start, end)
    Object.assign(slider, { min: start, max: end, step: roundStep((end - start) / PLACES), value: place })
    player.part("to-detector").value = place
    player.part("detector-x").textContent = `x = ${shown(place, 5)}`
    placeHandle()
    player.detectorAt = player.detecting ? place : null
    player.emit("detector")
    if (player.detecting) measure()
  }

  slider.oninput = () => moveTo(Number(slider.value))
  handle.onpointerdown = (event) => {
    event.stopPropagation()
    handle.setPointerCapture(event.pointerId)
    const [from, grip] = [place, event.clientX]
    const [left, right] = profile.zoom ?? profile.home
    handle.onpointermove = ({ clientX }) => {
      slider.value = from + ((clientX - grip) / profile.box.width) * (right - left)
      moveTo(rounded(Number(slider.value), 12))
    }
  }
  handle.onlostpointercapture = () => {
    handle.onpointermove = null
    slider.dispatchEvent(new Event("change", { bubbles: true }))
  }

  profile.onPaint.push(placeHandle)
  player.on("frame", () => chart.move())
  player.on("run data restyle", (start) => {
    const { settings, run } = player
    const middle = (run.about.road[0] + run.about.road[1]) / 2
    const moved = settings.detector != null && settings.detector !== told
    told = settings.detector
    moveTo(moved ? told : told == null && start?.fresh ? middle : place)
  })
}
