// One view of an explorer, put twice in a layout. Bokeh gives both places the same widgets, and neither then works.

import { element } from "../shared/dom.js"

const WORDS =
  "This view of the explorer is already shown in this layout, and Panel can show a view only once. " +
  "For two copies, put the explorer itself in the layout twice, as in pn.Column(explorer, explorer)."

/** Says so in each place. The places are noted on a model that they would share. */
export function warnIfShownTwice(model, el) {
  const [player] = model.widgets
  player.places = [...(player.places ?? []).filter((place) => place.isConnected && place !== el), el]
  if (player.places.length < 2) return
  for (const place of player.places) place.replaceChildren(element("p", { role: "alert" }, WORDS))
}
