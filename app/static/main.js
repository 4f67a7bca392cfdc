// Each module binds its own part of the page. Listeners run in the order of these imports.

import { emit } from "./core/events.js"
import { linked, place, readLink } from "./core/link.js"
import { load } from "./core/state.js"
import "./core/theme.js"
import "./explore/audit.js"
import "./explore/companions.js"
import "./explore/player.js"
import "./explore/controls.js"
import "./explore/presets.js"
import "./explore/profile.js"
import "./explore/road.js"
import "./explore/traces.js"
import "./explore/local.js"
import "./explore/space_time.js"
import "./explore/guarantees.js"
import "./lab/editor.js"
import "./lab/upload.js"
import "./lab/hunt.js"
import "./tabs/learn.js"
import "./tabs/studies.js"
import "./tabs/share.js"
import "./tabs/export.js"
import { openTab } from "./tabs/tabs.js"

/** Show what the address holds. */
function arrive() {
  const compact = place.view === "compact"
  const timed = place.t && Number.isFinite(Number(place.t))
  document.body.classList.toggle("compact", compact)
  const start = timed && { time: Number(place.t), play: place.play === "1" }
  const hint = location.search.includes("+") ? " In a link, + means a space: write a plus sign as %2B." : ""
  place.play = null
  emit("arrive")
  load(linked, { lenient: true, hint, ...start })
  openTab(compact ? "explore" : place.tab)
}

arrive()
addEventListener("popstate", () => (readLink(), arrive()))
for (const dialog of document.querySelectorAll("dialog"))
  dialog.onpointerdown = ({ target, offsetX, offsetY }) => {
    const outside = offsetX < 0 || offsetY < 0 || offsetX > dialog.offsetWidth || offsetY > dialog.offsetHeight
    if (target === dialog && outside) dialog.close()
  }
