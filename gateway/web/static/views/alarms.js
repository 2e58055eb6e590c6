// The gateway's alarms, and its journal.

import { html, useState } from "../vendor/htm-preact.js";
import { SLOW, useFeed } from "../feeds.js";
import { nameText, timeText, words } from "../format.js";
import { Card, Mark, Tabs, Waiting } from "../parts.js";
import { link } from "../routing.js";
import { isSilenced, worstFirst } from "../severity.js";
import { AlarmCard, alarmTitle } from "./alarm-card.js";

const PAGE = 30;

export function AlarmsView({ tab, alarms }) {
  const silenced = alarms.filter(isSilenced);
  const current = alarms.filter((alarm) => !isSilenced(alarm));
  const tabs = [
    [link("alarms"), `Current (${current.length})`, tab !== "silenced" && tab !== "journal"],
    [link("alarms", "silenced"), `Silenced (${silenced.length})`, tab === "silenced"],
    [link("alarms", "journal"), "Journal", tab === "journal"],
  ];
  return html`
    <div class="heading"><h1>Alarms</h1><${Tabs} label="Alarms" tabs=${tabs} /></div>
    ${
      tab === "journal"
        ? html`<${Journal} />`
        : tab === "silenced"
          ? html`<${List} alarms=${silenced} whenEmpty="No alarm is shelved, suppressed or out of service." />`
          : html`<${List} alarms=${current} whenEmpty="No alarm stands or waits to be acknowledged." />`
    }`;
}

function List({ alarms, whenEmpty }) {
  const [most, setMost] = useState(PAGE);
  if (!alarms.length) return html`<${Card}><p class="quiet waiting">${whenEmpty}</p><//>`;
  return html`
    ${worstFirst(alarms)
      .slice(0, most)
      .map((alarm) => html`<${AlarmCard} key=${alarm.id} alarm=${alarm} />`)}
    ${alarms.length > most && html`<button onClick=${() => setMost(most + PAGE)}>Show more</button>`}`;
}

function Journal() {
  const [pages, setPages] = useState([`journal?limit=${PAGE}`]);
  const journal = useFeed(pages.at(-1), SLOW);
  if (!journal.data) return html`<${Waiting} feed=${journal} />`;
  const row = ({ id, time, event, by, note, alarm }) => html`
    <tr key=${id}>
      <td class="when">${timeText(time)}</td>
      <th scope="row">
        <${Mark} severity=${alarm.severity} /> ${alarmTitle(alarm)}
        ${alarm.substation && html`<span class="quiet"> · ${nameText(alarm.substation)}</span>`}
      </th>
      <td>${words(event)}${by && ` by ${by}`}</td>
      <td class="note">${note}</td>
    </tr>`;
  return html`
    <${Card} id="journal">
      ${
        journal.data.length
          ? html`<table class="list">
            <thead><tr><th>Time</th><th>Alarm</th><th>What happened</th><th>Note</th></tr></thead>
            <tbody>${journal.data.map(row)}</tbody>
          </table>`
          : html`<p class="quiet waiting">Nothing has happened yet.</p>`
      }
      <div class="actions">
        ${pages.length > 1 && html`<button onClick=${() => setPages(pages.slice(0, -1))}>Newer</button>`}
        ${journal.next && html`<button onClick=${() => setPages([...pages, journal.next])}>Older</button>`}
      </div>
    <//>`;
}
