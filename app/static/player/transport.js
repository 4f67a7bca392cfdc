// Playback. Every frame shown is one that the solver stored; none is interpolated.

import { press } from "../shared/dom.js"
import { clamp, nearest, rounded } from "../shared/numbers.js"
import { momentOf } from "./moment.js"

const RUN_SECONDS = 3.5
const REST_SECONDS = 0.8

/** `keys` is where to listen for them, until `signal` says that the player is gone. */
export function transport(player, keys, signal) {
  const calm = matchMedia("(prefers-reduced-motion: reduce)").matches
  const [scrub, clock, solving, speed] = ["scrub", "clock", "solving", "speed"].map((name) => player.part(name))
  let [playing, looping, ticking] = [!calm, true, false]
  let [position, before] = [0, null]
  /** A time to go to as soon as its frame has come. */
  let goal = null

  function show(frame) {
    if (frame === player.frame) return
    player.frame = frame
    player.emit("frame")
  }

  function tick(now) {
    const { run } = player
    ticking = playing && !signal.aborted
    if (!ticking) return
    requestAnimationFrame(tick)
    const seconds = Math.min((now - (before ?? now)) / 1000, 0.1)
    before = now
    if (!run || goal !== null || player.settings.tab === "studies") return
    const rate = (Math.max(run.about.frames - 1, 1) / RUN_SECONDS) * Number(speed.value)
    const last = run.frames.length - 1
    position += seconds * rate
    if (!run.complete) position = Math.min(position, last)
    else if (looping && position > last + REST_SECONDS * rate) position = 0
    show(Math.min(Math.floor(position), last))
    if (run.complete && !looping && position >= last) setPlaying(false)
  }

  function setPlaying(value) {
    ;[playing, before] = [value, null]
    if (playing) goal = null
    position = playing && player.run?.complete && player.frame === player.run.frames.length - 1 ? 0 : player.frame
    player.part("play").setAttribute("aria-label", playing ? "Pause" : "Play")
    if (playing && !ticking) requestAnimationFrame(tick)
    ticking ||= playing
    player.announceMoment()
  }

  function goTo(frame) {
    if (!player.run) return
    goal = null
    show(clamp(frame, 0, player.run.frames.length - 1))
    setPlaying(false)
    showClock()
  }

  function showClock() {
    const digits = clamp(3 - Math.floor(Math.log10(player.run.about.t_end || 1)), 0, 20)
    clock.textContent = `t = ${digits > 7 ? player.time.toExponential(2) : player.time.toFixed(digits)}`
    clock.style.minWidth = `${clock.textContent.length - 1}ch`
    scrub.value = player.frame
    scrub.setAttribute("aria-valuetext", clock.textContent)
  }

  function reachGoal() {
    const { run } = player
    if (goal === null) return
    position = nearest(run.t, goal)
    show(position)
    if (run.complete || run.t.at(-1) >= goal) goal = null
  }

  /** A paused player stays at its time, unless it is given another. */
  function cue({ time = undefined, play = undefined, timeBefore = player.time }) {
    const plays = play == null ? playing : play && !calm
    goal = plays ? null : (time ?? goal ?? timeBefore)
    setPlaying(plays)
    if (plays && time != null) goal = time
    reachGoal()
  }

  player.seek = (time) => goTo(nearest(player.run.t, time))
  player.on("cue", cue)
  player.on("run", (start) => {
    scrub.max = player.run.about.frames - 1
    cue(start)
    player.emit("frame")
  })
  player.on("frame", showClock)
  player.on("data", () => {
    reachGoal()
    solving.hidden = player.failed || (player.run.complete && !player.waiting)
    if (player.waiting) solving.removeAttribute("value")
    else solving.value = player.run.news.progress
    player.root.classList.toggle("waiting", player.waiting)
  })

  const toggleLoop = () => {
    looping = !looping
    press(player.part("loop"), looping)
  }
  player.part("play").onclick = () => setPlaying(!playing)
  player.part("back").onclick = () => goTo(player.frame - 1)
  player.part("forward").onclick = () => goTo(player.frame + 1)
  player.part("loop").onclick = toggleLoop
  scrub.oninput = () => goTo(Number(scrub.value))

  // After a click, space should play or pause, and not press that button again.
  let clicked = null
  keys.addEventListener("pointerdown", (event) => (clicked = event.composedPath()), { signal })
  const onKey = (event) => {
    const path = event.composedPath()
    const within = (selector) => path.find((node) => node.matches?.(selector))
    if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return
    if (player.settings.tab === "studies" || within("dialog, select, input:not(.scrub)")) return
    const pressable = within("button, summary, a")
    if (event.key === " " && pressable && !clicked?.includes(pressable)) return
    const stride = event.shiftKey ? 10 : 1
    const action = {
      " ": () => setPlaying(!playing),
      ArrowLeft: () => goTo(player.frame - stride),
      ArrowRight: () => goTo(player.frame + stride),
      Home: () => goTo(0),
      End: () => goTo(Infinity),
      l: toggleLoop,
    }[event.key]
    if (event.key === "Tab") clicked = null
    if (!action) return
    if (event.key === " ") pressable?.blur()
    event.preventDefault()
    action()
  }
  keys.addEventListener("keydown", onKey, { signal })
  setPlaying(playing)
  return () => player.run && momentOf(player, { t: goal ?? rounded(player.time, 10), playing })
}
