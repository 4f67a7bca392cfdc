// Requests to the server, and keeping a connection to it. server/visit.py is the other end.

import { $, facts } from "./dom.js"
import { unpack } from "./wire.js"

const ACKNOWLEDGE_EVERY = 3
const FIRST_CONNECTION_MS = 15_000
const open = new Map()
let bridge = null
let session = null
let count = 0

const send = (message) => bridge?.send_msg(JSON.stringify(message))

/**
 * Ask for something; `onReply(body, bytes)` gets each reply in turn. `done` resolves to true at the end and to
 * false after `cancel()`, and rejects with the server's words. A resumable request outlives its connection.
 * `onWait(words)` hears why an answer is late.
 */
export function ask(verb, fields, onReply, { resumable = false, onWait = () => {} } = {}) {
  const request = { verb, fields, onReply, onWait, resumable, received: 0, used: 0, queue: Promise.resolve() }
  const done = new Promise((resolve, reject) => Object.assign(request, { resolve, reject }))
  begin(request)
  const cancel = () => {
    if (open.delete(request.id)) send({ id: request.id, cancel: true })
    request.resolve(false)
  }
  return { done, cancel, stop: () => send({ id: request.id, stop: true }) }
}

/** For a request with one reply. */
export async function askOnce(verb, fields) {
  let answer
  await ask(verb, fields, (body, bytes) => (answer = { ...body, bytes })).done
  return answer
}

/** A file as the fields of a request. One that is too large would close the connection, so it stops here. */
export async function fileFields(file) {
  if (file.size > facts.uploadBytes) {
    const sizes = `${(file.size / 1e6).toPrecision(3)} MB, and this server takes at most ${facts.uploadBytes / 1e6} MB`
    throw new Error(`${file.name} has ${sizes}. Save only the rows and columns that you need.`)
  }
  const bytes = new Uint8Array(await file.arrayBuffer())
  let text = ""
  for (let i = 0; i < bytes.length; i += 8192) text += String.fromCharCode(...bytes.subarray(i, i + 8192))
  return { name: file.name, content: btoa(text) }
}

function begin(request) {
  open.delete(request.id)
  open.set((request.id = ++count), request)
  request.sent = bridge !== null
  send({ ...request.fields, id: request.id, do: request.verb, got: request.received })
}

function receive(message) {
  const request = open.get(message.id)
  if (!request) return
  if (message.aside) return request.onWait(message.aside)
  if (!message.error && message.n !== request.received) {
    send({ id: request.id, cancel: true }) // a gap: ask again from there
    return request.resumable ? begin(request) : fail(request, new Error("Part of the answer was lost. Try again."))
  }
  if (message.text) request.received++
  request.queue = request.queue.then(() => use(request, message)).catch((error) => fail(request, error))
}

async function use(request, { error, field, end, text, data }) {
  if (error) throw Object.assign(new Error(error), { field })
  if (end) return open.delete(request.id) && request.resolve(true)
  const body = JSON.parse(text)
  if (body.arrays) body.arrays = await unpack(data, body.arrays)
  if (!open.has(request.id)) return
  await request.onReply(body, data)
  if (++request.used % ACKNOWLEDGE_EVERY === 0) send({ id: request.id, got: request.used })
}

function fail(request, error) {
  if (open.delete(request.id)) send({ id: request.id, cancel: true })
  request.reject(error)
}

function connected({ detail }) {
  if (detail.document === session) return
  clearTimeout(retry)
  session?.clear()
  bridge = detail.model
  session = detail.document
  bridge.on("msg:custom", receive)
  session.on_event("connection_lost", () => session === detail.document && lost())
  $("offline").hidden = true
  for (const request of [...open.values()]) if (request.resumable || !request.sent) begin(request)
}

function lost() {
  bridge = null
  for (const request of [...open.values()])
    if (request.sent && !request.resumable) fail(request, new Error("The connection was lost on the way. Try again."))
  reconnect()
}

/** Fetch the page again only for its session, so that the plots, the pinned run and the undo list all stay. */
async function reconnect() {
  $("offline").hidden = false
  clearTimeout(retry)
  let wait = 1000 + 2000 * Math.random() // a whole class must not come back in the same instant
  try {
    const response = await fetch(location.pathname, { signal: AbortSignal.timeout(20_000) })
    const page = new DOMParser().parseFromString(await response.text(), "text/html")
    const version = (of) => of.querySelector("script[src*='main.js']").getAttribute("src")
    if (version(page) !== version(document)) return location.reload()
    if (bridge) return
    $("session").replaceChildren(document.createRange().createContextualFragment(page.getElementById("session").innerHTML))
    wait = FIRST_CONNECTION_MS
  } catch {
    // the server is not back yet
  }
  if (!bridge) retry = setTimeout(reconnect, wait)
}

let retry = setTimeout(reconnect, FIRST_CONNECTION_MS)
addEventListener("bridge", connected)
