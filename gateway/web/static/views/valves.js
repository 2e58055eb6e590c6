// Each valve's installed curve, and the baseline that stands in for missing design data.

import { html } from "../vendor/htm-preact.js";
import { substationPath } from "../api.js";
import { ValveCurve } from "../drawing/valve-curve.js";
import { RARE, useFeed } from "../feeds.js";
import { durationText, plain, quantityText, subjectText, timeText } from "../format.js";
import { ActionButton } from "../forms.js";
import { Card, Facts, Waiting } from "../parts.js";
import { faultOf } from "../severity.js";
import { splitName } from "../values.js";
import { FaultBadge, ValueTable } from "./sheet.js";

const QUANTITIES = ["position", "kv", "kv_expected", "authority", "effective_authority", "cavitation_margin"];
const CURVES_EVERY = 20;
const ON_ACCEPTING = "Do this only if the plant was sound while it was learnt: a fault learnt now will pass as normal.";
const ON_RESTARTING = "Do this after a repair or a change. The accepted baseline and the installed curves are dropped.";

export function ValvesTab({ layout, live, alarms }) {
  const curves = useFeed(substationPath(layout.name, "/curves"), CURVES_EVERY);
  if (!curves.data) return html`<${Waiting} feed=${curves} />`;
  return html`
    ${!curves.data.length && html`<p class="quiet">The site file gives this substation no control valve.</p>`}
    <div class="grid">
      ${curves.data.map(
        (curve) =>
          html`<${Valve} key=${curve.valve} curve=${curve} layout=${layout} values=${live.values} alarms=${alarms} />`,
      )}
    </div>
    <${Baseline} substation=${layout.name} />`;
}

function Valve({ curve, layout, values, alarms }) {
  const position = values[`${curve.valve}.position`]?.value;
  const kv = values[`${curve.quantity === "branch_kv" ? splitName(curve.valve)[0] : curve.valve}.kv`]?.value;
  const hours = curve.installed.reduce((total, point) => total + point.hours, 0);
  const notes = [
    curve.kvs && `Kvs ${plain(curve.kvs)}.`,
    hours > 0 ? `Learnt from ${durationText(hours * 3600)} of operation.` : "No installed curve has been learnt yet.",
    curve.hysteresis != null && `Hysteresis ${curve.hysteresis < 0.5 ? "under 0.5" : curve.hysteresis.toFixed(1)} %.`,
  ];
  return html`
    <${Card} title=${subjectText(curve.valve)}
      aside=${html`<${FaultBadge} fault=${faultOf(curve.valve, layout, alarms)} />`}>
      <${ValveCurve} curve=${curve} now=${position != null && kv != null ? { position, kv } : null} />
      <p class="quiet">${notes.filter(Boolean).join(" ")}</p>
      <${ValueTable} substation=${layout.name} values=${values}
        rows=${QUANTITIES.map((quantity) => [`${curve.valve}.${quantity}`, quantityText(quantity)])} />
    <//>`;
}

function Baseline({ substation }) {
  const { data } = useFeed(substationPath(substation, "/baseline"), RARE);
  if (!data) return null;
  const listed = (items) =>
    [...new Set(items.map(({ quantity }) => quantity))].map((quantity) => {
      const subjects = items.filter((item) => item.quantity === quantity).map(({ subject }) => subjectText(subject));
      return html`<p>${quantityText(quantity)} <span class="quiet">${subjects.join(", ")}</span></p>`;
    });
  const rows = [
    ["Accepted", data.accepted ? `${timeText(data.accepted)}, by ${data.accepted_by}` : "not yet"],
    data.accepted && ["It holds", listed(data.holds)],
    ["Learning since", data.learning_since ? timeText(data.learning_since) : "not started"],
    ["Learnt so far", data.learnt.length ? listed(data.learnt) : "nothing"],
  ];
  const action = (verb, title, about) => ({ title, about, path: substationPath(substation, `/baseline/${verb}`) });
  return html`
    <${Card} id="baseline" title="Baseline">
      <p class="quiet">Where design data are missing, the plant is judged against a period that you accept as sound.</p>
      <${Facts} rows=${rows.filter(Boolean)} />
      <div class="actions">
        <${ActionButton} action=${action("accept", "Accept baseline", ON_ACCEPTING)} />
        <${ActionButton} action=${action("restart", "Learn afresh", ON_RESTARTING)} />
      </div>
    <//>`;
}
