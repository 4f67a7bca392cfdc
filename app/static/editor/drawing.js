// The editor's picture: axes, the datum, and a handle on every step.

import { svg } from "../shared/dom.js"
import { clamp, shown, ticks } from "../shared/numbers.js"

const MOST_HANDLES = 80

/** Maps between the road and the picture's pixels. */
export function scales(host, [left, right]) {
  const { width, height } = host.getBoundingClientRect()
  const em = Number.parseFloat(getComputedStyle(host).fontSize)
  const [x0, x1, y0, y1] = [3.3 * em, width - 12, height - 1.7 * em, 1.5 * em]
  return {
    px: (x) => x0 + ((x - left) / (right - left)) * (x1 - x0),
    py: (rho) => y0 + rho * (y1 - y0),
    x: (px) => left + ((px - x0) / (x1 - x0)) * (right - left),
    rho: (py) => (py - y0) / (y1 - y0),
    width,
  }
}

/** `line` is the datum, unless that is `steps`. Both `line` and each of `ghosts` are lists of [x, ρ]. */
export function draw(host, { line, steps, ghosts, road, epsilon, chosen }, stroke) {
  const { px, py, width } = scales(host, road)
  if (!width) return
  const [left, right] = road
  const path = (points) => `M${points.map(([x, rho]) => `${px(x).toFixed(1)},${py(rho).toFixed(1)}`).join("L")}`
  const edges = steps ? [left, ...steps.breaks, right].map((x) => clamp(x, left, right)) : []
  const stairs = steps?.values.flatMap((value, i) => [
    [edges[i], value],
    [edges[i + 1], value],
  ])
  const reach = px(Math.min(left + epsilon, right))
  const handle = (value, i) =>
    edges[i] < edges[i + 1] &&
    svg("circle", {
      class: i === chosen ? "handle chosen" : "handle",
      cx: px((edges[i] + edges[i + 1]) / 2),
      cy: py(value),
      r: 4.5,
    })
  const parts = [
    ...[0, 0.5, 1].flatMap((rho) => [
      svg("line", { class: "rule", x1: px(left), x2: px(right), y1: py(rho), y2: py(rho) }),
      svg("text", { x: px(left) - 8, y: py(rho) + 4, "text-anchor": "end" }, rho),
    ]),
    ...ticks(left, right, width / 90).map((x) =>
      svg("text", { x: px(x), y: py(0) + 18, "text-anchor": "middle" }, shown(x, 8)),
    ),
    svg("text", { x: 0, y: py(0.75) + 4 }, "ρ₀"),
    svg("line", { class: "horizon", x1: px(left), x2: reach, y1: 6, y2: 6 }),
    svg("text", { x: reach + 5, y: 10 }, "ε"),
    ...[...ghosts, line && stairs]
      .filter(Boolean)
      .map((ghost) => svg("path", { class: "curve ghost", d: path(ghost) })),
    svg("path", { class: "area", d: `${path(line ?? stairs)}V${py(0)}H${px(left)}Z` }),
    svg("path", { class: "curve", d: path(line ?? stairs) }),
    stroke && svg("path", { class: "curve stroke", d: path(stroke) }),
    ...(steps?.values.length <= MOST_HANDLES ? steps.values.map(handle) : []),
  ]
  host.replaceChildren(...parts.filter(Boolean))
}
