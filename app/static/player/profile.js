// ρ and W at the instant on screen: on the main plot with the picked driver's window, and beside the local model.

import { extent, nearest, shown, trueDigits } from "../shared/numbers.js"
import { BESIDE, beside, Chart, legend } from "./chart.js"

/** The picked driver's window as strips {left, right, weight}, the heaviest of weight 1. It wraps round a ring. */
export function windowStrips({ run, car: number, frame, settings }) {
  const car = run.car(number, frame)
  if (!car || settings.tab === "counterexamples") return []
  const { road, ring } = run.about
  const { window } = run.classes[car.lane]
  const [start, end] = road
  const width = (window.to - window.from) / window.weights.length
  return window.weights.flatMap((weight, i) => {
    const at = car.x + window.from + i * width
    const lap = ring ? Math.floor((at - start) / (end - start)) : 0
    return (ring ? [lap, lap + 1] : [0])
      .map((laps) => at - laps * (end - start))
      .map((left) => ({ left: Math.max(left, start), right: Math.min(left + width, end), weight }))
      .filter(({ left, right }) => left < right)
  })
}

const valueIn = (run, frame, name, x) => trueDigits(frame[name][nearest(run.x, x)], run.steps[name])

export function profile(player) {
  const chart = new Chart(player, "profile", { x: "position x", y: "density", moving, read })

  /** The class whose W is shown: the marked driver's. The lab, and a second datum, have the first class's alone. */
  function watched() {
    const { run, car, settings } = player
    return run.classes[settings.tab === "counterexamples" || run.frames[0].second_w ? 0 : run.laneOf(car)]
  }

  /** The runs beside this one at its instant. A frame that is from another says so. */
  const others = () =>
    beside(player).flatMap(({ name, run, style }) => {
      const frame = run.at(player.time)
      const near = Math.abs(frame?.t - player.time) <= 0.002 * player.run.about.t_end
      return frame ? [{ run, frame, style, near, label: near ? name : `${name} at t = ${shown(frame.t)}` }] : []
    })

  function moving() {
    const { run } = player
    const [frame, { pen, box }, strips] = [run.frames[player.frame], chart, windowStrips(player)]
    pen.fillStyle = player.colour("w")
    for (const { left, right, weight } of strips) {
      const [from, to] = [Math.round(chart.px(left)), Math.round(chart.px(right))]
      pen.globalAlpha = 0.02 + 0.2 * weight
      pen.fillRect(from, box.top, to - from, box.height)
    }
    if (!run.several.length) chart.line(run.x, frame.rho, "rho", { fill: true, alpha: 0.09 })
    for (const { rho, colour } of run.several) chart.line(run.x, frame[rho], colour, { fill: true, alpha: 0.14 })
    for (const { rho, colour } of run.several) chart.line(run.x, frame[rho], colour)
    const own = { rho: frame.rho, w: frame[watched().w] }
    const lying = others()
    for (const name of ["w", "rho"]) {
      for (const other of lying) {
        const column = name === "w" ? (other.run.classNamed(watched().name) ?? other.run.classes[0]).w : name
        chart.line(other.run.x, other.frame[column], name, other.style)
      }
      if (frame.second_rho) chart.line(run.x, frame[`second_${name}`], name, { dash: "dashed", width: 1.75 })
      chart.line(run.x, own[name], name, { width: run.several.length && name === "w" ? 1.5 : 2.5 })
    }
    const car = strips.length && run.car(player.car, player.frame)
    if (car) {
      pen.beginPath()
      pen.arc(chart.px(car.x), chart.py(frame[run.classes[car.lane].w][nearest(run.x, car.x)]), 4.5, 0, 7)
      Object.assign(pen, { fillStyle: player.colour("w"), strokeStyle: player.colour("card"), lineWidth: 1.5 })
      pen.fill()
      pen.stroke()
    }
    const ended = beside(player).filter((other) => other.run.complete && !other.run.at(player.time))
    const remarks = [
      ...lying.filter(({ near }) => !near).map(({ label }) => label),
      ...ended.map(({ name, run }) => `${name} ended at t = ${shown(run.t.at(-1))}`),
    ].join("; ")
    if (remarks !== player.part("remarks").textContent) player.part("remarks").textContent = remarks
  }

  function read(x) {
    const { run } = player
    const frame = run.frames[player.frame]
    const pair = (run, frame, prefix = "") =>
      `ρ = ${valueIn(run, frame, `${prefix}rho`, x)}   W = ${valueIn(run, frame, `${prefix}w`, x)}`
    return [
      `x = ${shown(run.x[nearest(run.x, x)])}`,
      run.several.length ? `total = ${valueIn(run, frame, "rho", x)}` : pair(run, frame),
      ...run.several.map(
        ({ name, rho, w }) => `${name}: ρ = ${valueIn(run, frame, rho, x)}   W = ${valueIn(run, frame, w, x)}`,
      ),
      frame.second_rho && `second: ${pair(run, frame, "second_")}`,
      ...others().map((other) => `${other.label}: ${pair(other.run, other.frame)}`),
    ]
  }

  player.on("data restyle car", () => {
    const { run, runs, settings } = player
    const waiting = runs.characteristics?.complete ? "" : "…"
    legend(player.part("profile-legend"), [
      ...run.several.map(({ name, colour }) => [name, colour]),
      [run.several.length ? "total r" : "ρ, the cars", "rho"],
      [run.several.length ? `W of ${watched().name}` : "W, what drivers see", "w"],
      run.frames[0].second_rho && ["second datum", "ink", { dash: "dashed" }],
      settings.pinned && [settings.pinned, "rho", BESIDE.pinned],
      settings.characteristics && [`characteristics${waiting}`, "ink", BESIDE.characteristics],
    ])
  })
  follow(player, chart, () => beside(player))
  player.on("car", () => chart.move())
  return chart
}

