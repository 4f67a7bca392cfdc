// Showing numbers, and finding one's way in rows of them.

export const clamp = (value, low, high) => Math.min(high, Math.max(low, value))
export const modulo = (value, period) => ((value % period) + period) % period
export const rounded = (value, digits) => Number(value.toPrecision(digits))

export function shown(value, digits = 4) {
  if (!Number.isFinite(value)) return "–"
  const size = Math.abs(value)
  const short = rounded(value, digits)
  return (size && (size < 1e-4 || size >= 1e6) ? short.toExponential() : String(short)).replaceAll("-", "−")
}

/** With two decimals, and no sign on a zero. */
export const hundredths = (value) => (Math.round(100 * value) / 100).toFixed(2).replace("-", "−")

/** A value that arrived as a multiple of `step`, without the digits that the rounding has made up. */
export function trueDigits(value, step, digits = 4) {
  const place = 10 ** Math.ceil(Math.log10(step))
  return shown(step ? Math.round(value / place) * place : value, digits)
}

/** The index of the entry nearest to `value`, in an increasing list. */
export function nearest(list, value) {
  let [low, high] = [0, list.length - 1]
  while (high - low > 1) {
    const middle = (low + high) >> 1
    if (list[middle] <= value) low = middle
    else high = middle
  }
  return value - list[low] <= list[high] - value ? low : high
}

/**
 * The least and the greatest finite value in the lists; [Infinity, -Infinity] if there is none.
 * @returns {[number, number]}
 */
export function extent(lists) {
  let [low, high] = [Infinity, -Infinity]
  for (const list of lists)
    for (const value of list) {
      if (value < low) low = value
      if (value > high) high = value
    }
  return [low, high]
}

/** The least of …, 1, 2, 5, 10, … that is not below `size`. */
export function roundStep(size) {
  const power = 10 ** Math.floor(Math.log10(size))
  return rounded([1, 2, 5, 10].find((digit) => digit * power >= size * (1 - 1e-9)) * power, 1)
}

/** Round values from `low` to `high`, about `count` of them. */
export function ticks(low, high, count) {
  const step = roundStep((high - low) / count)
  const first = Math.ceil(low / step - 1e-9)
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, i) => (first + i) * step)
}
