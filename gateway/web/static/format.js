// Numbers, names and times as people read them.

const UNITS = { "m3/h": "m³/h", m3: "m³" };
const MOST_DECIMALS = { "m3/h": 3, "": 3, "m/s": 2, kPa: 2 };
const QUANTITIES = {
  dp: "Δp",
  dp_open: "Δp if wide open",
  kv: "Kv",
  kv_expected: "Kv by its curve",
  delta_t: "ΔT",
  dp_headroom: "Δp headroom",
};
const KINDS = {
  authority_low: "Low authority",
  valve_kv_low: "Kv under its curve",
  valve_kv_high: "Kv over its curve",
  resistance_high: "High resistance",
  velocity_high: "High velocity",
};
const WORDS = { dp: "Δp", kv: "Kv", kvs: "Kvs", pn: "PN", dn: "DN", ua: "UA" };
const EVIDENCE_UNITS = {
  kpa: "kPa",
  kpa_abs: "kPa abs",
  m3h: "m³/h",
  m3: "m³",
  percent: "%",
  c: "°C",
  k: "K",
  kw: "kW",
  s: "s",
  min: "min",
  h: "h",
  ms: "m/s",
  mm: "mm",
};

export const unitText = (unit) => UNITS[unit] ?? unit ?? "";
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const minus = (text) => text.replace(/^-(?=[0.]+$)/, "").replace("-", "−");

/** One of the gateway's own keys, in words. */
export const words = (key) =>
  capital(
    key
      .split("_")
      .map((word) => WORDS[word] ?? word)
      .join(" "),
  );
export const quantityText = (quantity) => QUANTITIES[quantity] ?? words(quantity);
export const kindText = (kind) => KINDS[kind] ?? words(kind);

/** A name from the site file, as it was typed but for its underscores. */
export const nameText = (name) => name.replaceAll("_", " ");
/** What marks a part. A faulty sensor is named, so that the figures beside it are not taken for the faulty ones. */
export const faultText = ({ kind, subject, subject_type }) =>
  subject_type === "point" ? `Bad sensor: ${nameText(subject.slice(subject.indexOf(".") + 1))}` : kindText(kind);
export const subjectText = (subject) => nameText(subject).replace(".", " › ");

/** To so many significant digits, without an exponent or trailing zeros. */
export function plain(number, digits = 4) {
  if (Math.abs(number) >= 10 ** digits) return minus(number.toFixed(0));
  return minus(String(Number(Number(number.toPrecision(digits)).toFixed(6))));
}

/** The place of the uncertainty's first digit, or of its second where the first is a 1. */
function decimalsFor({ value, uncertainty, unit }) {
  const byDigits = 3 - Math.floor(Math.log10(Math.abs(value) || 1e-9));
  const supported = uncertainty > 0 ? -Math.floor(Math.log10(uncertainty / 2) + 1e-9) : Infinity;
  return Math.max(0, Math.min(supported, byDigits, MOST_DECIMALS[unit] ?? 1));
}

/** A value of the API, rounded to what its uncertainty supports: `{number, band, unit}`, or null if unknown. */
export function rounded(entry) {
  if (entry?.value == null) return null;
  const decimals = decimalsFor(entry);
  const band = entry.uncertainty > 0 ? Math.max(entry.uncertainty, 10 ** -decimals).toFixed(decimals) : null;
  return { number: minus(entry.value.toFixed(decimals)), band, unit: unitText(entry.unit) };
}

export function valueText(entry) {
  const shown = rounded(entry);
  return shown ? `${shown.number} ${shown.unit}`.trim() : "?";
}

export const designText = (entry) => (entry?.design == null ? "" : plain(Number(entry.design.toFixed(3)), 3));

/** An evidence key ends in its unit, as in `margin_kpa`. */
export function evidenceRow(key, value) {
  const suffixes = Object.keys(EVIDENCE_UNITS).filter((suffix) => key.endsWith(`_${suffix}`));
  const suffix = suffixes.sort((a, b) => b.length - a.length)[0];
  const label = words(suffix ? key.slice(0, -suffix.length - 1) : key);
  if (value == null) return [label, "unknown"];
  if (typeof value === "number") return [label, `${plain(value, 3)} ${EVIDENCE_UNITS[suffix] ?? ""}`.trim()];
  if (typeof value === "boolean") return [label, value ? "yes" : "no"];
  if (typeof value !== "string") return [label, Array.isArray(value) ? value.join(", ") : JSON.stringify(value)];
  return [label, localText(value)];
}

export const clockText = (time) => new Date(time).toLocaleTimeString("en-GB");

export function timeText(time) {
  const moment = new Date(time);
  const thisYear = moment.getFullYear() === new Date().getFullYear();
  const day = moment.toLocaleDateString("en-GB", {
    day: "numeric",
    month: "short",
    year: thisYear ? undefined : "numeric",
  });
  return `${day}, ${clockText(moment)}`;
}

/** The gateway's words, with their times in the reader's zone like all others on the page. */
export const localText = (text) => text.replace(/\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z/g, timeText);

/** Why a value is unknown. What several sensors have in common is said once. */
export const reasonText = (reason) => {
  let text = localText(reason ?? "");
  for (let before; text !== before; ) {
    before = text;
    text = text.replace(/(^|; )([^:;]+)(: [^;]+); ([^:;]+)\3(?=;|$)/, "$1$2, $4$3");
  }
  return text;
};

export function durationText(seconds) {
  if (seconds < 1) return `${plain(seconds * 1000, 2)} ms`;
  const [size, unit] = [
    [86400, "d"],
    [3600, "h"],
    [60, "min"],
  ].find(([each]) => seconds >= 2 * each) ?? [1, "s"];
  return `${plain(seconds / size, 2)} ${unit}`;
}

export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
