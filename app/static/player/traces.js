// The charts over time. A curve is bold up to the cursor, and a hairline beyond it.

import { soon } from "../shared/dom.js"
import { extent, nearest, shown, trueDigits } from "../shared/numbers.js"
import { beside, Chart, legend } from "./chart.js"

/** W lies under ρ, and stays in sight where the two agree. */
const WIDTHS = { w: 3, rho: 1.75, local: 1.75 }
const RESIDUAL = { dash: "dashed" }

/** `curvesOf(run)` gives each curve's column, label and colour, and `columnsOf(run)` gives t and those columns. */
function trace(player, name, curvesOf, columnsOf, { fromZero = false, residual = () => null } = {}) {
  const pick = (t) => player.seek(t)
  const chart = new Chart(player, name, { x: "time t", still, moving, read, pick })
  /** @type {Record<string, number[]>} */
  let own = {}
  let others = []
  let curves = []

  /** The curves that these columns have, from the undermost. */
  const within = (columns) => curves.filter(([column]) => columns[column]).reverse()

  function still() {
    for (const { columns, style } of others)
      for (const [column, , colour] of within(columns)) chart.line(columns.t, columns[column], colour, style)
    for (const [column, , colour] of within(own)) chart.line(own.t, own[column], colour, { width: 0.8 })
    chart.pen.fillStyle = player.colour("ink")
    for (const { column, t, value } of player.run.news.rises) {
      const x = chart.zoom ? chart.px(t) : Math.min(chart.px(t), chart.box.right - 5) // whole, even at the end
      if (curves.some((curve) => curve[0] === column))
        chart.pen.fill(new Path2D(`M${x} ${chart.py(value) - 5}l5 9h-10z`))
    }
  }

  function moving() {
    for (const [column, , colour] of within(own)) chart.line(own.t, own[column], colour, { width: WIDTHS[colour] })
    chart.cursorAt(player.time)
  }

  function read(t) {
    const values = (columns, steps) =>
      within(columns)
        .reverse()
        .map(([column, label]) => `${label} = ${trueDigits(columns[column][nearest(columns.t, t)], steps[column], 6)}`)
        .join("   ")
    if (!within(own).length) return null
    const reaching = others.filter(({ columns }) => t <= columns.t.at(-1))
    return [
      `t = ${shown(own.t[nearest(own.t, t)])}`,
      values(own, player.run.steps),
      ...reaching.map(({ name, columns, run }) => `${name}: ${values(columns, run?.steps ?? {})}`),
    ]
  }

  function refresh() {
    const { run } = player
    own = columnsOf(run)
    curves = curvesOf(run)
    others = [
      ...beside(player).map((other) => ({ ...other, columns: columnsOf(other.run) })),
      { name: "nonlocal", style: RESIDUAL, columns: residual() ?? {} },
    ].filter(({ columns }) => within(columns).length)
    const end = run.news.stopped ? run.traces.t.at(-1) : run.about.t_end
    const values = [own, ...others.map(({ columns }) => columns)].flatMap((columns) =>
      within(columns).map(([column]) => columns[column].slice(0, nearest(columns.t, end) + 1)),
    )
    legend(player.part(`${name}-legend`), [
      ...curves.filter(([column]) => own[column]).map(([, label, colour]) => [label, colour]),
      ...others.map(({ name, style }) => [name, name === "pinned" ? curves[0][2] : "ink", style]),
    ])
    chart.fit([0, end], extent([fromZero ? [0] : [], ...values]))
    chart.repaint()
  }

  // Redrawing the axes is dear, and most runs are whole within a moment: the profile goes first.
  player.on("data restyle", soon(refresh, 100))
  player.on("frame", () => chart.cursorAt(player.time))
}

/** The traffic that is on the road beyond x = 0, in each frame. */
function passed(player, run) {
  if (player.settings.chart !== "passed") return {}
  const width = (run.about.road[1] - run.about.road[0]) / run.x.length
  const amount = (row) => Math.round(1e4 * width * row.reduce((sum, rho, i) => sum + (run.x[i] > 0 ? rho : 0), 0)) / 1e4
  const column = (name) => run.frames[0][name] && run.frames.map((frame) => amount(frame[name]))
  return { t: run.t, passed: column("rho"), passed_local: column("local") }
}

export function traces(player) {
  const both = (column, rho, w) => (run) => [
    [`${column}_rho`, run.several.length ? rho.replace("ρ", "r") : rho, "rho"],
    [`${column}_w`, run.several.length ? w.replace("W", `W of ${run.several[0].name}`) : w, "w"],
  ]
  const everyStep = (run) => run.traces
  const everyFrame = (run) => run.series
  const residual = () => player.extras.residual?.columns
  trace(player, "tv", both("tv", "TV(ρ)", "TV(W)"), everyStep)
  trace(player, "entropy", both("entropy", "ρ", "W"), everyStep, { fromZero: true, residual })
  // By name, as a pinned run may have other classes, or the same in another order.
  const speeds = (run) => run.several.map(({ name, colour }) => [`speed of ${name}`, name, colour])
  const speedsByName = (run) => ({
    t: run.t,
    ...Object.fromEntries(run.several.map(({ name, speed }) => [`speed of ${name}`, run.series[speed]])),
  })
  trace(player, "speeds", speeds, speedsByName, { fromZero: true })
  trace(player, "pair", () => [["pair_distance", "‖W − W̃‖₁", "w"]], everyStep)
  trace(player, "distance", both("distance", "ρ", "W"), everyFrame, { fromZero: true })
  const amounts = () => [
    ["passed", "ρ", "rho"],
    ["passed_local", "local", "local"],
  ]
  trace(player, "passed", amounts, (run) => passed(player, run), { fromZero: true })
}
