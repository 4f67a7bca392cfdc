// Playback. Every frame shown is one that the solver stored; none is interpolated.

import { $, press, showProgress } from "../core/dom.js"
import { emit, on } from "../core/events.js"
import { moveTo } from "../core/link.js"
import { clamp, nearest } from "../core/numbers.js"
import { settled, state } from "../core/state.js"

const RUN_SECONDS = 3.5
const REST_SECONDS = 0.8
const calm = matchMedia("(prefers-reduced-motion: reduce)").matches

let playing = !calm
let looping = true
let position = 0
/** A time to go to as soon as its frame has come. */
let goal = null
let before = null
let ticking = false

export const time = () => state.run?.t[state.frame] ?? 0

function show(frame) {
  if (frame === state.frame) return
  state.frame = frame
  emit("frame")
}

function tick(now) {
  const { run } = state
  ticking = playing
  if (!playing) return
  requestAnimationFrame(tick)
  const seconds = Math.min((now - (before ?? now)) / 1000, 0.1)
  before = now
  if (!run || goal !== null || document.body.dataset.tab === "studies") return
  const rate = (Math.max(run.grid.frames - 1, 1) / RUN_SECONDS) * Number($("speed").value)
  const last = run.frames.length - 1
  position += seconds * rate
  if (!run.complete) position = Math.min(position, last)
  else if (looping && position > last + REST_SECONDS * rate) position = 0
  show(Math.min(Math.floor(position), last))
  if (run.complete && !looping && position >= last) setPlaying(false)
}

function setPlaying(value) {
  playing = value
  before = null
  if (playing) goal = null
  position = playing && state.run?.complete && state.frame === state.run.frames.length - 1 ? 0 : state.frame
  $("play").setAttribute("aria-label", playing ? "Pause" : "Play")
  if (playing && !ticking) (ticking = true), requestAnimationFrame(tick)
  if (state.run) moveTo({ t: playing ? null : goal ?? Number(time().toPrecision(10)) })
}

export const isPlaying = () => playing
export const playUnlessCalm = () => setPlaying(!calm)

function goTo(frame) {
  if (!state.run) return
  goal = null
  show(clamp(frame, 0, state.run.frames.length - 1))
  setPlaying(false)
  showClock()
}

export const seek = (t) => goTo(nearest(state.run.t, t))

function showClock() {
  const end = state.run.scenario.t_end
  const digits = clamp(3 - Math.floor(Math.log10(end || 1)), 0, 20)
  $("clock").textContent = `t = ${digits > 7 ? time().toExponential(2) : time().toFixed(digits)}`
  $("scrub").value = state.frame
  $("scrub").setAttribute("aria-valuetext", $("clock").textContent)
}

on("run", ({ time: start, play, timeBefore }) => {
  position = 0
  $("scrub").max = state.run.grid.frames - 1
  const keeps = play === undefined ? playing : play && !calm
  goal = keeps ? null : start ?? goal ?? timeBefore
  setPlaying(keeps)
  if (keeps && start) goal = start
  reachGoal()
  emit("frame")
})

function reachGoal() {
  const { run } = state
  if (goal === null) return
  show((position = nearest(run.t, goal)))
  if (run.complete || run.t.at(-1) >= goal) goal = null
}

on("data", reachGoal)
on("frame", showClock)
on("data choice", () => {
  showProgress($("solving"), !settled() || !state.run ? undefined : state.run.complete ? null : state.run.progress)
  document.body.classList.toggle("waiting", !settled())
})

const toggleLoop = () => press($("loop"), (looping = !looping))
$("play").onclick = () => setPlaying(!playing)
$("back").onclick = () => goTo(state.frame - 1)
$("forward").onclick = () => goTo(state.frame + 1)
$("scrub").oninput = () => goTo(Number($("scrub").value))
$("loop").onclick = toggleLoop

// After a click, space should play or pause, and not press that button again.
$("stage").addEventListener("click", ({ target, detail }) => detail && target.closest("button")?.blur())
addEventListener("keydown", (event) => {
  const { target, key } = event
  const elsewhere = document.body.dataset.tab === "studies" || target.closest("dialog, select, input:not(#scrub)")
  if (elsewhere || event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return
  if (key === " " && target.closest("button, summary, a")) return
  const stride = event.shiftKey ? 10 : 1
  const action = {
    " ": () => setPlaying(!playing),
    ArrowLeft: () => goTo(state.frame - stride),
    ArrowRight: () => goTo(state.frame + stride),
    Home: () => goTo(0),
    End: () => goTo(Infinity),
    l: toggleLoop,
  }[key]
  if (action) event.preventDefault(), action()
})
setPlaying(playing)
