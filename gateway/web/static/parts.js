// Small pieces that many views use.

import { html, useLayoutEffect, useRef, useState } from "./vendor/htm-preact.js";
import { capital, reasonText, rounded } from "./format.js";

const MARKS = {
  critical: "M8 0l8 8-8 8-8-8z",
  warning: "M8 .5l8 14.5H0z",
  info: "M8 1a7 7 0 1 0 0 14A7 7 0 0 0 8 1z",
};

/** Each severity has a shape of its own, so that colour is never the only cue. */
export const Mark = ({ severity, x, y }) => html`
  <svg class="mark ${severity}" x=${x} y=${y} width="16" height="16" viewBox="0 0 16 16" role="img"
    aria-label=${severity}>
    <path d=${MARKS[severity]} />
    <path class="sign" d=${severity === "warning" ? "M8 6v3.8M8 12.4v.1" : "M8 4.5v4M8 11.3v.1"} />
  </svg>`;

export const Badge = ({ severity, children }) => html`
  <span class="badge ${severity}"><${Mark} severity=${severity} />${children ?? capital(severity)}</span>`;

export function Value({ entry, band = true, unit = true }) {
  const shown = rounded(entry);
  if (!shown) return html`<span class="unknown" title=${reasonText(entry?.reason)}>unknown</span>`;
  return html`<span class="value">
    <b>${shown.number}</b>${band && shown.band && html`<span class="band"> ± ${shown.band}</span>`}
    ${unit && shown.unit && html`<span class="unit"> ${shown.unit}</span>`}
  </span>`;
}

export const Card = ({ title, aside, children, id }) => html`
  <section class="card" id=${id}>
    ${title && html`<header><h2>${title}</h2>${aside}</header>`}${children}
  </section>`;

/** `tabs` holds `[href, label, current]`. */
export const Tabs = ({ tabs, label }) => html`
  <nav class="tabs" aria-label=${label}>
    ${tabs.map(([href, text, current]) => html`<a href=${href} aria-current=${current ? "page" : null}>${text}</a>`)}
  </nav>`;

/** `options` holds `[value, label]`. */
export const Choice = ({ options, value, onChange, label }) => html`
  <div class="choice" role="group" aria-label=${label}>
    ${options.map(
      ([option, text]) =>
        html`<button type="button" aria-pressed=${String(option === value)} onClick=${() => onChange(option)}>
          ${text}
        </button>`,
    )}
  </div>`;

/** Stands in for a feed that has no data yet. */
export const Waiting = ({ feed }) =>
  html`<p class="quiet waiting">${feed.error ? capital(feed.error.message) : "Loading…"}</p>`;

export const Facts = ({ rows }) => html`
  <dl class="facts">${rows.map(([term, fact]) => html`<div><dt>${term}</dt><dd>${fact}</dd></div>`)}</dl>`;

export function Dialog({ title, onClose, children }) {
  const dialog = useRef();
  useLayoutEffect(() => dialog.current.showModal(), []);
  return html`
    <dialog ref=${dialog} onclose=${onClose} aria-label=${title}>
      <header><h2>${title}</h2></header>
      ${children}
      <button type="button" class="close" aria-label="Close" onClick=${onClose}>×</button>
    </dialog>`;
}

/** Draws its child, a function of the width that it has. */
export function Measured({ children }) {
  const box = useRef();
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) =>
      requestAnimationFrame(() => setWidth(Math.floor(entry.contentRect.width))),
    );
    setWidth(box.current.clientWidth);
    observer.observe(box.current);
    return () => observer.disconnect();
  }, []);
  return html`<div class="measured" ref=${box}>${width > 0 && children(width)}</div>`;
}
