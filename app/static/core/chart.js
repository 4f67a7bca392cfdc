// A Bokeh plot that is built once, in the browser, and then changes only its data.
//
// Whatever moves is drawn on Bokeh's overlay canvas, so a frame never repaints the axes.

import { $, button, el } from "./dom.js"
import { on } from "./events.js"
import { quicken } from "./quicken.js"
import { colour } from "./theme.js"

export const model = (name, attributes = {}) => new (Bokeh.Models.get(name))(attributes)
export const field = (name) => ({ field: name })
const DASHES = { solid: [], dashed: [7, 4], dotted: [2, 3] }

const plots = new (Bokeh.require("document").Document)()
plots.views_manager = new (Bokeh.require("core/view_manager").ViewManager)([], Bokeh.index)
const root = getComputedStyle(document.documentElement)
const mouse = matchMedia("(pointer: fine)").matches
const pageScrolls = matchMedia("(max-width: 1150px)").matches

export class Source {
  constructor(columns, name = null) {
    this.blank = Object.fromEntries(columns.map((column) => [column, []]))
    this.model = model("ColumnDataSource", { data: this.blank, name })
    this.empty = true
    this.renderers = []
  }

  /** Null empties it. Columns that are left out become gaps. */
  set(data) {
    if (!data && this.empty) return
    this.empty = !data
    for (const renderer of this.renderers) renderer.visible = !this.empty
    const size = Object.values(data ?? this.blank)[0].length
    const columns = Object.keys(this.blank).map((name) => [name, data?.[name] ?? new Float32Array(size).fill(NaN)])
    this.model.setv({ data: Object.fromEntries(columns) }, { check_eq: false })
  }
}

export class Chart {
  /** `draw` runs when its tab or view is opened; `read(x, y)` gives the lines of the tooltip. */
  constructor(id, { x, y = null, ruled = true, draw = () => {}, read }) {
    Object.assign(this, { host: $(id), draw, read, visible: false, view: null, styles: [], home: [0, 1, 0, 1] })
    const rem = parseFloat(root.fontSize)
    const font = { major_label_text_font: root.fontFamily, axis_label_text_font: root.fontFamily }
    const sizes = { major_label_text_font_size: `${0.84 * rem}px`, axis_label_text_font_size: `${0.88 * rem}px` }
    const axes = [x, y].map((axis_label, dimension) =>
      model("LinearAxis", {
        ...font, ...sizes, axis_label, axis_label_text_font_style: "normal", axis_label_standoff: dimension ? 6 : 0,
        major_tick_in: 0, major_tick_out: 4, major_label_standoff: 3, minor_tick_line_color: null,
        ticker: model("BasicTicker", { desired_num_ticks: dimension ? 4 : 5 }),
        formatter: model("BasicTickFormatter", { precision: "auto", power_limit_low: -4 }),
      }),
    )
    const grid = model("Grid", { dimension: 1, ticker: axes[1].ticker, visible: ruled })
    this.plot = model("Plot", {
      x_range: model("Range1d"), y_range: model("Range1d"), sizing_mode: "stretch_both", toolbar_location: null,
      title: null, background_fill_color: null, border_fill_color: null, outline_line_color: null, lod_threshold: null,
      min_border: 0, min_border_top: 6, min_border_right: 12, min_border_left: Math.round(2.6 * rem),
      below: [axes[0]], left: [axes[1]], center: [grid], context_menu: null,
    })
    for (const axis of axes)
      this.style(axis, { axis_line_color: "axis", major_tick_line_color: "axis", major_label_text_color: "muted", axis_label_text_color: "muted" })
    this.style(grid, { grid_line_color: "grid" })
    on("theme", () => this.styles.forEach((restyle) => restyle()))
    on("run", ({ changes, travelling }) => changes || travelling || this.unzoom())
    if (mouse) this.#allowZoom()
    this.#allowReading()
  }

  /** Set colours by their names in the theme, now and whenever it changes. */
  style(target, names) {
    const restyle = () => target.setv(Object.fromEntries(Object.entries(names).map(([key, name]) => [key, colour(name)])))
    this.styles.push(restyle)
    restyle()
  }

  add(kind, source, attributes, colours = {}, level = "overlay") {
    const glyph = model(kind, attributes)
    this.style(glyph, colours)
    const renderer = model("GlyphRenderer", { data_source: source.model, glyph, level, visible: false })
    source.renderers.push(renderer)
    this.plot.renderers = [...this.plot.renderers, renderer]
    return renderer
  }

  line(source, x, y, name, { width = 2, dash = "solid", alpha = 1, level } = {}) {
    const attributes = { x: field(x), y: field(y), line_width: width, line_dash: DASHES[dash], line_alpha: alpha, line_join: "bevel" }
    return this.add("Line", source, attributes, { line_color: name }, level)
  }

