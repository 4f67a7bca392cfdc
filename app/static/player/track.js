// The shape of the road: a strip under the profile's axis, or for a ring a racetrack with x_min at the top left.

import { penOf } from "./chart.js"

export class Track {
  /** `breadth` is the road's, and `verge` the room that is left on the drivers' right. Both are in pixels. */
  constructor(player, chart, canvas, { width, height, breadth, verge }) {
    this.player = player
    this.chart = chart
    this.breadth = breadth
    this.left = chart.box.left
    this.right = chart.box.right
    this.middle = (height - (player.run.about.ring ? 0 : verge)) / 2
    this.pen = penOf(canvas, width, height)
  }

  colour(name) {
    return this.player.colour(name)
  }

  /** Where x is drawn, `aside` pixels to the right of the road's middle, and the road's direction there. */
  locate(x, aside = 0) {
    const { ring, road: ends } = this.player.run.about
    if (!ring) return [this.chart.px(x), this.middle + aside, 0]
    const edge = this.breadth / 2
    const radius = this.middle - edge - 2
    const straight = Math.max(this.right - this.left - 2 * (radius + edge), 0)
    const half = straight + Math.PI * radius
    const along = ((x - ends[0]) / (ends[1] - ends[0])) * 2 * half
    const [side, part] = along < half ? [1, along] : [-1, along - half]
    const turn = Math.max(part - straight, 0) / radius
    const dx = Math.min(part, straight) - straight / 2 + (radius - aside) * Math.sin(turn)
    const dy = (radius - aside) * Math.cos(turn)
    return [(this.left + this.right) / 2 + side * dx, this.middle - side * dy, (side < 0 ? Math.PI : 0) + turn]
  }

  /** Carry the pen's path along the road. `aside` is given the share of the way. */
  trace(from, to, aside = (_share) => 0) {
    const { ring, road: ends } = this.player.run.about
    const pieces = ring ? Math.ceil((240 * Math.abs(to - from)) / (ends[1] - ends[0])) : 1
    for (let i = 0; i <= pieces; i++) {
      const [x, y] = this.locate(from + ((to - from) * i) / pieces, aside(i / pieces))
      this.pen.lineTo(x, y)
    }
  }

  /** A stretch of the road's whole breadth. */
  paint(from, to, colour, alpha = 1) {
    const { pen } = this
    pen.beginPath()
    this.trace(from, to, () => -this.breadth / 2)
    this.trace(to, from, () => this.breadth / 2)
    Object.assign(pen, { fillStyle: this.colour(colour), globalAlpha: alpha }).fill()
    pen.globalAlpha = 1
  }
}
