// What the browser keeps. An iframe may have no storage, and storage may be full.

/** @param {"localStorage" | "sessionStorage"} store */
export function stored(store) {
  try {
    return { ...window[store] }
  } catch {
    return {}
  }
}

/**
 * Null removes the entry. Returns whether it worked.
 * @param {"localStorage" | "sessionStorage"} store
 */
export function keep(store, key, value) {
  try {
    if (value == null) window[store].removeItem(key)
    else window[store].setItem(key, value)
    return true
  } catch {
    return false
  }
}
