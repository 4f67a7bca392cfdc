// Where the player is: its time, its zooms and its picked car. page/moment.py reads this.

import { rounded } from "../shared/numbers.js"

/** With the digits that place it to a thousandth of its own size. */
function briefly([left, right, low, high]) {
  const pair = (start, end) => {
    const place = 10 ** (Math.floor(Math.log10(end - start)) - 3)
    return [start, end].map((value) => rounded(Math.round(value / place) * place, 15))
  }
  return [...pair(left, right), ...pair(low, high)]
}

/** `query` is the same as part of an address. A run that plays has no time there. */
export function momentOf(player, { t, playing }) {
  const zoomed = player.charts.filter((chart) => chart.zoom)
  const zoom = Object.fromEntries(zoomed.map((chart) => [chart.name, briefly(chart.zoom)]))
  const car = player.carPicked ? player.car : null
  const query = [
    !playing && `t=${t}`,
    zoomed.length && `zoom=${encodeURIComponent(JSON.stringify(zoom))}`,
    car !== null && `car=${car}`,
  ]
  return { t, playing, zoom, car, query: query.filter(Boolean).join("&") }
}
