// Lessons: a scenario, a question to predict, and the answer behind a click.

import { $, button, el, press } from "../core/dom.js"
import { on } from "../core/events.js"
import { linked, moveTo, place } from "../core/link.js"
import { askOnce } from "../core/server.js"
import { load, same, state } from "../core/state.js"
import { playUnlessCalm } from "../explore/player.js"

let lessons = null
let choices = []

/** Until it is played, the scenario waits at t = 0 with its traces blurred, so that nothing gives the answer away. */
function open(index, keepScenario = false) {
  const lesson = lessons[index]
  $("lesson").selectedIndex = index
  $("lesson-back").disabled = index === 0
  $("lesson-next").disabled = index === lessons.length - 1
  $("lesson-title").textContent = lesson.title
  $("lesson-error").textContent = lesson.error ?? ""
  // The server renders these from Markdown, with raw HTML turned off.
  for (const part of ["intro", "question", "answer"]) $(`lesson-${part}`).innerHTML = lesson[`${part}_html`] ?? ""
  $("lesson-ask").hidden = !lesson.question_html
  $("lesson-reveal").hidden = !lesson.answer_html
  $("lesson-reveal").open = false
  choices = lesson.error ? [] : [["As described", lesson.scenario], ...lesson.variations]
  const tryIt = (scenario) => () => (load(scenario, { play: true, borrowed: true }), $("profile").scrollIntoView({ block: "nearest" }))
  $("lesson-variations").replaceChildren(...choices.map(([label, scenario]) => button(label, tryIt(scenario))))
  moveTo({ lesson: lesson.key })
  if (!lesson.error && !keepScenario) load(lesson.scenario, { play: false, predicting: true, borrowed: true })
  markChoice()
}

function markChoice() {
  choices.forEach(([, scenario], i) => press($("lesson-variations").children[i], Boolean(state.run) && same(scenario, state.run.scenario)))
}

const predicting = (value) => document.body.classList.toggle("predicting", value)
on("run", (options) => {
  markChoice()
  const linkedAtStart = options.lenient && options.time === 0 && options.play === false
  predicting(Boolean(options.predicting || linkedAtStart))
})
let fromLink = false
on("arrive", () => (fromLink = Object.keys(linked).length > 0))
on("frame", () => state.frame && predicting(false))
on("tab", async (name) => {
  const keepScenario = fromLink
  fromLink = false
  if (name !== "learn") return place.lesson && moveTo({ lesson: null })
  try {
    lessons ??= (await askOnce("lessons", {})).lessons
  } catch (error) {
    return ($("lesson-error").textContent = error.message)
  }
  if (document.body.dataset.tab !== "learn") return
  const index = place.lesson ? lessons.findIndex((lesson) => lesson.key === place.lesson) : Math.max($("lesson").selectedIndex, 0)
  $("lesson").replaceChildren(...lessons.map((lesson, i) => el("option", {}, `${i + 1}. ${lesson.title}`)))
  open(Math.max(index, 0), keepScenario)
  if (index < 0) $("lesson-error").textContent = "The link names a lesson that this server does not have."
})

$("lesson").onchange = () => open($("lesson").selectedIndex)
$("lesson-back").onclick = () => lessons && open($("lesson").selectedIndex - 1)
$("lesson-next").onclick = () => lessons && open($("lesson").selectedIndex + 1)
$("lesson-reveal").ontoggle = () => $("lesson-reveal").open && (predicting(false), playUnlessCalm())
