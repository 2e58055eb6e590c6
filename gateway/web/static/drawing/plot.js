// Scales, axes and legends for the plots that are drawn as SVG.

import { html } from "../vendor/htm-preact.js";
import { plain } from "../format.js";

const CHARACTER_WIDTH = 6.6;

/** Cut to a width in pixels. */
export function fitted(text, room) {
  const letters = [...text];
  const most = Math.max(4, Math.floor(room / CHARACTER_WIDTH));
  return letters.length <= most ? text : `${letters.slice(0, most - 1).join("")}…`;
}

/** A function from values to pixels, widened to round `ticks`. */
export function scale(low, high, from, to) {
  const rough = (high - low || 1) / 6;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
  const first = Math.floor(low / step);
  const last = Math.max(first + 1, Math.ceil(high / step));
  const place = (value) => from + ((value / step - first) / (last - first)) * (to - from);
  place.ticks = Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step);
  return place;
}

/** Through `[x, y]` points, with a break at each null. */
export const pathThrough = (points) =>
  points
    .map((point, index) =>
      point ? `${points[index - 1] ? "L" : "M"}${point[0].toFixed(1)} ${point[1].toFixed(1)}` : "",
    )
    .join("");

export const YAxis = ({ y, left, right, title }) => html`
  <text class="tick" x="0" y="12">${title}</text>
  ${y.ticks.map(
    (tick) => html`
      <path class="gridline" d="M${left} ${y(tick)}H${right}" />
      <text class="tick" x=${left - 6} y=${y(tick) + 4} text-anchor="end">${plain(tick)}</text>`,
  )}`;

/** `keys` holds `[style, words]`, or something false to leave one out. */
export const Legend = ({ keys }) => html`
  <ul class="legend">
    ${keys
      .filter(Boolean)
      .map(
        ([style, text]) =>
          html`<li><svg class="drawing" width="22" height="10"><path class=${style} d="M1 5H21" /></svg>${text}</li>`,
      )}
  </ul>`;
