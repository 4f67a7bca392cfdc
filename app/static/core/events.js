// How the parts of the page hear of each other.
//
//   run        another scenario is on screen        data       more of a run, or of one beside it, has come
//   frame      the animation has moved              choice     a scenario was asked for, accepted or refused
//   car        another car is picked                arrive     the address has been read
//   theme, tab, target

const listeners = new Map()

export function on(names, listener) {
  for (const name of names.split(" ")) listeners.set(name, [...(listeners.get(name) ?? []), listener])
}

export function emit(name, detail) {
  for (const listener of listeners.get(name) ?? []) listener(detail)
}
