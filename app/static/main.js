// Each module binds its own part of the page. Listeners run in the order of these imports.

import { linked, place } from "./core/link.js"
import { load } from "./core/state.js"
import "./core/theme.js"
import "./explore/audit.js"
import "./explore/companions.js"
import "./explore/player.js"
import "./explore/controls.js"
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

const compact = place.view === "compact"
const paused = place.t && Number.isFinite(Number(place.t))
document.body.classList.toggle("compact", compact)
load(linked, { lenient: true, ...(paused && { time: Number(place.t), play: false }) })
openTab(compact ? "explore" : place.tab)
for (const dialog of document.querySelectorAll("dialog"))
  dialog.onpointerdown = ({ target, offsetX, offsetY }) => {
    const outside = offsetX < 0 || offsetY < 0 || offsetX > dialog.offsetWidth || offsetY > dialog.offsetHeight
    if (target === dialog && outside) dialog.close()
  }
