// Small tools for the document. Text always goes in as text.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value)
  node.append(...children.filter((child) => child != null && child !== false))
  return node
}

export const element = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children)

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children)

export const press = (node, on) => node.setAttribute("aria-pressed", Boolean(on))

/** Like `closest`, but through shadow roots too. */
export const around = (node, selector) => node && (node.closest(selector) ?? around(node.getRootNode().host, selector))

/** A function that has `action` done after `ms`, once, however often it is called until then. */
export function soon(action, ms) {
  let due = false
  return () => {
    if (due) return
    due = true
    setTimeout(() => {
      due = false
      action()
    }, ms)
  }
}

const keyOf = (node) => node.dataset?.key ?? node.dataset?.slot
const alike = (a, b) => a?.nodeName === b.nodeName && keyOf(a) === keyOf(b)

/**
 * Give `node` the children of `wanted`, keeping the elements that it has, and so their focus and their scroll.
 * What a `data-slot` holds is left alone.
 */
export function morph(node, wanted) {
  let next = node.firstChild
  const removeUpTo = (end) => {
    while (next !== end) {
      const gone = next
      next = next.nextSibling
      gone.remove()
    }
  }
  for (const child of [...wanted.childNodes]) {
    let match = next
    while (keyOf(child) && match && !alike(match, child)) match = match.nextSibling
    if (!alike(match, child)) {
      node.insertBefore(child, next)
      continue
    }
    removeUpTo(match)
    next = match.nextSibling
    if (!match.attributes) match.data = child.data
    else if (!match.isEqualNode(child)) update(match, child)
  }
  removeUpTo(null)
}

function update(node, wanted) {
  // A box that has been typed in no longer follows its attribute.
  if (node.nodeName === "INPUT" && node.defaultValue !== wanted.defaultValue) node.value = wanted.defaultValue
  for (const { name } of [...node.attributes])
    if (!wanted.hasAttribute(name) && name !== "open") node.removeAttribute(name)
  for (const { name, value } of wanted.attributes) if (node.getAttribute(name) !== value) node.setAttribute(name, value)
  if (!node.dataset.slot) morph(node, wanted)
}
