// The player in an exported page, which holds its replies. export/player.py writes them.

import { reportActions } from "../page/card.js"
import { assemble } from "./assemble.js"
import { Player } from "./player.js"

export async function start(root, { settings, replies, cue }) {
  const { player } = assemble(root, settings, window, new AbortController().signal)
  reportActions(root, (action, { value }) =>
    player.restyle({ ...settings, picture: null, detector: null, [action]: action === "detector" ? +value : value }),
  )
  const system = matchMedia("(prefers-color-scheme: dark)")
  system.onchange = () => {
    document.documentElement.dataset.theme = system.matches ? "dark" : "light"
    player.restyle()
  }
  system.onchange(null)
  for (const [role, text, data] of replies) {
    const bytes = Uint8Array.from(atob(data), (letter) => letter.charCodeAt(0))
    player.take(role, await Player.read(text, bytes), cue)
  }
}
