// What the player says in words: notices, rises and guarantees. Also the state of its buttons.

import { element, press } from "../shared/dom.js"

/** Replace the children only when there is something new, so that a button keeps its focus. */
function fill(host, entries, item) {
  const key = JSON.stringify(entries)
  if (key !== host.shows) host.replaceChildren(...entries.map(item))
  host.shows = key
}

function statement({ title, words, kind, about }) {
  const mark = element("span", { class: "mark", "aria-hidden": true }, { fails: "✗", holds: "✓", open: "○" }[kind])
  const note = element("span", { class: "note" }, words)
  return element("li", { class: kind, title: about }, mark, element("b", {}, title), note)
}

function rise({ words, target, label }) {
  const attributes = { class: "quiet live", "data-do": "verify", value: target }
  const button = element("button", { ...attributes, "aria-label": `Is the rise of ${label} real?` }, "Real?")
  return element("p", {}, `▲ ${words}`, button)
}

export function words(player) {
  const part = (name) => player.part(name)
  let dismissed = null
  const notices = () => {
    const { run, runs } = player
    return [run.news.stopped, ...run.news.notices, runs.characteristics?.news.stopped].filter(Boolean)
  }

  player.on("data restyle", () => {
    const { run, settings, extras } = player
    const { statements, rises } = run.news
    player.root.classList.toggle("concealing", player.concealing)
    fill(part("statements"), statements, statement)
    const paired = ({ target }) => target === "contraction"
    fill(
      part("tv-rises"),
      rises.filter((each) => !paired(each)),
      rise,
    )
    fill(part("pair-rises"), rises.filter(paired), rise)
    player.root.classList.toggle("paired", Boolean(run.traces.pair_distance))
    player.root.classList.toggle("mixed", run.several.length > 0)

    // Some notices come only at a run's end. Until then the last run's keep their room, or the plot would jump.
    const silent = !(notices().length || run.about.safe_cfl) || String(notices()) === dismissed
    part("notices").classList.toggle("past", silent)
    if (!silent) fill(part("notice-list"), notices(), (text) => element("li", {}, text))
    if (!silent || run.complete) part("notices").hidden = silent
    part("safe-cfl").hidden = !run.about.safe_cfl

    press(part("sharp"), settings.characteristics)
    press(part("pin"), settings.pinned)
    part("pin").textContent = settings.pinned ? "Unpin" : "Pin"
    press(part("to-local"), !settings.picture && !player.detecting)
    press(part("to-detector"), player.detecting)
    press(part("to-picture"), settings.picture)
    if (settings.picture) part("to-picture").value = part("picture-choice").value = settings.picture
    part("residual").checked = Boolean(settings.residual)
    part("residual-note").textContent = settings.residual
      ? (extras.residual?.words ?? extras.residual?.error ?? "…")
      : ""
    part("full-view").href = settings.full_view ?? ""
  })
  part("dismiss").onclick = () => {
    dismissed = String(notices())
    part("notices").hidden = true
  }
  function predict(predicting) {
    if (predicting === player.predicting) return
    player.predicting = predicting
    player.emit("data")
  }
  player.on("run", ({ predicting }) => (player.predicting = Boolean(predicting)))
  player.on("cue", ({ predicting }) => predict(Boolean(predicting)))
  player.on("frame", () => player.frame && predict(false))
}
