// One run, as far as it has arrived.

export class Run {
  constructor(opening) {
    Object.assign(this, opening, { x: Float64Array.from(opening.x) })
    this.t = []
    this.frames = []
    this.distance_rho = []
    this.distance_w = []
    this.traces = {}
    this.range = [0, 1]
  }

  add(body) {
    const { traces, rises, statements, notices, stopped, progress } = body
    if (traces) {
      Object.assign(this, { rises, statements, notices, stopped, progress })
      for (const [name, values] of Object.entries(traces)) extend((this.traces[name] ??= []), values)
    }
    for (const name of ["t", "distance_rho", "distance_w"]) extend(this[name], body[name])
    body.t.forEach((_, i) => {
      const frame = { firstCar: body.first_car[i] }
      for (const [name, values] of Object.entries(body.arrays)) {
        const size = values.length / body.t.length
        frame[name] = values.subarray(i * size, (i + 1) * size)
      }
      this.frames.push(frame)
    })
    for (const values of [body.arrays.rho, body.arrays.w]) this.#widen(values)
  }

  get complete() {
    return Boolean(this.stopped) || this.frames.length === this.grid.frames
  }

  get road() {
    return [this.scenario.x_min, this.scenario.x_max]
  }

  /** Where a car is in a frame, what its driver sees and how fast it goes; null if it is not on the road. */
  car(number, index) {
    const frame = this.frames[index]
    let slot = number - frame.firstCar
    if (this.ring_cars) slot = ((slot % this.ring_cars) + this.ring_cars) % this.ring_cars
    return Number.isFinite(frame.car_x[slot]) ? { slot, x: frame.car_x[slot], w: frame.car_w[slot], speed: frame.car_speed[slot] } : null
  }

  /** A run that blows up must not flatten the frames before it does. */
  #widen(values) {
    let [low, high] = this.range
    for (let i = 0; i < values.length; i++) {
      if (values[i] < low) low = values[i]
      if (values[i] > high) high = values[i]
    }
    this.range = [Math.max(low, -1), Math.min(high, 3)]
  }
}

function extend(list, values) {
  for (const value of values) list.push(value ?? NaN)
}
