// Values are named `subject.quantity`; the substation's own go bare.

export function splitName(name) {
  const dot = name.lastIndexOf(".");
  return [dot < 0 ? "substation" : name.slice(0, dot), name.slice(dot + 1)];
}

/** The name of the least cavitation margin that is known, or else of any. */
export function leastMargin(values) {
  const margins = Object.keys(values).filter((name) => name.endsWith(".cavitation_margin"));
  const known = margins.filter((name) => values[name].value != null);
  return known.sort((a, b) => values[a].value - values[b].value)[0] ?? margins[0];
}
