// Every substation of this gateway, worst first.

import { html, useState } from "../vendor/htm-preact.js";
import { SLOW, useFeed } from "../feeds.js";
import { counted, kindText, nameText } from "../format.js";
import { Badge, Card, Value, Waiting } from "../parts.js";
import { link } from "../routing.js";
import { isStanding, worstFirst } from "../severity.js";
import { leastMargin } from "../values.js";

const COLUMNS = [
  ["Flow", () => "flow"],
  ["Power", () => "power"],
  ["Return", () => "return_temperature"],
  ["Δp headroom", () => "dp_headroom"],
  ["Cavitation margin", leastMargin],
];

const trouble = ({ alarms, devices_offline: offline }) => [
  alarms.critical,
  alarms.warning,
  offline.length,
  alarms.info,
  alarms.unacknowledged,
];

function byTrouble(a, b) {
  const [first, second] = [trouble(a), trouble(b)];
  const differs = first.findIndex((count, index) => count !== second[index]);
  return differs < 0 ? a.name.localeCompare(b.name, undefined, { numeric: true }) : second[differs] - first[differs];
}

function State({ substation, alarms }) {
  const [worst, ...others] = worstFirst(
    alarms.filter((alarm) => alarm.substation === substation.name && isStanding(alarm)),
  );
  const offline = substation.devices_offline.length;
  const waiting = substation.alarms.unacknowledged;
  return html`
    ${
      worst &&
      html`<${Badge} severity=${worst.severity}>
        ${kindText(worst.kind)}${others.length > 0 && ` +${others.length}`}
      <//>`
    }
    ${
      offline > 0 &&
      worst?.kind !== "device_offline" &&
      html`<${Badge} severity="warning">${counted(offline, "device")} offline<//>`
    }
    ${!worst && !offline && html`<span class="quiet">${waiting ? `${waiting} to acknowledge` : "No alarm"}</span>`}`;
}

export function FleetView({ alarms }) {
  const list = useFeed("substations", SLOW);
  const [wanted, setWanted] = useState("");
  if (!list.data) return html`<${Waiting} feed=${list} />`;
  const simple = (text) => nameText(text).toLowerCase().normalize("NFD").replace(/\p{M}/gu, "").replaceAll("ł", "l");
  const shown = list.data.filter(({ name }) => simple(name).includes(simple(wanted.trim()))).sort(byTrouble);
  const alarmed = list.data.filter(({ alarms: counts }) => counts.critical + counts.warning + counts.info > 0).length;
  const row = (substation) => html`
    <tr key=${substation.name}>
      <th scope="row"><a href=${link("substation", substation.name)}>${nameText(substation.name)}</a></th>
      <td class="state"><div class="badges"><${State} substation=${substation} alarms=${alarms} /></div></td>
      ${COLUMNS.map(
        ([title, nameIn]) =>
          html`<td class="number" data-label=${title}>
            <${Value} entry=${substation.values[nameIn(substation.values)]} band=${false} />
          </td>`,
      )}
    </tr>`;
  return html`
    <div class="heading">
      <h1>Substations</h1>
      <p class="quiet">${list.data.length} in all, ${alarmed} with an alarm; worst first</p>
      <input type="search" placeholder="Find a substation" aria-label="Find a substation"
        onInput=${(event) => setWanted(event.target.value)} />
    </div>
    <${Card} id="fleet">
      <table class="list">
        <thead>
          <tr><th>Substation</th><th>State</th>${COLUMNS.map(([title]) => html`<th class="number">${title}</th>`)}</tr>
        </thead>
        <tbody>${shown.map(row)}</tbody>
      </table>
      ${
        !shown.length &&
        html`<p class="quiet waiting">
          ${wanted ? "No substation has that name." : "The site file has no substation."}
        </p>`
      }
    <//>`;
}
