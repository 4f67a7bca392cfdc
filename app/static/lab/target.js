// What should grow. The hunt and the verdict are both about it, and the link keeps it.

import { $, facts } from "../core/dom.js"
import { emit, on } from "../core/events.js"
import { moveTo, place } from "../core/link.js"

const USUAL = $("target").value

export const target = () => $("target").value

export function chooseTarget(name) {
  $("target").value = Object.hasOwn(facts.targets, name) ? name : USUAL
  moveTo({ target: target() === USUAL ? null : target() })
  emit("target")
}

$("target").onchange = () => chooseTarget(target())
on("arrive", () => chooseTarget(place.target))