  async show() {
    plots.add_root(this.plot)
    const view = await plots.views_manager.build_view(this.plot)
    quicken(view)
    view.build(this.host.insertBefore(el("div", { class: "plot" }), this.host.firstChild))
    Bokeh.index.add(view)
    this.view = view
    view.repainted.connect(() => this.#painted())
    view.canvas_view.events_el.tabIndex = -1
    new ResizeObserver(() => {
      this.plot.below[0].ticker.desired_num_ticks = this.host.clientWidth < 260 ? 3 : 5
      if (this.visible !== (this.visible = this.host.clientWidth > 0)) this.draw()
    }).observe(this.host)
  }

  get bounds() {
    const { x_range: x, y_range: y } = this.plot
    return [x.start, x.end, y.start, y.end]
  }

  get zoomed() {
    return this.bounds.some((value, i) => value !== this.home[i])
  }

  /** Let the axes follow the data, unless the visitor has zoomed in and the horizontal extent is the same. */
  fit([left, right], [low, high]) {
    if (!(low <= high)) [low, high] = [0, 1]
    // Rounding must not be magnified until it looks like growth.
    const flat = high - low <= 1e-9 * Math.max(1, Math.abs(high))
    const margin = 0.05 * (flat ? Math.max(1, Math.abs(high)) : high - low)
    this.fitExactly([left, right > left ? right : left + 1, low - margin, high + margin])
  }

  fitExactly(bounds) {
    const keep = this.zoomed && bounds[0] === this.home[0] && bounds[1] === this.home[1]
    this.home = bounds
    if (!keep) this.unzoom()
  }

  unzoom() {
    const [left, right, low, high] = this.home
    this.plot.x_range.setv({ start: left, end: right })
    this.plot.y_range.setv({ start: low, end: high })
  }

  toPixel(x, y = 0) {
    const { x_scale, y_scale } = this.view.frame
    return [x_scale.compute(x), y_scale.compute(y)]
  }

  /** The data coordinates of a pointer event; null outside the axes. */
  under({ clientX, clientY }) {
    const box = this.host.getBoundingClientRect()
    const [x, y] = [clientX - box.left, clientY - box.top]
    const frame = this.view?.frame
    return frame?.bbox.contains(x, y) ? [frame.x_scale.invert(x), frame.y_scale.invert(y)] : null
  }

  /** Draw a time cursor. On the horizontal axis it also hides the overlay beyond it. */
  cursorAt(time, dimension = 0) {
    this.cursor ??= this.host.appendChild(el("div", { class: "cursor" }))
    this.moment = { time, dimension }
    this.#placeCursor()
  }

  legend(id, entries) {
    const item = ([label, name, dash = "solid", alpha = 1, width = 2.5]) =>
      el("span", {}, el("i", { style: `color: var(--${name}); border-top: ${width}px ${dash}; opacity: ${alpha}` }), label)
    const key = JSON.stringify(entries)
    if (key !== this.legendKey) $(id).replaceChildren(...entries.filter(Boolean).map(item))
    this.legendKey = key
  }

  #placeCursor() {
    if (!this.view) return
    const { left, right, top, bottom } = this.view.frame.bbox
    let end = right
    if (this.moment) {
      const { time, dimension } = this.moment
      const at = this.toPixel(time, time)[dimension]
      const [low, high] = dimension ? [top, bottom] : [left, right]
      const box = dimension ? [left, at - 1, right - left, 2] : [at, top, 1, bottom - top]
      this.cursor.hidden = !(at >= low - 1 && at <= high + 1)
      this.cursor.style.cssText = `transform: translate(${box[0]}px, ${box[1]}px); width: ${box[2]}px; height: ${box[3]}px`
      if (!dimension) end = Math.min(right, Math.max(left, at + 1))
    }
    const clip = `polygon(${left}px ${top}px, ${end}px ${top}px, ${end}px ${bottom}px, ${left}px ${bottom}px)`
    if (clip !== this.clip) this.view.canvas_view.overlays.el.style.clipPath = this.clip = clip
  }

  #painted() {
    this.#placeCursor()
    if (this.reset) this.reset.hidden = !this.zoomed
    this.#showReading()
    this.onPaint?.()
  }

  #allowZoom() {
    const box = model("BoxZoomTool")
    const wheel = model("WheelZoomTool", { modifiers: pageScrolls ? { ctrl: true } : {}, zoom_on_axis: false })
    box.overlay.level = "annotation"
    this.plot.toolbar = model("Toolbar", { tools: [box, wheel], active_drag: box, active_scroll: wheel })
    this.reset = this.host.appendChild(button("Reset zoom", () => this.unzoom(), { class: "unzoom", hidden: "" }))
    this.host.addEventListener("dblclick", () => this.unzoom())
  }

  #allowReading() {
    this.tip = this.host.appendChild(el("div", { class: "readout", hidden: "" }))
    const follow = (event) => ((this.pointer = event && this.under(event)), this.#showReading())
    for (const name of ["pointermove", "pointerdown"]) this.host.addEventListener(name, follow)
    this.host.addEventListener("pointerleave", (event) => setTimeout(follow, event.pointerType === "touch" ? 2500 : 0, null))
  }

  #showReading() {
    const lines = this.pointer && this.read(...this.pointer)?.filter(Boolean)
    this.tip.hidden = !lines
    if (!lines) return
    this.tip.textContent = lines.join("\n")
    const [at] = this.toPixel(this.pointer[0])
    const { width } = this.view.bbox
    this.tip.style.cssText = at < width / 2 ? `left: ${at + 14}px` : `right: ${width - at + 14}px`
  }
}
