// The scenario on screen, and the way from a choice to its run. Only the server judges a scenario.

import { $, facts, say } from "./dom.js"
import { emit } from "./events.js"
import { Run } from "./run.js"
import { ask } from "./server.js"

const PATIENCE_MS = 200

export const state = {
  run: null,
  frame: 0,
  /** Runs drawn beside it: the pinned one, and the same scenario by characteristics. */
  pinned: null,
  sharp: null,
  car: null,
  /** The last choice's error, if it was refused. */
  refusal: null,
}

let base = facts.defaults
let edits = {}
let next = null
let asking = null
let playing = null
const past = []
const future = []
let lastGesture

/** What the controls should show: the scenario with the edits that are not yet accepted. */
export const draft = () => ({ ...base, ...edits })
export const settled = () => !asking && !next
export const same = (a, b) => facts.fields.every((name) => JSON.stringify(a[name] ?? null) === JSON.stringify(b[name] ?? null))

/** Change some fields. Changes with the same `gesture`, such as those of one drag, are undone together. */
export function change(changes, options = {}) {
  edits = { ...edits, ...changes }
  choose({ ...options, changes })
}

/**
 * Replace the whole scenario. `time` is where to start, and `play` whether to play from there.
 * A `borrowed` one is a lesson's or a study's, not the visitor's own.
 */
export function load(scenario, options = {}) {
  base = scenario
  edits = {}
  choose({ time: 0, ...options })
}

export const canUndo = () => past.length > 0
export const canRedo = () => future.length > 0
export const undo = () => travel(past, future)
export const redo = () => travel(future, past)

function travel(from, to) {
  if (!from.length) return
  to.push(settled() ? state.run.scenario : base)
  load(from.pop(), { travelling: true })
}

/** A drag makes choices faster than they can be solved, so only the newest waits its turn. */
function choose(options) {
  next = options
  if (!asking || performance.now() - asking.since > PATIENCE_MS) submit()
  else setTimeout(() => next === options && submit(), PATIENCE_MS)
  emit("choice")
}

function submit() {
  const options = next
  next = null
  asking?.request.cancel()
  let run = null
  let complaints = options.complaints ?? []
  const take = (body) => {
    if (body.complaints) return (complaints = body.complaints)
    run ??= new Run(body.opening)
    run.add(body)
    if (body.opening) accept(run, request, options, complaints)
    emit("data")
  }
  const request = ask("run", { scenario: draft(), lenient: options.lenient }, take, { resumable: true, onWait })
  asking = { request, since: performance.now() }
  request.done.catch((error) => (run ? interrupt(run, error) : refuse(error, options)))
}

/** The run on screen usually goes on until its successor has a frame, but it must not keep that one waiting. */
function onWait(words) {
  say(words)
  if (!state.run || state.run.complete) return
  playing.cancel()
  interrupt(state.run, new Error("This run was stopped, to make room for your new choice."))
}

function accept(run, request, options, complaints) {
  const before = state.run
  if (before && !options.travelling && !same(before.scenario, run.scenario)) {
    if (!options.gesture || options.gesture !== lastGesture) past.push(before.scenario)
    future.length = 0
  }
  lastGesture = options.gesture
  playing?.cancel()
  playing = request
  asking = null
  if (!next) [base, edits] = [run.scenario, {}]
  const time = before?.t[state.frame] ?? 0
  Object.assign(state, { run, frame: 0, refusal: null })
  say(complaints.length ? `Part of this link was left out.${options.hint ?? ""}\n${complaints.join("\n")}` : "")
  emit("run", { ...options, before, timeBefore: time })
  if (next) submit()
  emit("choice")
}

function refuse(error, options) {
  asking = null
  if (next) return submit()
  if (options.changes && Object.keys(edits).length > Object.keys(options.changes).length) {
    edits = options.changes // an earlier bad value must not block this one
    return choose(options)
  }
  if (!state.run && !options.complaints) return load(facts.defaults, { complaints: [error.message] })
  base = state.run?.scenario ?? facts.defaults
  state.refusal = { field: error.field?.split(".")[0], edited: Object.keys(edits), words: error.message }
  const label = $(`field-${state.refusal.field}`)?.labels[0].textContent
  say(label ? `${label}: ${error.message}` : error.message)
  emit("choice")
}

function interrupt(run, error) {
  run.stopped = error.message
  emit("data")
}
