// Export: files to take away, and opening one again.

import { $, download, errorIn, facts, showProgress } from "../core/dom.js"
import { ask, askOnce, fileFields } from "../core/server.js"
import { load, state } from "../core/state.js"
import { time } from "../explore/player.js"

const dialog = $("export")
let request = null
let instant = 0

$("export-open").onclick = () => {
  instant = time()
  errorIn(dialog, "")
  dialog.showModal()
}
dialog.onclose = () => request?.cancel()

for (const choice of dialog.querySelectorAll("[data-suffix]"))
  choice.onclick = async () => {
    if (!state.run) return
    const { suffix, mime } = choice.dataset
    const parts = []
    request?.cancel()
    errorIn(dialog, "")
    showProgress($("exporting"), undefined)
    const mine = (request = ask("export", { scenario: state.run.scenario, suffix, time: instant }, (_, bytes) => parts.push(bytes)))
    try {
      if (await mine.done) download(`nonlocal_traffic_run${suffix}`, parts, mime)
    } catch (error) {
      errorIn(dialog, error.message)
    }
    if (request === mine) showProgress($("exporting"), null)
  }

$("scenario-file").onchange = async ({ target }) => {
  let [file] = target.files
  if (!file) return
  // A result table can be huge, but its scenario is at the top.
  if (/\.csv$/i.test(file.name)) file = new File([file.slice(0, Math.min(facts.uploadBytes, 2e6))], file.name)
  try {
    load((await askOnce("open-scenario", await fileFields(file))).scenario, { play: true })
    dialog.close()
  } catch (error) {
    errorIn(dialog, error.message)
  }
  target.value = ""
}
