// Undoes `Reply.with_arrays` of server/wire.py.

export async function unpack(data, sizes) {
  const stream = new Response(data).body.pipeThrough(new DecompressionStream("deflate"))
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer())
  const count = bytes.length / 4
  const bits = new Uint32Array(count)
  for (let i = 0, sum = 0; i < count; i++) {
    sum = (sum + (bytes[i] | (bytes[count + i] << 8) | (bytes[2 * count + i] << 16) | (bytes[3 * count + i] << 24))) | 0
    bits[i] = sum
  }
  const values = new Float32Array(bits.buffer)
  let end = 0
  return Object.fromEntries(Object.entries(sizes).map(([name, size]) => [name, values.subarray(end, (end += size))]))
}
