// Edits of a datum, as pure functions. Steps are {breaks, values}, and points are {x, rho}.

import { clamp, rounded } from "../core/numbers.js"
import { corners, valueAt } from "../core/sketch.js"

const SAMPLES = 200
const MOST_STEPS = 12

export const snap = (value, step) => rounded(Math.round(value / step) * step, 12)
const replaced = (list, index, count, ...entries) => [...list.slice(0, index), ...entries, ...list.slice(index + count)]

export function variation(datum, road, ring) {
  const values = corners(datum, road).map(([, value]) => value)
  return values.reduce((sum, value, i) => sum + (i || ring ? Math.abs(value - values.at(i - 1)) : 0), 0)
}

export function sampled(datum, [left, right]) {
  const x = Array.from({ length: SAMPLES + 1 }, (_, i) => rounded(left + ((right - left) * i) / SAMPLES, 12))
  return { x, rho: x.map((place) => Math.round(valueAt(datum, place) * 1000) / 1000) }
}

/** Steps as they are; anything else by merging its most alike neighbours until a few steps are left. */
export function asSteps(datum, road) {
  if (datum.breaks) return datum
  const { x, rho } = sampled(datum, road)
  const runs = x.slice(1).map((_, i) => ({ start: x[i], size: 1, mean: (rho[i] + rho[i + 1]) / 2 }))
  const loss = (a, b) => ((a.size * b.size) / (a.size + b.size)) * (a.mean - b.mean) ** 2
  while (runs.length > 1) {
    const losses = runs.slice(1).map((run, i) => loss(runs[i], run))
    const i = losses.indexOf(Math.min(...losses))
    if (runs.length <= MOST_STEPS && losses[i] > 0.01) break
    const [a, b] = runs.slice(i, i + 2)
    runs.splice(i, 2, { start: a.start, size: a.size + b.size, mean: (a.mean * a.size + b.mean * b.size) / (a.size + b.size) })
  }
  return { breaks: runs.slice(1).map((run) => run.start), values: runs.map((run) => snap(run.mean, 0.01)) }
}

export const withValue = ({ breaks, values }, index, value) => ({ breaks, values: replaced(values, index, 1, clamp(snap(value, 0.01), 0, 1)) })

/** A break cannot reach its neighbours, or leave the road. */
export function withBreak(steps, index, x, [left, right]) {
  const fits = x > (steps.breaks[index - 1] ?? left) && x < (steps.breaks[index + 1] ?? right)
  return fits ? { breaks: replaced(steps.breaks, index, 1, x), values: steps.values } : steps
}

/** A new step from `from` to `to`, over whatever was there. Returns the steps and its index. */
export function withStep(steps, from, to, value) {
  const [before, after] = [steps.breaks.filter((x) => x < from), steps.breaks.filter((x) => x > to)]
  const values = [...steps.values.slice(0, before.length + 1), value, ...steps.values.slice(-after.length - 1)]
  return [{ breaks: [...before, from, to, ...after], values }, before.length + 1]
}

/** Its left neighbour takes its place, and joins the right one if they are level. */
export function withoutStep({ breaks, values }, index) {
  const count = index > 0 && values[index - 1] === values[index + 1] ? 2 : 1
  return { breaks: replaced(breaks, Math.max(index - 1, 0), count), values: replaced(values, index, count) }
}

/** Sampled points with a stroke from one [x, ρ] to another painted in. */
export function withStroke({ x, rho }, from, to) {
  const [[x0, y0], [x1, y1]] = from[0] <= to[0] ? [from, to] : [to, from]
  const half = (x[1] - x[0]) / 2
  const along = (place) => y0 + (y1 - y0) * (x1 > x0 ? clamp((place - x0) / (x1 - x0), 0, 1) : 1)
  return { x, rho: rho.map((value, i) => (x[i] >= x0 - half && x[i] <= x1 + half ? clamp(snap(along(x[i]), 0.001), 0, 1) : value)) }
}

/** Without the points that lie on a line with their neighbours, which keeps the link short. */
export function pruned({ x, rho }) {
  const kept = [...x.keys()].filter((i) => !(Math.abs(rho[i - 1] + rho[i + 1] - 2 * rho[i]) < 1e-9))
  return { x: kept.map((i) => x[i]), rho: kept.map((i) => rho[i]) }
}
