// A chart over time. Its curves are strong up to the cursor, and faint beyond it.

import { Chart, Source, field } from "../core/chart.js"
import { on } from "../core/events.js"
import { extent, nearest, shown } from "../core/numbers.js"
import { state } from "../core/state.js"
import { COMPANIONS } from "./companions.js"
import { seek, time } from "./player.js"

/** W lies under ρ, and stays in sight where the two agree. */
const WIDTHS = { w: 3, rho: 1.75 }
const GATHER_MS = 120

export class TraceChart extends Chart {
  /** `curves` are [column, label, colour]; `columnsOf(run)` gives t and those columns. */
  constructor(id, curves, columnsOf, { fromZero = false } = {}) {
    super(id, { x: "time t", draw: () => this.refresh(), read: (t) => this.#read(t) })
    Object.assign(this, { curves, columnsOf, fromZero, extra: null })
    const columns = ["t", ...curves.map(([column]) => column)]
    this.sources = Object.fromEntries(["pinned", "sharp", "run"].map((name) => [name, new Source(columns)]))
    this.peaks = new Source(["t", "value"])
    for (const [column, , name] of curves) {
      this.line(this.sources.run, "t", column, name, { alpha: 0.18, width: 1.5, level: "glyph" })
      for (const [kind, source] of Object.entries(this.sources)) this.line(source, "t", column, name, COMPANIONS[kind] ?? { width: WIDTHS[name] })
    }
    const mark = { x: field("t"), y: field("value"), marker: "triangle", size: 9, line_color: null }
    this.add("Scatter", this.peaks, mark, { fill_color: "ink" }, "glyph")
    this.host.addEventListener("pointerdown", (event) => (this.pressed = event))
    this.host.addEventListener("click", (event) => {
      const [point, moved] = [this.under(event), Math.abs(event.clientX - this.pressed.clientX)]
      if (point && state.run && moved < 4 && event.target !== this.reset) seek(point[0])
    })
    // Redrawing the axes is dear, and most runs are whole within a moment: the profile goes first.
    on("data", () => (this.due ??= setTimeout(() => ((this.due = null), this.refresh()), GATHER_MS)))
    on("frame", () => this.visible && this.cursorAt(time()))
  }

  refresh() {
    if (!this.visible || !state.run) return
    const values = [this.fromZero ? [0] : [], ...(this.extra ?? [])]
    for (const [name, source] of Object.entries(this.sources)) {
      const columns = state[name] && this.columnsOf(state[name])
      const present = this.curves.map(([column]) => columns?.[column]).filter(Boolean)
      // Copies, because a run's lists go on growing.
      source.set(present.length ? Object.fromEntries(Object.keys(source.blank).map((key) => [key, Float64Array.from(columns[key])])) : null)
      values.push(...present)
    }
    const rises = this.curves.map(([column]) => state.run.rises[column]).filter(Boolean)
    this.peaks.set(rises.length ? { t: rises.map((rise) => rise.t_peak), value: rises.map((rise) => rise.high) } : null)
    const end = state.run.stopped ? state.run.traces.t.at(-1) : state.run.scenario.t_end
    this.fit([0, end], extent(values))
    this.cursorAt(time())
  }

  #read(t) {
    const columns = state.run && this.columnsOf(state.run)
    if (!columns?.[this.curves[0][0]]) return null
    const i = nearest(columns.t, t)
    return [`t = ${shown(columns.t[i])}`, ...this.curves.map(([column, label]) => `${label} = ${shown(columns[column][i], 6)}`)]
  }
}
