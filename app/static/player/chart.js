// A chart on two canvases. The axes are on the one behind, so a new frame redraws only its curves.

import { element } from "../shared/dom.js"
import { clamp, shown, ticks } from "../shared/numbers.js"
import { allowPointing } from "./pointing.js"

const STRAY_PIXELS = 0.05
const DASHES = { solid: [], dashed: [7, 4], dotted: [2, 3] }

/** The canvas's pen, cleared and ready to draw in CSS pixels. */
export function penOf(canvas, width, height) {
  const [across, down] = [width, height].map((size) => Math.round(size * devicePixelRatio))
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down })
  const pen = canvas.getContext("2d")
  pen.reset()
  pen.scale(devicePixelRatio, devicePixelRatio)
  return pen
}

export class Chart {
  /**
   * `still()` draws with the axes, and `moving()` over them. `read(x, y)` gives the lines of the tooltip, and
   * `pick(x, y)` hears a click.
   */
  constructor(player, name, { x, y = "", ruled = true, still = () => {}, moving, read, pick = null }) {
    this.player = player
    this.name = name
    player.charts.push(this)
    this.host = player.part(name)
    this.parts = { x, y, ruled, still, moving }
    this.canvases = [element("canvas"), element("canvas")]
    this.cursor = element("div", { class: "cursor", hidden: "" })
    this.host.prepend(...this.canvases, this.cursor)
    /** Left, right, low and high: of all the data, and of the zoom. */
    this.home = [0, 1, 0, 1]
    this.zoom = null
    this.box = null
    this.width = this.height = 0
    /** Functions that draw what lies along this chart's axis. */
    this.onPaint = []
    this.pointing = allowPointing(this, read, pick)
    new ResizeObserver(([{ contentRect }]) => {
      Object.assign(this, { width: contentRect.width, height: contentRect.height })
      this.repaint()
    }).observe(this.host)
    player.on("restyle", () => this.repaint())
    player.on("run", ({ fresh, zoom }) => {
      if (fresh) this.zoom = zoom?.[name] ?? null
      /** Whether the zoom was made for an earlier run, and so may not suit this one. */
      this.zoomInherited = !fresh
      this.doubtZoom = true
    })
    player.on("cue", ({ zoom }) => zoom && this.zoomTo(zoom[name] ?? null))
  }

  get visible() {
    return this.width > 0 && this.height > 0 && Boolean(this.player.run)
  }

  /** Let the axes follow the data. A zoom stays while the horizontal extent is the same. */
  fit([left, right], [low, high], padded = true) {
    if (!(low <= high)) [low, high] = [0, 1]
    // Rounding must not be magnified until it looks like growth.
    const flat = high - low <= 1e-9 * Math.max(1, Math.abs(high))
    const margin = padded ? 0.05 * (flat ? Math.max(1, Math.abs(high)) : high - low) : 0
    const home = [left, right > left ? right : left + 1, low - margin, high + margin]
    if (this.zoomInherited && (home[0] !== this.home[0] || home[1] !== this.home[1])) this.zoom = null
    const same = String(home) === String(this.home)
    this.home = home
    return same
  }

  px(x) {
    const [left, right] = this.zoom ?? this.home
    return this.box.left + ((x - left) / (right - left)) * this.box.width
  }

  py(y) {
    const [, , low, high] = this.zoom ?? this.home
    return clamp(this.box.top + ((high - y) / (high - low)) * this.box.height, -1e5, 1e5)
  }

  repaint() {
    if (!this.visible) return
    this.inSight = false
    this.#axes(penOf(this.canvases[0], this.width, this.height))
    this.#within(this.canvases[0].getContext("2d"), this.parts.still)
    this.move()
    if (this.doubtZoom && this.player.run.complete) {
      this.doubtZoom = false
      if (this.zoom && this.zoomInherited && !this.inSight) this.zoomTo(null) // the new run's curves miss the zoom
    }
  }

  move() {
    if (!this.visible || !this.box) return
    this.#within(penOf(this.canvases[1], this.width, this.height), this.parts.moving)
    this.pointing.refresh()
    for (const paint of this.onPaint) paint()
  }

  zoomTo(bounds) {
    this.zoom = bounds
    this.repaint()
    this.player.announceMoment()
  }

