// The audit of every step, which is asked for at most once for each run.

import { on } from "../core/events.js"
import { ask } from "../core/server.js"
import { state } from "../core/state.js"

let current = null

/** Resolves to the audit of the run on screen, or to null if another run has come first. */
export function audit() {
  if (!current) {
    let found = null
    const request = ask("audit", { scenario: state.run.scenario }, (body) => (found = body))
    const mine = (current = { request, result: request.done.then((whole) => (whole ? found : null)) })
    mine.result.catch(() => current === mine && (current = null))
  }
  return current.result
}

on("run", () => {
  current?.request.cancel()
  current = null
})
