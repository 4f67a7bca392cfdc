// One run, as far as it has arrived. server/playback.py says what its replies hold.

import { clamp, extent, modulo, nearest } from "../shared/numbers.js"

export class Run {
  constructor({ opening, arrays }) {
    /** What is known before any frame: the road, the end time, the driver's window and so on. */
    this.about = opening
    /** Each has a name, a driver's window, a delay and a colour. */
    this.classes = (opening.classes ?? [opening]).map(({ name, window, delay }, i) => ({
      name,
      window,
      delay,
      colour: `class-${i}`,
      rho: `rho_${i}`,
      w: i ? `w_${i}` : "w",
      speed: `speed_${i}`,
    }))
    /** The classes, if there is more than one. */
    this.several = opening.classes ? this.classes : []
    this.x = arrays.x.rows[0]
    this.t = []
    this.frames = []
    /** Columns over `traces.t`, and over `t`. */
    this.traces = {}
    this.series = { t: this.t }
    /** The coarsest rounding of each array so far. */
    this.steps = {}
    this.range = [0, 1]
    this.complete = false
    /** The rises, guarantees, notices and progress so far. */
    this.news = { rises: [], statements: [], notices: [], stopped: null, progress: 0 }
  }

  add({ t, first_car, arrays, news, last }) {
    this.complete = Boolean(last)
    this.news = news ?? this.news
    const frames = t.map(() => ({}))
    for (const [key, { rows, step }] of Object.entries(arrays)) {
      const [kind, name] = key.split(".")
      this.steps[name] = Math.max(this.steps[name] ?? 0, step)
      if (kind === "frames") for (const [i, row] of rows.entries()) frames[i][name] = row
      else if (name) this[kind][name] = [...(this[kind][name] ?? []), ...rows[0]]
    }
    for (const [i, first] of (first_car ?? []).entries())
      frames[i].car_number = frames[i].car_x.map((_, slot) => this.#numbered(first + slot))
    this.t.push(...t)
    this.frames.push(...frames)
    // A run that blows up must not flatten the frames before it does.
    const [low, high] = extent([this.range, ...frames.flatMap(({ rho, w }) => [rho, w])])
    this.range = this.news.stopped || low < -0.01 ? [Math.max(low, -1), Math.min(high, 3)] : [low, high]
  }

  /** The stored frame that stands for the time `t`, with its own time; nothing if the run does not get there. */
  at(t) {
    const index = nearest(this.t, t)
    const reach = this.about.t_end / Math.max(this.about.frames - 1, 1) / 2
    return t <= this.t.at(-1) + reach ? { ...this.frames[index], t: this.t[index] } : null
  }

  /** Where a car is in a frame, what its driver sees, its speed and its class; null if it is not on the road. */
  car(number, index) {
    const frame = this.frames[clamp(index, 0, this.frames.length - 1)]
    return number === null ? null : this.#inSlot(frame, frame.car_number.indexOf(this.#numbered(number)))
  }

  /** All that are on the road in a frame. */
  cars(index) {
    const frame = this.frames[index]
    return Array.from(frame.car_x, (_, slot) => this.#inSlot(frame, slot)).filter(Boolean)
  }

  classNamed(name) {
    return this.several.find((each) => each.name === name)
  }

  /** The index in `classes` of a car's own. */
  laneOf(number) {
    return modulo(number ?? 0, this.classes.length)
  }

  #inSlot({ car_number, car_x, car_w, car_speed }, slot) {
    if (!Number.isFinite(car_x[slot])) return null
    const number = car_number[slot]
    return { number, lane: this.laneOf(number), x: car_x[slot], w: car_w[slot], speed: car_speed[slot] }
  }

  #numbered(number) {
    return this.about.ring_cars ? modulo(number, this.about.ring_cars) : number
  }
}
