// Share: the link with its tab and time, a QR code, and the code for an iframe.

import { $, el, errorIn, press } from "../core/dom.js"
import { link } from "../core/link.js"
import { askOnce } from "../core/server.js"
import { isPlaying, time } from "../explore/player.js"

$("share-open").onclick = async () => {
  const moment = { t: Number(time().toPrecision(10)), play: isPlaying() ? 1 : null }
  const compact = link({ view: "compact", tab: null, lesson: null, study: null })
  $("share-link").value = link(moment)
  $("share-frame").value = el("iframe", { src: compact, width: 720, height: 460, title: "Nonlocal Traffic", style: "border: 0" }).outerHTML
  $("share-local").hidden = !/^(localhost|127\.|0\.0\.0\.0|\[::1\])/.test(location.hostname)
  $("qr").hidden = true
  errorIn($("share"), "")
  $("share").showModal()
  try {
    Object.assign($("qr"), { src: (await askOnce("qr", { link: link(moment, { brief: true }) })).image, hidden: false })
  } catch (error) {
    errorIn($("share"), error.message)
  }
}

$("qr-size").onclick = () => press($("qr-size"), $("share").classList.toggle("large"))

for (const copy of document.querySelectorAll("[data-copy]"))
  copy.onclick = () => {
    $(copy.dataset.copy).select()
    // navigator.clipboard exists only under HTTPS, which a lecture hall seldom has.
    copy.textContent = document.execCommand("copy") ? "Copied" : "Press Ctrl+C"
    setTimeout(() => (copy.textContent = "Copy"), 2000)
  }

$("full-view").onfocus = $("full-view").onpointerenter = () => ($("full-view").href = link({ view: null }))
$("full-view").href = link({ view: null })
