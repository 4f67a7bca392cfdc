// The editor's picture: axes, the datum, and a handle on every step.

import { $, svg } from "../core/dom.js"
import { roundStep, shown } from "../core/numbers.js"
import { corners } from "../core/sketch.js"

const host = $("drawing")
const MOST_HANDLES = 80

/** Maps between the road and the picture's pixels. */
export function scales([left, right]) {
  const { width, height } = host.getBoundingClientRect()
  const rem = parseFloat(getComputedStyle(host).fontSize)
  const [x0, x1, y0, y1] = [3.3 * rem, width - 12, height - 1.7 * rem, 1.5 * rem]
  return {
    px: (x) => x0 + ((x - left) / (right - left)) * (x1 - x0),
    py: (rho) => y0 + rho * (y1 - y0),
    x: (px) => left + ((px - x0) / (x1 - x0)) * (right - left),
    rho: (py) => (py - y0) / (y1 - y0),
    width,
  }
}

/** `shape` has the handles. It is the datum, or the steps that would replace it. */
export function render({ datum, shape, ghosts, road, epsilon, chosen }) {
  const { px, py, width } = scales(road)
  if (!width) return
  const [left, right] = road
  const path = (curve) => `M${corners(curve, road).map(([x, rho]) => `${px(x).toFixed(1)},${py(rho).toFixed(1)}`).join("L")}`
  const parts = [0, 0.5, 1].flatMap((rho) => [
    svg("line", { class: "rule", x1: px(left), x2: px(right), y1: py(rho), y2: py(rho) }),
    svg("text", { x: px(left) - 8, y: py(rho) + 4, "text-anchor": "end" }, rho),
  ])
  const stride = roundStep(((right - left) * 90) / width)
  for (let i = Math.ceil(left / stride - 1e-9); i * stride <= right + 1e-9 * stride; i++)
    parts.push(svg("text", { x: px(i * stride), y: py(0) + 18, "text-anchor": "middle" }, shown(i * stride, 8)))
  const reach = px(Math.min(left + epsilon, right))
  parts.push(
    svg("text", { x: 0, y: py(0.75) + 4 }, "ρ₀"),
    svg("line", { class: "horizon", x1: px(left), x2: reach, y1: 6, y2: 6 }),
    svg("text", { x: reach + 5, y: 10 }, "ε"),
    ...ghosts.map((ghost) => svg("path", { class: "curve ghost", d: path(ghost) })),
    svg("path", { class: "area", d: `${path(datum)}V${py(0)}H${px(left)}Z` }),
    svg("path", { class: "curve", d: path(datum) }),
  )
  if (chosen !== undefined && shape.breaks && shape.values.length <= MOST_HANDLES) {
    const edges = [left, ...shape.breaks, right].map((x) => Math.min(right, Math.max(left, x)))
    shape.values.forEach((value, i) => {
      if (edges[i] === edges[i + 1]) return
      const kind = i === chosen ? "handle chosen" : "handle"
      parts.push(svg("circle", { class: kind, cx: px((edges[i] + edges[i + 1]) / 2), cy: py(value), r: 4.5 }))
    })
  }
  host.replaceChildren(...parts)
}
