// Stored values over time.

import { html, useState } from "../vendor/htm-preact.js";
import { substationPath } from "../api.js";
import { Legend } from "../drawing/plot.js";
import { Trend } from "../drawing/trend.js";
import { RARE, useFeed } from "../feeds.js";
import { quantityText, subjectText } from "../format.js";
import { Card, Choice, Value, Waiting } from "../parts.js";
import { link } from "../routing.js";
import { leastMargin, splitName } from "../values.js";

const PERIODS = [
  ["15min", "15 min"],
  ["1h", "1 h"],
  ["6h", "6 h"],
  ["24h", "24 h"],
  ["7d", "7 d"],
  ["30d", "30 d"],
];
const POINTS = 240;

function titleOf(name) {
  const [subject, quantity] = splitName(name);
  return subject === "substation" ? quantityText(quantity) : `${subjectText(subject)}: ${quantityText(quantity)}`;
}

/** In Unix seconds. It starts with the first sample, or a gateway started a minute ago would show a sliver. */
function spanOf({ from, to, series }) {
  const [first, last] = [series[0].points[0]?.time ?? from, to].map((time) => Date.parse(time) / 1000);
  return [Math.min(first, last - 60), last];
}

export function TrendsTab({ layout, live: { values }, detail }) {
  const [period, setPeriod] = useState("1h");
  // Chosen once: a chart that changed its subject under the reader would mislead.
  const [usual] = useState(() => {
    const valve = layout.circuits.flatMap(({ elements }) => elements).find(({ kind }) => kind === "control_valve");
    return [
      "flow",
      "return_temperature",
      "available_dp",
      leastMargin(values),
      `${valve?.subject}.position`,
      `${valve?.subject}.kv`,
    ];
  });
  const names = [...new Set([detail, ...usual])].filter((name) => Object.hasOwn(values, name));
  const query = new URLSearchParams([
    ...names.map((name) => ["name", name]),
    ["from", `-${period}`],
    ["points", POINTS],
  ]);
  const history = useFeed(
    substationPath(layout.name, `/history?${query}`),
    period.endsWith("d") ? 10 * RARE : RARE / 2,
  );
  const open = (event) => (location.hash = link("substation", layout.name, "trends", event.target.value));
  return html`
    <div class="controls">
      <${Choice} label="Period" options=${PERIODS} value=${period} onChange=${setPeriod} />
      <select aria-label="Another value" onChange=${open}>
        <option value="" selected=${!detail}>Another value…</option>
        ${Object.keys(values).map(
          (name) => html`<option value=${name} selected=${name === detail}>${titleOf(name)}</option>`,
        )}
      </select>
      <${Legend} keys=${[
        ["actual", "Actual"],
        ["spread", "95 % band"],
        ["catalogue", "Design"],
      ]} />
    </div>
    ${
      history.data
        ? html`<div class="grid wide">
          ${history.data.series.map(
            (series) => html`
              <${Card} key=${series.name} title=${titleOf(series.name)}
                aside=${html`<${Value} entry=${values[series.name]} />`}>
                <${Trend} series=${series} design=${values[series.name]?.design} period=${spanOf(history.data)} />
              <//>`,
          )}
        </div>`
        : html`<${Waiting} feed=${history} />`
    }`;
}
