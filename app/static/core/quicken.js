// What it takes for Bokeh to paint sixty frames a second without a graphics card.
// All of it reaches into BokehJS, which is why pyproject.toml bounds Bokeh's version.

const SPARE_GLYPHS = ["decimated_glyph", "selection_glyph", "nonselection_glyph", "muted_glyph"]
const nothing = () => {}
const stale = new Set()
let due = false

// Bokeh asks the style sheets for each colour and width at each paint. This page sets them on the models.
Bokeh.require("core/visuals/visual").VisualProperties.prototype._get_css_value = () => ""

/** Bokeh's own throttle paints on every other frame. Staying queued behind the player paints on each. */
function paint() {
  due = stale.size > 0
  if (due) requestAnimationFrame(paint)
  const views = [...stale]
  stale.clear()
  for (const view of views) {
    // New data alone cannot move the axes, so they need not be measured again.
    view.invalidate_dataranges = false
    if (view._invalidate_all || view._needs_layout) view.repaint()
    else view.paint()
  }
}

export function quicken(view) {
  view.throttled_paint = async () => {
    stale.add(view)
    if (!due) (due = true), requestAnimationFrame(paint)
  }
  // Every label asks for this, which makes the browser work out all styles anew. Our fonts are sized in pixels.
  Object.defineProperty(view, "base_font_size", { value: view.base_font_size })
  // Placing Bokeh's own panels, which are empty here, would rewrite a style sheet at each paint.
  for (const panel of view.element_views) {
    panel.reposition = nothing
    if (panel.model.type === "Panel") panel.el.style.visibility = "hidden"
  }
  // Nothing is selected, muted or hit-tested here, so the copies and indices kept for that need no data.
  for (const renderer of view.renderer_views.values()) {
    if (!renderer.glyph) continue
    renderer.update_position = nothing
    for (const name of SPARE_GLYPHS) Object.assign(renderer[name], { set_data: nothing, set_visuals: nothing, map_data: nothing })
    if (["Line", "VArea"].includes(renderer.glyph.model.type))
      Object.defineProperties(renderer.glyph, { _index_size: { value: 1 }, _index_data: { value: (index) => index.add_empty() } })
  }
}
