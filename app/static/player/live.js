// The player as a Panel component, fed by server/feed.py.

import { reportActions, teller } from "../page/card.js"
import { around } from "../shared/dom.js"
import { assemble } from "./assemble.js"
import { Player } from "./player.js"

export function render({ model, el }) {
  const tell = teller(model, el)
  const explorer = around(el, ".explorer")
  const leaving = new AbortController()
  el.innerHTML = model.html
  const { player, moment } = assemble(el, JSON.parse(model.settings), explorer.keys, leaving.signal)
  explorer.moment = moment
  explorer.addEventListener("theme", () => player.restyle(), { signal: leaving.signal })
  reportActions(el, tell)
  model.on("settings", () => player.restyle(JSON.parse(model.settings)))
  model.on("remove", () => leaving.abort())
  const source = model.js_event_callbacks.profile[0].args.profile
  player.on("frame", () => {
    const { rho, w } = player.run.frames[player.frame]
    source.setv({ data: { x: player.run.x, rho, w } }, { sync: false, check_eq: false })
  })

  /** For each role, its stream and the number of the reply that is next. */
  const streams = {}

  /** A reply counts only in its turn. A player that was drawn late hears the end of a stream that it never began. */
  function inTurn({ role, id, n }) {
    if (n === 0 && id !== streams[role]?.id) streams[role] = { id, next: 0 }
    if (id !== streams[role]?.id || n !== streams[role].next) return false
    streams[role].next++
    return true
  }

  /** `late` says that the run on screen is not the scenario's, and `error` why no more of a run will come. */
  function interrupt({ role, late, error }) {
    if (role === "run") Object.assign(player, { waiting: Boolean(late), failed: Boolean(error) })
    const run = player.runs[role]
    if (error && !late && run && !run.complete)
      Object.assign(run, { complete: true, news: { ...run.news, stopped: error } })
    player.emit("data")
  }

  async function use(message) {
    const { role, id, n, text, data, cue, acknowledge, late, error } = message
    if (text) {
      if (inTurn(message)) player.take(role, await Player.read(text, data), cue)
    } else if (role in player.extras) player.take(role, error ? { error } : null)
    else if (cue) player.emit("cue", cue)
    else if (late || error) interrupt(message)
    else player.take(role, null)
    if (acknowledge) tell("got", { role, id, n })
  }

  let queue = Promise.resolve()
  model.on("msg:custom", (message) => (queue = queue.then(() => use(message)).catch(reportError)))
  tell("ready")
}
