// The finds in the browser's storage, which all its tabs share. page/lab/finds.py is the other end.

import { keep, stored } from "./storage.js"

const FIND = "nonlocal-traffic.find."

/** With `only`, just those entries are new, so that what another tab has written since stays. */
function merged(key, text, only) {
  const kept = stored("localStorage")[key]
  if (!only || !kept) return text
  const [before, news] = [JSON.parse(kept), JSON.parse(text)]
  if (before.factor !== news.factor) return kept // a hunt has replaced the find that the news is about
  return JSON.stringify({ ...before, ...Object.fromEntries(only.map((name) => [name, news[name]])) })
}

export function keepFinds(model, tell) {
  let listed = false
  model.on("msg:custom", ({ find, text, only, list_finds }) => {
    if (find && !keep("localStorage", FIND + find, merged(FIND + find, text, only))) tell("unkept")
    if (!list_finds) return
    listed = true
    const finds = Object.entries(stored("localStorage")).filter(([key]) => key.startsWith(FIND))
    tell("finds", { value: finds.map(([, text]) => text) })
  })
  addEventListener("storage", ({ key, newValue }) => {
    if (listed && key?.startsWith(FIND)) tell("find-changed", { find: key.slice(FIND.length), value: newValue })
  })
}