  /** NaN makes a gap. With `fill`, the area down to 0 is painted instead. */
  line(xs, ys, colour, { width = 2, dash = "solid", alpha = 1, fill = false } = {}) {
    const { pen, box } = this
    pen.beginPath()
    let [lastX, lastY, fromX, fromY] = Array(4).fill(Number.NaN)
    // Stroking is most of a frame's cost. So a line goes on while its slope keeps it near all that it skips.
    let [least, most] = [-Infinity, Infinity]
    for (let i = 0; i <= ys.length; i++) {
      const x = this.px(xs[i])
      const y = this.py(ys[i])
      if (x >= box.left && lastX <= box.right && Math.max(y, lastY) >= box.top && Math.min(y, lastY) <= box.bottom)
        this.inSight = true
      const slope = (y - fromY) / (x - fromX)
      if (Number.isNaN(lastY) || !(x > lastX && slope >= least && slope <= most)) {
        if (Number.isNaN(lastY)) pen.moveTo(x, y)
        else pen.lineTo(lastX, lastY)
        ;[fromX, fromY] = Number.isNaN(lastY) ? [x, y] : [lastX, lastY]
        ;[least, most] = [-Infinity, Infinity]
      }
      if (x > fromX) {
        least = Math.max(least, (y - fromY - STRAY_PIXELS) / (x - fromX))
        most = Math.min(most, (y - fromY + STRAY_PIXELS) / (x - fromX))
      } else if (x !== fromX || y !== fromY) least = Infinity
      lastX = x
      lastY = y
    }
    const paint = this.player.colour(colour)
    Object.assign(pen, {
      strokeStyle: paint,
      fillStyle: paint,
      lineWidth: width,
      globalAlpha: alpha,
      lineJoin: "bevel",
    })
    pen.setLineDash(DASHES[dash])
    if (fill) {
      for (const x of [this.px(xs[ys.length - 1]), this.px(xs[0])]) pen.lineTo(x, this.py(0))
      pen.fill()
    } else pen.stroke()
    pen.globalAlpha = 1
  }

  /** Draw the time cursor. On the horizontal axis it also hides the front canvas beyond it. */
  cursorAt(time, vertical = false) {
    if (!this.visible || !this.box) return
    const { left, right, top, bottom, width, height } = this.box
    const at = vertical ? this.py(time) : this.px(time)
    const [x, y, across, down] = vertical ? [left, at - 1, width, 2] : [at, top, 1, height]
    this.cursor.hidden = vertical ? at < top - 1 || at > bottom + 1 : at < left - 1 || at > right + 1
    this.cursor.style.cssText = `transform: translate(${x}px, ${y}px); width: ${across}px; height: ${down}px`
    if (!vertical) this.canvases[1].style.clipPath = `inset(0 ${Math.max(this.width - at - 1, 0)}px 0 0)`
  }

  #within(pen, draw) {
    this.pen = pen
    pen.beginPath()
    pen.rect(this.box.left, this.box.top, this.box.width, this.box.height)
    pen.clip()
    draw()
  }

  #axes(pen) {
    const { fontSize, fontFamily } = getComputedStyle(this.host)
    const em = Number.parseFloat(fontSize)
    const [x0, x1, y0, y1] = this.zoom ?? this.home
    const colour = (name) => (pen.fillStyle = this.player.colour(name))
    Object.assign(pen, { font: `${0.85 * em}px ${fontFamily}`, textBaseline: "middle", textAlign: "right" })
    const levels = ticks(y0, y1, clamp(this.height / (2.6 * em), 3, 7))
    const widest = Math.max(1.7 * em, ...levels.map((level) => pen.measureText(shown(level, 12)).width))
    const left = Math.round(widest + 9 + (this.parts.y ? 1.4 * em : 0))
    const [right, top, bottom] = [Math.round(this.width - 12), 6, Math.round(this.height - 2.6 * em)]
    this.box = { left, right, top, bottom, width: right - left, height: bottom - top }
    const across = (from, size, y) => pen.fillRect(from, Math.round(y), size, 1)
    for (const level of levels) {
      colour("grid")
      if (this.parts.ruled) across(left, right - left, this.py(level))
      colour("axis")
      across(left - 4, 4, this.py(level))
      colour("muted")
      pen.fillText(shown(level, 12), left - 7, this.py(level) + 1)
    }
    pen.textAlign = "center"
    for (const place of ticks(x0, x1, clamp(this.box.width / (3.6 * em), 2, 7))) {
      colour("axis")
      pen.fillRect(Math.round(this.px(place)), bottom, 1, 4)
      colour("muted")
      const label = shown(place, 12)
      pen.fillText(label, Math.min(this.px(place), this.width - pen.measureText(label).width / 2), bottom + em)
    }
    pen.fillText(this.parts.x, (left + right) / 2, bottom + 2 * em)
    pen.save()
    pen.rotate(-Math.PI / 2)
    pen.fillText(this.parts.y, -(top + bottom) / 2, 0.7 * em)
    pen.restore()
    colour("axis")
    across(left, right - left, bottom)
    pen.fillRect(left - 1, top, 1, bottom - top)
  }
}

/** Entries are [label, colour, style], with the style of `Chart.line`. */
export function legend(host, entries) {
  const item = ([label, colour, { dash = "solid", alpha = 1, width = 2.5 } = {}]) => {
    const style = `color: var(--${colour}); border-top: ${width}px ${dash}; opacity: ${alpha}`
    return element("span", {}, element("i", { style }), label)
  }
  const key = JSON.stringify(entries)
  if (key !== host.shows) host.replaceChildren(...entries.filter(Boolean).map(item))
  host.shows = key
}

/** How the runs that lie over the main one are drawn. */
export const BESIDE = { pinned: { width: 6, alpha: 0.25 }, characteristics: { dash: "dotted" } }

/** The name, run and style of each of those that is there. */
export const beside = ({ runs }) =>
  Object.entries(BESIDE).flatMap(([name, style]) => (runs[name] ? [{ name, run: runs[name], style }] : []))
