// Loading a density profile: answer the reader's questions, see what was read, and only then use it.

import { $, el, errorIn, table } from "../core/dom.js"
import { rounded, shown } from "../core/numbers.js"
import { askOnce, fileFields } from "../core/server.js"
import { sketchData } from "../core/sketch.js"
import { change, state } from "../core/state.js"

const dialog = $("upload")
let [file, answers, turn] = [null, {}, 0]

function question({ keyword, prompt, options }) {
  const input = options === "number"
    ? el("input", { name: keyword, class: "entry", required: "" })
    : el("select", { name: keyword, required: "" }, el("option", { value: "" }, "choose…"), ...options.map(([value, label]) => el("option", { value }, label)))
  return el("label", {}, prompt, input)
}

/** A road of another length gets the same picture: ε, h and the end time grow with it. */
function showProfile({ datum, x_min, x_max, summary }) {
  const { scenario, road } = state.run
  const scale = (x_max - x_min) / (road[1] - road[0])
  const names = Math.abs(Math.log(scale)) > Math.log(2) ? ["epsilon", "h", "t_end"] : []
  const scaled = Object.fromEntries(names.map((name) => [name, rounded(scenario[name] * scale, 2)]))
  const note = names.length ? `\nTo suit this road, ε becomes ${shown(scaled.epsilon)}, h ${shown(scaled.h)} and the end time ${shown(scaled.t_end)}.` : ""
  sketchData($("reading-sketch"), [datum], [x_min, x_max])
  $("reading-words").textContent = summary + note
  $("jam").value = answers.jam_density ?? ""
  $("profile-use").onclick = () => {
    change({ datum, x_min, x_max, second_datum: null, ...scaled }, { time: 0 })
    dialog.close()
  }
}

async function read(more) {
  const mine = ++turn
  errorIn(dialog, "")
  try {
    const found = await askOnce("open-profile", { ...(await fileFields(file)), answers: { ...answers, ...more } })
    if (mine !== turn) return
    Object.assign(answers, more)
    const [head, ...rows] = found.preview ?? []
    $("preview").replaceChildren(...(head ? table(head, rows) : []))
    $("questions").replaceChildren(...(found.questions ? [...found.questions.map(question), el("button", { class: "primary" }, "Continue")] : []))
    $("reading").hidden = !found.datum
    if (found.datum) showProfile(found)
  } catch (error) {
    if (mine === turn) errorIn(dialog, error.message)
  }
}

$("profile-open").onclick = () => state.run && dialog.showModal()
$("profile-file").onclick = ({ target }) => (target.value = "") // so that the same file can be chosen again
$("profile-file").onchange = ({ target }) => {
  ;[file, answers] = [target.files[0], {}]
  for (const id of ["preview", "questions"]) $(id).replaceChildren()
  $("reading").hidden = true
  if (file) read({})
}
$("questions").onsubmit = (event) => (event.preventDefault(), read(Object.fromEntries(new FormData(event.target))))
$("jam-form").onsubmit = (event) => (event.preventDefault(), read({ jam_density: $("jam").value }))
