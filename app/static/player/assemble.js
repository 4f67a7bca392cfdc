import { detector } from "./detector.js"
import { picture } from "./picture.js"
import { Player } from "./player.js"
import { localProfile, profile } from "./profile.js"
import { road } from "./road.js"
import { traces } from "./traces.js"
import { transport } from "./transport.js"
import { words } from "./words.js"

/** A player with all its parts, and a function that tells where it is: see moment.js. */
export function assemble(root, settings, keys, signal) {
  const player = new Player(root, settings)
  const main = profile(player)
  for (const part of [road, detector]) part(player, main)
  for (const part of [localProfile, traces, picture, words]) part(player)
  const moment = transport(player, keys, signal)
  player.restyle()
  return { player, moment }
}
