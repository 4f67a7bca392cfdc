// Small drawings with no axes.

import { svg } from "./dom.js"
import { clamp } from "./numbers.js"

/** The corners [x, ρ] of steps or points, from one end of the road to the other. */
export function corners(datum, [left, right]) {
  if (!datum.breaks) {
    const inside = datum.x.map((x, i) => [x, datum.rho[i]]).filter(([x]) => x > left && x < right)
    return [[left, valueAt(datum, left)], ...inside, [right, valueAt(datum, right)]]
  }
  const edges = [left, ...datum.breaks.map((x) => clamp(x, left, right)), right]
  return datum.values.flatMap((value, i) => (edges[i] < edges[i + 1] ? [[edges[i], value], [edges[i + 1], value]] : []))
}

export function valueAt(datum, x) {
  const places = datum.breaks ?? datum.x
  const after = places.findIndex((place) => place > x)
  if (datum.breaks) return datum.values.at(after)
  if (after <= 0) return datum.rho.at(after)
  const share = (x - places[after - 1]) / (places[after] - places[after - 1])
  return datum.rho[after - 1] + share * (datum.rho[after] - datum.rho[after - 1])
}

/** Lines of [x, y] within a box. Unless `styles` are given, the first is filled and the others are dashed. */
export function sketch(host, lines, [left, right, low, high], styles = null) {
  const point = ([x, y]) => `${((x - left) / (right - left)).toFixed(4)},${((high - y) / (high - low || 1)).toFixed(4)}`
  const paths = lines.map((line) => `M${line.map(point).join("L")}`)
  host.setAttribute("viewBox", "0 0 1 1")
  host.setAttribute("preserveAspectRatio", "none")
  host.replaceChildren(
    ...(styles ? [] : [svg("path", { class: "area", d: `${paths[0]}V1H0Z` })]),
    ...paths.map((d, i) => svg("path", { d, ...(styles ? { style: styles[i] } : { class: i ? "second" : "" }) })),
  )
}

export const sketchData = (host, data, road) => sketch(host, data.map((datum) => corners(datum, road)), [...road, 0, 1])
