// The living sizing sheet: each design figure beside what the plant does now.

import { html, useState } from "../vendor/htm-preact.js";
import { designText, faultText, nameText, quantityText, reasonText, subjectText, unitText } from "../format.js";
import { Badge, Card, Choice, Value } from "../parts.js";
import { link } from "../routing.js";
import { faultOf } from "../severity.js";
import { splitName } from "../values.js";

const HOW_TO_READ =
  "Design figures are for this season's full load. ± is a 95 % band. " +
  "Measured values rest on sensors alone; inferred ones also on the sheet or a valve's curve.";

const throttles = (element) => element.kind === "control_valve" || element.kind.endsWith("_regulator");

/** `rows` holds `[value name, label]`. */
export const ValueTable = ({ substation, rows, values }) => html`
  <table class="sheet">
    <thead><tr><th></th><th class="number">Design</th><th class="number">Actual</th><th>Basis</th></tr></thead>
    <tbody>
      ${rows
        .filter(([name]) => values[name])
        .map(([name, label]) => {
          const entry = values[name];
          const unit = unitText(entry.unit);
          return html`<tr key=${name} data-name=${name}>
          <th scope="row">
            <a href=${link("substation", substation, "trends", name)}>${label}</a>
            ${unit && html`<span class="unit"> ${unit}</span>`}
          </th>
          <td class="number design">${designText(entry)}</td>
          ${
            entry.value == null
              ? html`<td colspan="2" class="reason">unknown: ${reasonText(entry.reason)}</td>`
              : html`<td class="number">
                <${Value} entry=${entry} unit=${false} /></td><td class="basis">${entry.basis}
              </td>`
          }
        </tr>`;
        })}
    </tbody>
  </table>`;

export function SubjectTable({ substation, subject, values }) {
  const rows = Object.keys(values)
    .filter((name) => splitName(name)[0] === subject)
    .map((name) => [name, quantityText(splitName(name)[1])]);
  return html`<${ValueTable} substation=${substation} rows=${rows} values=${values} />`;
}

export const FaultBadge = ({ fault }) =>
  fault ? html`<${Badge} severity=${fault.severity}>${faultText(fault)}<//>` : null;

export function SheetTab({ layout, live: { values }, alarms }) {
  const [everything, showEverything] = useState(false);
  const card = (subject) => html`
    <${Card} key=${subject} title=${subjectText(subject)}
      aside=${html`<${FaultBadge} fault=${faultOf(subject, layout, alarms)} />`}>
      <${SubjectTable} substation=${layout.name} subject=${subject} values=${values} />
    <//>`;
  const inFull = (elements) =>
    elements.filter((element) => everything || throttles(element)).map(({ subject }) => card(subject));
  const drops = (title, elements) => {
    const fixed = elements.filter((element) => !throttles(element) && element.kind !== "impulse_tap");
    const rows = fixed.map(({ subject, name }) => [`${subject}.dp`, nameText(name)]);
    if (everything || !rows.length) return null;
    return html`<${Card} title=${title}><${ValueTable} substation=${layout.name} rows=${rows} values=${values} /><//>`;
  };
  const lines = [...layout.supply_line, ...layout.return_line];
  return html`
    <div class="controls">
      <${Choice} label="Detail" value=${everything} onChange=${showEverything} options=${[
        [false, "Main values"],
        [true, "Every value"],
      ]} />
      <p class="quiet">${HOW_TO_READ}</p>
    </div>
    <div class="grid">${card("substation")}${inFull(lines)}${drops("Δp along the lines", lines)}</div>
    <div class=${layout.circuits.length > 1 ? "grid" : null}>
      ${layout.circuits.map(
        ({ name, elements }) => html`
          <div class="grid circuit" key=${name}>
            ${card(name)}${inFull(elements)}${drops(`Δp along ${nameText(name)}`, elements)}
          </div>`,
      )}
    </div>`;
}
