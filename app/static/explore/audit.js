// The audit of every step, which the dialog and the residual share. It is dear, so it ends when neither shows it.

import { $ } from "../core/dom.js"
import { on } from "../core/events.js"
import { ask } from "../core/server.js"
import { state } from "../core/state.js"

let current = null

/** Resolves to the audit of the run on screen, or to null if it is given up. */
export function audit() {
  if (!current) {
    let found = null
    const request = ask("audit", { scenario: state.run.scenario }, (body) => (found = body))
    const mine = (current = { request, result: request.done.then((whole) => (whole ? found : null)) })
    mine.result.catch(() => current === mine && (current = null))
  }
  return current.result
}

function giveUp() {
  current?.request.cancel()
  current = null
}

const unlessShown = () => $("audit").open || $("residual").checked || giveUp()
$("audit").addEventListener("close", unlessShown)
$("residual").addEventListener("change", unlessShown)
on("run", giveUp)
