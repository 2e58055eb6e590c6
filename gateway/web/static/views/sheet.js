// The living sizing sheet: each design figure beside what the plant does now.

import { html, useState } from "../vendor/htm-preact.js";
import { designText, kindText, quantityText, subjectText, unitText } from "../format.js";
import { Badge, Card, Choice, Value } from "../parts.js";
import { link } from "../routing.js";
import { faultOf } from "../severity.js";

const throttles = (element) => element.kind === "control_valve" || element.kind.endsWith("_regulator");

export function splitName(name) {
  const dot = name.lastIndexOf(".");
  return [dot < 0 ? "substation" : name.slice(0, dot), name.slice(dot + 1)];
}

/** `rows` holds `[value name, label]`. */
export const ValueTable = ({ substation, rows, values }) => html`
  <table class="sheet">
    <thead><tr><th></th><th class="number">Design</th><th class="number">Actual</th><th>Basis</th></tr></thead>
    <tbody>
      ${rows.filter(([name]) => values[name]).map(([name, label]) => {
        const entry = values[name];
        const unit = unitText(entry.unit);
        return html`<tr key=${name} data-name=${name}>
          <th scope="row"><a href=${link("substation", substation, "trends", name)}>${label}</a>${unit && html`<span class="unit"> ${unit}</span>`}</th>
          <td class="number design">${designText(entry)}</td>
          ${entry.value == null
            ? html`<td colspan="2" class="reason">unknown: ${entry.reason}</td>`
            : html`<td class="number"><${Value} entry=${entry} unit=${false} /></td><td class="basis">${entry.basis}</td>`}
        </tr>`;
      })}
    </tbody>
  </table>`;

export function SubjectTable({ substation, subject, values }) {
  const rows = Object.keys(values).filter((name) => splitName(name)[0] === subject).map((name) => [name, quantityText(splitName(name)[1])]);
  return html`<${ValueTable} substation=${substation} rows=${rows} values=${values} />`;
}

export const FaultBadge = ({ fault }) => (fault ? html`<${Badge} severity=${fault.severity}>${kindText(fault.kind)}<//>` : null);

export function SheetTab({ layout, live: { values }, alarms }) {
  const [everything, showEverything] = useState(false);
  const lines = [...layout.supply_line, ...layout.return_line];
  const chosen = (elements) => elements.filter((element) => everything || throttles(element)).map(({ subject }) => subject);
  const subjects = ["substation", ...chosen(lines), ...layout.circuits.flatMap(({ name, elements }) => [name, ...chosen(elements)])];
  const fixed = [...layout.supply_line, ...layout.circuits.flatMap(({ elements }) => elements), ...layout.return_line]
    .filter((element) => !throttles(element) && element.kind !== "impulse_tap")
    .map(({ subject }) => [`${subject}.dp`, subjectText(subject)]);
  return html`
    <div class="controls">
      <${Choice} label="Detail" value=${everything} onChange=${showEverything} options=${[[false, "Main values"], [true, "Every value"]]} />
      <p class="quiet">
        Design figures are for this season's full load. ± is a 95 % band. Measured values rest on sensors alone; inferred ones also on the sheet or a valve's curve.
      </p>
    </div>
    <div class="columns">
      ${subjects.map(
        (subject) => html`
          <${Card} key=${subject} title=${subjectText(subject)} aside=${html`<${FaultBadge} fault=${faultOf(subject, layout, alarms)} />`}>
            <${SubjectTable} substation=${layout.name} subject=${subject} values=${values} />
          <//>`,
      )}
      ${!everything && fixed.length > 0 &&
      html`<${Card} title="Δp of the other elements"><${ValueTable} substation=${layout.name} rows=${fixed} values=${values} /><//>`}
    </div>`;
}
