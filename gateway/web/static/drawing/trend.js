// One value over time, with its uncertainty as a band. The chart library is fetched only when a trend is opened.

import { html, useEffect, useRef, useState } from "../vendor/htm-preact.js";
import { timeText, valueText } from "../format.js";
import { Measured } from "../parts.js";

const HEIGHT = 190;
const [INK, QUIET, GRID, BAND] = ["#22292f", "#5b6670", "#e6e9eb", "rgba(91, 102, 112, 0.2)"];
const TIME_TICKS = [
  [86400, "{D} {MMM}", null, null, null, null, null, null, 1],
  [60, "{HH}:{mm}", "\n{D} {MMM}", null, "\n{D} {MMM}", null, null, null, 1],
  [0.001, "{HH}:{mm}:{ss}", null, null, null, null, null, null, 1],
];

let library;
function loadLibrary() {
  library ??= new Promise((resolve, reject) => {
    const make = (tag, properties) => document.head.append(Object.assign(document.createElement(tag), properties));
    make("link", { rel: "stylesheet", href: "static/vendor/uPlot.min.css" });
    make("script", {
      src: "static/vendor/uPlot.iife.min.js",
      onload: () => resolve(globalThis.uPlot),
      onerror: reject,
    });
  }).catch(() => (library = null));
  return library;
}

function options(width, onCursor) {
  const axis = {
    stroke: QUIET,
    font: "12px system-ui, sans-serif",
    grid: { stroke: GRID, width: 1 },
    ticks: { show: false },
  };
  const edge = { stroke: "transparent", points: { show: false } };
  // A value with a gap on each side has no line, so it needs a dot.
  const alone = (chart) =>
    chart.data[1].flatMap((value, i, all) => (value != null && all[i - 1] == null && all[i + 1] == null ? [i] : []));
  return {
    width,
    height: HEIGHT,
    legend: { show: false },
    cursor: { y: false, drag: { x: false }, points: { show: false }, sync: { key: "trends" } },
    axes: [
      { ...axis, values: TIME_TICKS, space: 70, size: 40 },
      { ...axis, size: 52 },
    ],
    series: [
      {},
      { stroke: INK, width: 1.5, points: { show: false, filter: alone, size: 4, fill: INK } },
      edge,
      edge,
      { stroke: QUIET, dash: [6, 4], points: { show: false } },
    ],
    bands: [{ series: [2, 3], fill: BAND }],
    hooks: { setCursor: [(chart) => onCursor(chart.cursor.idx)] },
  };
}

function columns(points, design) {
  const edge = (sign) =>
    points.map(({ value, uncertainty }) => (value == null ? null : value + sign * (uncertainty ?? 0)));
  return [
    points.map(({ time }) => Date.parse(time) / 1000),
    points.map(({ value }) => value),
    edge(1),
    edge(-1),
    points.map(() => design ?? null),
  ];
}

function Canvas({ points, design, period, width, onCursor }) {
  const box = useRef();
  const [uPlot, setLibrary] = useState(null);
  useEffect(() => void loadLibrary().then((loaded) => setLibrary(() => loaded)), [points]);
  useEffect(() => {
    if (!uPlot) return undefined;
    const chart = new uPlot(
      { ...options(width, onCursor), scales: { x: { range: period } } },
      columns(points, design),
      box.current,
    );
    return () => chart.destroy();
  }, [uPlot, width, points, design]);
  return html`<div class="trend" ref=${box} />`;
}

/** `period` is `[from, to]` in Unix seconds. */
export function Trend({ series, design, period }) {
  const [index, setIndex] = useState(null);
  const point = series.points[index];
  if (!series.points.some(({ value }) => value != null))
    return html`<p class="quiet waiting">No value is stored for this period.</p>`;
  return html`
    <${Measured}>
      ${(width) =>
        html`<${Canvas} points=${series.points} design=${design} period=${period} width=${width}
          onCursor=${setIndex} />`}
    <//>
    <p class="quiet readout">${point && `${timeText(point.time)}: ${valueText({ ...point, unit: series.unit })}`}</p>`;
}
