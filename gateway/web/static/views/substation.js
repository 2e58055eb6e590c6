// One substation, and its overview.

import { html, useState } from "../vendor/htm-preact.js";
import { substationPath } from "../api.js";
import { PressurePath } from "../drawing/pressure-path.js";
import { Schematic } from "../drawing/schematic.js";
import { FAST, RARE, useFeed } from "../feeds.js";
import { designText, nameText, quantityText, subjectText, timeText, valueText } from "../format.js";
import { Card, Dialog, Tabs, Value, Waiting } from "../parts.js";
import { link } from "../routing.js";
import { alarmsOf, isSilenced, worstFirst } from "../severity.js";
import { AlarmCard } from "./alarm-card.js";
import { CoverageTab } from "./coverage.js";
import { SheetTab, SubjectTable } from "./sheet.js";
import { TrendsTab } from "./trends.js";
import { ValvesTab } from "./valves.js";

const MOST_ALARMS_ON_OVERVIEW = 3;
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
  const notes = [season && season !== "all_year" && nameText(season), outdoor?.value != null && `${valueText(outdoor)} outdoors`, timeText(time)];
  return html`
    <div class="heading">
      <h1>${nameText(name)}</h1>
      <p class="quiet" id="polled">${notes.filter(Boolean).join(" · ")}</p>
      <${Tabs} label="Substation" tabs=${TABS.map(([key, text]) => [link("substation", name, key), text, key === open])} />
    </div>
    <${Tab} layout=${layout.data} live=${live.data} alarms=${alarmsOf(layout.data, alarms)} detail=${detail} />`;
}

function Overview({ layout, live, alarms }) {
  const [subject, select] = useState(null);
  const audible = worstFirst(alarms.filter((alarm) => !isSilenced(alarm)));
  const more = audible.length - MOST_ALARMS_ON_OVERVIEW;
  return html`
    ${audible.slice(0, MOST_ALARMS_ON_OVERVIEW).map((alarm) => html`<${AlarmCard} key=${alarm.id} alarm=${alarm} brief />`)}
    ${more > 0 && html`<p><a href=${link("alarms")}>${more} more on the alarm list</a></p>`}
    <${Tiles} values=${live.values} />
    <${Card} id="schematic" title="Schematic" aside=${html`<p class="quiet">Select a part for all its values, or for why one is unknown (?).</p>`}>
      <${Schematic} layout=${layout} live=${live} alarms=${alarms} onSelect=${select} />
    <//>
    <${PressurePath} layout=${layout} live=${live} alarms=${alarms} />
    ${subject &&
    html`<${Dialog} title=${subjectText(subject)} onClose=${() => select(null)}>
      <${SubjectTable} substation=${layout.name} subject=${subject} values=${live.values} />
    <//>`}`;
}

/** The name of the least cavitation margin that is known, or else of any. */
export function leastMargin(values) {
  const margins = Object.keys(values).filter((name) => name.endsWith(".cavitation_margin"));
  const known = margins.filter((name) => values[name].value != null);
  return known.sort((a, b) => values[a].value - values[b].value)[0] ?? margins[0];
}

function Tiles({ values }) {
  const tiles = ["flow", "power", "return_temperature", "available_dp", "dp_headroom"].map((name) => {
    const design = designText(values[name]);
    return [name, quantityText(name), design && `design ${design}`];
  });
  const margin = leastMargin(values);
  if (margin) tiles.push([margin, "Least cavitation margin", subjectText(margin.slice(0, margin.lastIndexOf(".")))]);
  return html`<div class="tiles">
    ${tiles.map(
      ([name, title, note]) => html`
        <div class="tile" data-name=${name}>
          <h3>${title}</h3><${Value} entry=${values[name]} /><p class="quiet">${values[name]?.reason ?? note}</p>
        </div>`,
    )}
  </div>`;
}
