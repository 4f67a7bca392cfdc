// The player, for the dashboard, a notebook and the exported page alike. It draws inside `root`, which holds
// templates/player.html. Its parts hear of each other through these events:
//
//   run      another scenario is on screen          data   more of a run, or of one beside it, has come
//   frame    the animation has moved                car    another car is picked
//   restyle  the settings or the theme have changed
//   detector the detector has moved

import { Run } from "./run.js"
import { unpack } from "./wire.js"

/** The audit's residual, the entropy violation, and the flow and speed, which are computed on request. */
const noExtras = () => ({ residual: null, violation: null, flow: null })

export class Player {
  constructor(root, settings) {
    this.root = root
    /** What Python wants shown: see `PlayerControl.refresh`. */
    this.settings = settings
    /** The run on screen, and the two that can lie over it. */
    this.runs = { run: null, pinned: null, characteristics: null }
    this.extras = noExtras()
    this.frame = 0
    this.car = null
    /** Whether the visitor or a link chose that car. */
    this.carPicked = false
    /** Where the detector stands, while its view is open. */
    this.detectorAt = null
    this.charts = []
    /** Whether the run on screen is an earlier scenario's, and whether the present one's has failed. */
    this.waiting = true
    this.failed = false
    /** A lesson has asked for a prediction, and has not been played since. */
    this.predicting = false
    /** Set by the transport. */
    this.seek = (_time) => {}
    this.listeners = new Map()
    this.colours = new Map()
  }

  get run() {
    return this.runs.run
  }

  get time() {
    return this.run?.t[this.frame] ?? 0
  }

  /** Whether all that would give a lesson's answer away must be hidden. */
  get concealing() {
    return this.predicting && this.settings.tab === "learn"
  }

  /** Whether the detector's view is open. */
  get detecting() {
    return this.settings.detector != null && !this.settings.picture
  }

  part(name) {
    return this.root.querySelector(`.${name}`)
  }

  on(names, listener) {
    for (const name of names.split(" ")) this.listeners.set(name, [...(this.listeners.get(name) ?? []), listener])
  }

  /** Nothing is told before there is a run. */
  emit(name, detail) {
    if (this.run) for (const listener of this.listeners.get(name) ?? []) listener(detail)
  }

  /** Tell the page that the time, a zoom or the picked car has changed. */
  announceMoment() {
    this.root.dispatchEvent(new Event("moment", { bubbles: true, composed: true }))
  }

  /** A colour of theme.css, for drawing on a canvas. */
  colour(name) {
    if (!this.colours.has(name))
      this.colours.set(name, getComputedStyle(this.root).getPropertyValue(`--${name}`).trim())
    return this.colours.get(name)
  }

  /** The red, green and blue at `share` of the way through the named colours. */
  blend(names, share) {
    const at = Math.min(Math.max(share, 0), 1 - 1e-9) * (names.length - 1)
    const channels = (name) => [1, 3, 5].map((i) => Number.parseInt(this.colour(name).slice(i, i + 2), 16))
    const [from, to] = [channels(names[Math.floor(at)]), channels(names[Math.floor(at) + 1])]
    return from.map((value, i) => Math.round(value + (to[i] - value) * (at % 1)))
  }

  restyle(settings = this.settings) {
    this.settings = settings
    this.colours.clear()
    Object.assign(this.root.dataset, { tab: settings.tab, chart: settings.chart ?? "" })
    this.root.classList.toggle("compact", Boolean(settings.compact))
    this.root.classList.toggle("pictured", Boolean(settings.picture))
    this.root.classList.toggle("detecting", this.detecting)
    this.emit("restyle")
  }

  static async read(text, data) {
    const body = JSON.parse(text)
    return body.arrays ? { ...body, arrays: await unpack(data, body.arrays) } : body
  }

  /** Take in one reply for a run or an extra. Null removes it. `cue` says where a new run starts. */
  take(role, body, cue = {}) {
    if (role in this.extras) this.extras[role] = body
    else if (!body) this.runs[role] = null
    else if (!body.opening) this.runs[role].add(body)
    else {
      const timeBefore = this.time
      this.runs[role] = new Run(body)
      this.runs[role].add(body)
      if (role === "run") {
        Object.assign(this, { frame: 0, waiting: false, failed: false, extras: noExtras() })
        this.runs.characteristics = null
        this.emit("run", { ...cue, timeBefore })
      }
    }
    this.emit("data")
  }
}
