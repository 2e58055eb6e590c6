// One substation, and its overview.

import { html, useState } from "../vendor/htm-preact.js";
import { substationPath } from "../api.js";
import { PressurePath } from "../drawing/pressure-path.js";
import { Schematic } from "../drawing/schematic.js";
import { FAST, RARE, useFeed } from "../feeds.js";
import { designText, nameText, quantityText, reasonText, subjectText, timeText, valueText } from "../format.js";
import { Card, Dialog, Mark, Tabs, Value, Waiting } from "../parts.js";
import { link } from "../routing.js";
import { alarmsOf, isSilenced, isStanding, worstFirst } from "../severity.js";
import { leastMargin, splitName } from "../values.js";
import { AlarmCard } from "./alarm-card.js";
import { CoverageTab } from "./coverage.js";
import { SheetTab, SubjectTable } from "./sheet.js";
import { TrendsTab } from "./trends.js";
import { ValvesTab } from "./valves.js";

const MOST_ALARMS_ON_OVERVIEW = 3;
// Each tile, and the alarms that mark it.
const TILES = {
  flow: ["flow_over_limit"],
  power: [],
  return_temperature: ["return_temperature_high", "return_temperature_low"],
  available_dp: ["available_dp_high", "available_dp_low"],
  dp_headroom: ["available_dp_low"],
};
const TABS = [
  ["overview", "Overview", Overview],
  ["sheet", "Sizing sheet", SheetTab],
  ["valves", "Valves", ValvesTab],
  ["trends", "Trends", TrendsTab],
  ["coverage", "Coverage", CoverageTab],
];

export function SubstationView({ name, tab, detail, alarms }) {
  const layout = useFeed(substationPath(name, "/layout"), RARE);
  const live = useFeed(substationPath(name, "?working=true"), FAST);
  if (!layout.data || !live.data) return html`<${Waiting} feed=${layout.data ? live : layout} />`;
  const [open, , Tab] = TABS.find(([key]) => key === tab) ?? TABS[0];
  const { season, time } = live.data;
  const outdoor = live.data.working["sensor:outdoor_temperature"];
  const notes = [
    season && season !== "all_year" && nameText(season),
    outdoor?.value != null && `${valueText(outdoor)} outdoors`,
    timeText(time),
  ];
  return html`
    <div class="heading">
      <h1>${nameText(name)}</h1>
      <p class="quiet" id="polled">${notes.filter(Boolean).join(" · ")}</p>
      <${Tabs} label="Substation"
        tabs=${TABS.map(([key, text]) => [link("substation", name, key), text, key === open])} />
    </div>
    <${Tab} layout=${layout.data} live=${live.data} alarms=${alarmsOf(layout.data, alarms)} detail=${detail} />`;
}

function Overview({ layout, live, alarms }) {
  const [subject, select] = useState(null);
  const audible = worstFirst(alarms.filter((alarm) => !isSilenced(alarm)));
  const more = audible.length - MOST_ALARMS_ON_OVERVIEW;
  return html`
    ${audible
      .slice(0, MOST_ALARMS_ON_OVERVIEW)
      .map((alarm) => html`<${AlarmCard} key=${alarm.id} alarm=${alarm} brief />`)}
    ${more > 0 && html`<p><a href=${link("alarms")}>${more} more on the alarm list</a></p>`}
    <${Tiles} values=${live.values} alarms=${audible} />
    <${Card} id="schematic" title="Schematic"
      aside=${html`<p class="quiet">Select a part for all its values, or for why one is unknown (?).</p>`}>
      <${Schematic} layout=${layout} live=${live} alarms=${alarms} onSelect=${select} />
    <//>
    <${PressurePath} layout=${layout} live=${live} alarms=${alarms} />
    ${
      subject &&
      html`<${Dialog} title=${subjectText(subject)} onClose=${() => select(null)}>
      <${SubjectTable} substation=${layout.name} subject=${subject} values=${live.values} />
    <//>`
    }`;
}

function Tiles({ values, alarms }) {
  const tiles = Object.entries(TILES).map(([name, kinds]) => {
    const design = designText(values[name]);
    return [name, quantityText(name), design && `design ${design}`, kinds];
  });
  const margin = leastMargin(values);
  if (margin) tiles.push([margin, "Cavitation margin", `least: ${subjectText(splitName(margin)[0])}`, ["cavitation"]]);
  const tile = ([name, title, note, kinds]) => {
    const fault = alarms.find(
      (alarm) => isStanding(alarm) && kinds.includes(alarm.kind) && alarm.subject_type !== "circuit",
    );
    return html`
      <div class="tile ${fault?.severity ?? ""}" data-name=${name}>
        <h3>${title}${fault && html`<${Mark} severity=${fault.severity} />`}</h3>
        <${Value} entry=${values[name]} />
        <p class="quiet">${reasonText(values[name]?.reason) || note}</p>
      </div>`;
  };
  return html`<div class="tiles">${tiles.map(tile)}</div>`;
}
