// What a pointer does on a chart: read values, pick a place, and with a mouse, zoom.

import { element } from "../shared/dom.js"

const DOUBLE_CLICK_MS = 350

export function allowPointing(chart, read, pick) {
  const { host } = chart
  const tip = element("div", { class: "readout", hidden: "" })
  const band = element("div", { class: "band", hidden: "" })
  const reset = element("button", { class: "unzoom", hidden: "" }, "Reset zoom")
  host.append(tip, band, reset)
  let [pointer, pressed, picking] = [null, null, null]

  function pointOf({ clientX, clientY }) {
    const outer = host.getBoundingClientRect()
    const [px, py] = [clientX - outer.left, clientY - outer.top]
    const [left, right, low, high] = chart.zoom ?? chart.home
    const [across, down] = [(px - chart.box?.left) / chart.box?.width, (py - chart.box?.top) / chart.box?.height]
    const inside = across >= 0 && across <= 1 && down >= 0 && down <= 1
    return { px, py, inside, x: left + across * (right - left), y: high - down * (high - low) }
  }

  function refresh() {
    if (reset.hidden === Boolean(chart.zoom)) reset.hidden = !chart.zoom
    const lines = pointer?.inside && read(pointer.x, pointer.y)?.filter(Boolean)
    if (tip.hidden === Boolean(lines)) tip.hidden = !lines
    if (!lines) return
    tip.textContent = lines.join("\n")
    const beyond = pointer.px + 14 + tip.offsetWidth > chart.width
    tip.style.left = `${beyond ? Math.max(pointer.px - 14 - tip.offsetWidth, 0) : pointer.px + 14}px`
  }

  function follow(event) {
    pointer = event && pointOf(event)
    refresh()
  }

  const span = (a, b) => [Math.min(a, b), Math.max(a, b)]
  const zoomTo = (bounds) => {
    const distinct = (a, b) => b - a > 1e-11 * Math.max(Math.abs(a), Math.abs(b), 1e-30)
    if (!bounds || (distinct(bounds[0], bounds[1]) && distinct(bounds[2], bounds[3]))) chart.zoomTo(bounds)
  }

  host.onpointerdown = (event) => {
    follow(event)
    pressed = pointer.inside && !event.button && event.target.nodeName === "CANVAS" ? pointer : null
    if (pressed && event.pointerType === "mouse") host.setPointerCapture(event.pointerId)
  }
  host.onpointermove = (event) => {
    follow(event)
    if (!pressed || event.pointerType !== "mouse") return
    const [[left, right], [top, bottom]] = [span(pressed.px, pointer.px), span(pressed.py, pointer.py)]
    band.hidden = right - left < 5 || bottom - top < 5
    band.style.cssText = `left: ${left}px; top: ${top}px; width: ${right - left}px; height: ${bottom - top}px`
  }
  host.onpointerup = (event) => {
    const [from, to] = [pressed, pointOf(event)]
    pressed = null
    clearTimeout(picking)
    if (!band.hidden) zoomTo([...span(from.x, to.x), ...span(from.y, to.y)])
    else if (from && pick && Math.hypot(from.px - to.px, from.py - to.py) < 5)
      // In a zoom, a click may be half of the double-click that ends it.
      picking = setTimeout(() => pick(to.x, to.y), chart.zoom ? DOUBLE_CLICK_MS : 0)
    band.hidden = true
  }
  host.onpointercancel = () => (pressed = null)
  host.onpointerleave = (event) => setTimeout(follow, event.pointerType === "touch" ? 2500 : 0, null)
  host.ondblclick = reset.onclick = () => {
    if (chart.zoom) clearTimeout(picking)
    zoomTo(null)
  }
  host.onwheel = (event) => {
    const { inside, x, y } = pointOf(event)
    // Where the page scrolls, the wheel is the page's.
    if (!inside || !(event.ctrlKey || getComputedStyle(host).getPropertyValue("--wheel-zooms") === "1")) return
    event.preventDefault()
    const scale = Math.exp(Math.sign(event.deltaY) * 0.2)
    const bounds = (chart.zoom ?? chart.home).map((end, i) => (i < 2 ? x : y) * (1 - scale) + end * scale)
    zoomTo(bounds[1] - bounds[0] < chart.home[1] - chart.home[0] ? bounds : null)
  }
  return { refresh }
}