/** The axes hold all of the run, and of the `others` that the chart draws. */
function follow(player, chart, others = () => []) {
  player.on("frame", () => chart.move())
  player.on("data restyle", () => {
    const { about, frames, range } = player.run
    const ranges = player.concealing
      ? [[0, 1], frames[0].rho, frames[0].w]
      : [range, ...others().map(({ run }) => run.range)]
    if (chart.fit(about.road, extent(ranges)) && !chart.doubtZoom) chart.move()
    else chart.repaint()
  })
}

/** Several classes have no Godunov flux and no exact solution, so the menu names what is solved in their place. */
const OF_CLASSES = { godunov: "scheme", upwind: "scheme", exact: "finer" }

export function localProfile(player) {
  const curves = [
    { name: "w", label: "W", width: 1.5 },
    { name: "rho", label: "ρ", width: 1.5 },
    { name: "local", label: "local", width: 2.25 },
  ]
  const present = () => curves.filter(({ name }) => player.run.frames[0][name])
  const moving = () => {
    for (const { name, width } of present())
      chart.line(player.run.x, player.run.frames[player.frame][name], name, { width })
  }
  const read = (x) => [
    `x = ${shown(player.run.x[nearest(player.run.x, x)])}`,
    ...present().map(
      ({ name, label }) => `${label} = ${valueIn(player.run, player.run.frames[player.frame], name, x)}`,
    ),
  ]
  const chart = new Chart(player, "local", { x: "position x", moving, read })
  follow(player, chart)
  player.on("run", () => {
    const { local, local_label: label } = player.run.about
    const [first] = player.run.several
    player.part("local-choice").value = local
    for (const option of player.part("local-choice").options) {
      option.text = (first && OF_CLASSES[option.value]) || option.value
      option.hidden = Boolean(first) && option.value === (local === "upwind" ? "godunov" : "upwind")
    }
    legend(player.part("local-legend"), [
      [first ? "r" : "ρ", "rho"],
      [first ? `W of ${first.name}` : "W", "w"],
      label && [`local: ${label}`, "local"],
    ])
  })
}
