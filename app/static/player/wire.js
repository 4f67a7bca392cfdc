// Undoes `pack` of server/packing.py.

/** Each array as its `rows`, and its `step`: a value is off by half of that at most. */
export async function unpack(data, layouts) {
  const stream = new Response(data).body.pipeThrough(new DecompressionStream("deflate"))
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer())
  let [at, zeros] = [0, 0]

  function miss() {
    if (zeros) {
      zeros--
      return 0
    }
    let code = 0
    let worth = 1
    for (; bytes[at] > 127; worth *= 128) code += worth * (bytes[at++] - 128)
    code += worth * bytes[at++]
    if (code % 2 === 0) return code % 4 ? -(code + 2) / 4 : code / 4
    zeros = (code - 3) / 2
    return 0
  }

  function row(width, low, level) {
    const levels = new Float64Array(width)
    if (width) levels[0] = miss()
    for (let gap = 2 ** (31 - Math.clz32(width)); gap >= 1; gap /= 2)
      for (let i = gap; i < width; i += 2 * gap) levels[i] = guess(levels, i, gap) + miss()
    for (let i = 0; i < width; i++) levels[i] = levels[i] < 0 ? Number.NaN : low + level * levels[i]
    return levels
  }

  const arrays = {}
  for (const [name, [height, width, low, level, step]] of Object.entries(layouts))
    arrays[name] = { rows: Array.from({ length: height }, () => row(width, low, level)), step }
  return arrays
}

function guess(levels, i, gap) {
  const left = levels[i - gap]
  if (i + gap >= levels.length) return left
  const right = levels[i + gap]
  if (i < 3 * gap || i + 3 * gap >= levels.length) return Math.floor((left + right) / 2)
  const cubic = Math.floor((9 * (left + right) - levels[i - 3 * gap] - levels[i + 3 * gap] + 8) / 16)
  return Math.min(Math.max(cubic, Math.min(left, right)), Math.max(left, right))
}
