// Undoes `Reply.with_arrays` of server/wire.py.

/** Each array as its `rows`, and the `step` of which its values are multiples. */
export async function unpack(data, layouts) {
  const stream = new Response(data).body.pipeThrough(new DecompressionStream("deflate"))
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer())
  const count = bytes.length / 4
  const arrays = {}
  let at = 0
  for (const [name, [height, width, low, step]] of Object.entries(layouts)) {
    const levels = new Int32Array(width)
    const rows = Array.from({ length: height }, () => {
      const row = new Float64Array(width)
      for (let i = 0, change = 0; i < width; i++, at++) {
        const code =
          bytes[at] | (bytes[count + at] << 8) | (bytes[2 * count + at] << 16) | (bytes[3 * count + at] << 24)
        change = (change + ((code >>> 1) ^ -(code & 1))) | 0
        levels[i] += change
        row[i] = levels[i] < 0 ? Number.NaN : low + step * levels[i]
      }
      return row
    })
    arrays[name] = { rows, step }
  }
  return arrays
}
