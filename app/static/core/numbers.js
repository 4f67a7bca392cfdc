// Showing numbers, and finding one's way in rows of them.

export const clamp = (value, low, high) => Math.min(high, Math.max(low, value))
export const rounded = (value, digits) => Number(value.toPrecision(digits))

export function shown(value, digits = 4) {
  if (!Number.isFinite(value)) return "–"
  const size = Math.abs(value)
  const text = size && (size < 1e-3 || size >= 1e6) ? rounded(value, digits).toExponential() : String(rounded(value, digits))
  return text.replaceAll("-", "−")
}

/** A growth factor, with enough digits to differ from 1. */
export const factor = (value) => `×${shown(value, clamp(2 - Math.floor(Math.log10(value - 1 || 1)), 4, 12))}`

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

/** The least and the greatest finite value in the lists; [Infinity, -Infinity] if there is none. */
export function extent(lists) {
  let [low, high] = [Infinity, -Infinity]
  for (const list of lists)
    for (const value of list)
      if (Number.isFinite(value)) {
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
