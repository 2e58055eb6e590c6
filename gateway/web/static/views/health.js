// The devices, the outputs and the gateway itself.

import { html, useState } from "../vendor/htm-preact.js";
import { FAST, SLOW, useFeed } from "../feeds.js";
import {
  capital,
  clockText,
  counted,
  durationText,
  localText,
  nameText,
  plain,
  timeText,
  unitText,
} from "../format.js";
import { Badge, Card, Dialog, Facts, Waiting } from "../parts.js";

const MOST_DEVICES = 40;

const bytesText = (bytes) =>
  bytes >= 1e9 ? `${plain(bytes / 1e9, 3)} GB` : `${(bytes / 1e6).toFixed(bytes < 1e7 ? 1 : 0)} MB`;
const Abnormal = ({ children }) => html`<${Badge} severity="warning">${children}<//>`;

/** `columns` holds `[title, figure of an item]`. */
const List = ({ title, items, name, state, columns }) => html`
  <table class="list">
    <thead>
      <tr><th>${title}</th><th>State</th>${columns.map(([heading]) => html`<th class="number">${heading}</th>`)}</tr>
    </thead>
    <tbody>
      ${items.map(
        (item) => html`<tr key=${item.name} data-name=${item.name}>
          <th scope="row">${name(item)}</th>
          <td class="note">${state(item)}${item.error && html`<p class="quiet">${capital(item.error)}</p>`}</td>
          ${columns.map(([heading, figure]) => html`<td class="number" data-label=${heading}>${figure(item)}</td>`)}
        </tr>`,
      )}
    </tbody>
  </table>`;

export const HealthView = ({ status }) => html`
  <div class="heading"><h1>Health</h1></div>
  <${Gateway} status=${status} /><${Outputs} outputs=${status.outputs} /><${Devices} />`;

function Gateway({ status }) {
  const { counters, devices } = status;
  const lost = counters.samples_dropped_undelivered + counters.events_dropped;
  const rows = [
    ["Version", status.version],
    ["Polling", status.polling ? "running" : html`<${Badge} severity="critical">Stalled<//>`],
    ["Devices online", `${devices.online} of ${devices.total}`],
    [
      "Its clock",
      counters.clock_doubtful ? html`<${Abnormal}>Doubtful: ${timeText(status.time)}<//>` : timeText(status.time),
    ],
    [
      "Store",
      counters.store_writable
        ? `${bytesText(counters.store_bytes)} of ${bytesText(counters.store_limit_bytes)}`
        : html`<${Abnormal}>Cannot be written<//>`,
    ],
    ["Disk free", bytesText(counters.disk_free_bytes)],
    counters.files_damaged > 0 && ["Damaged stores kept aside", html`<${Abnormal}>${counters.files_damaged}<//>`],
    lost > 0 && ["Dropped for want of room", html`<${Abnormal}>${lost} records<//>`],
  ];
  return html`
    <${Card} id="gateway" title="Gateway">
      <${Facts} rows=${rows.filter(Boolean)} />
      ${
        status.reload_error &&
        html`<p class="problem">
          <b>The changed site file was refused; the one before still runs.</b><br />${status.reload_error}
        </p>`
      }
    <//>`;
}

function Outputs({ outputs }) {
  const delivery = (output) =>
    output.state === "failing"
      ? html`<${Abnormal}>Failing since ${timeText(output.failing_since)}<//>`
      : output.last_success
        ? `Last delivered ${timeText(output.last_success)}`
        : "Nothing sent yet";
  const state = (output) =>
    html`${delivery(output)}${
      output.set_aside_reason && html`<p class="quiet">Last line set aside: ${output.set_aside_reason}</p>`
    }`;
  const columns = [
    ["Waiting", "backlog"],
    ["Delivered", "delivered"],
    ["Errors", "errors"],
    ["Set aside", "set_aside"],
  ];
  return html`
    <${Card} id="outputs" title="Outputs">
      ${
        outputs.length
          ? html`<${List} title="Output" items=${outputs} state=${state}
            name=${(output) => html`${output.name}<p class="quiet">${output.target}</p>`}
            columns=${columns.map(([heading, key]) => [heading, (output) => output[key]])} />`
          : html`<p class="quiet">None is set up: values and alarms stay on this box.</p>`
      }
    <//>`;
}

function Devices() {
  const devices = useFeed("devices?points=false", SLOW);
  const [opened, open] = useState(null);
  const [most, setMost] = useState(MOST_DEVICES);
  if (!devices.data) return html`<${Waiting} feed=${devices} />`;
  const offlineFirst = [...devices.data].sort((a, b) => (b.online === false) - (a.online === false));
  const state = ({ online, points_unknown }) => {
    if (!online) return online === false ? html`<${Abnormal}>Offline<//>` : "Not polled yet";
    return points_unknown ? html`Online <${Abnormal}>${counted(points_unknown, "point")} unknown<//>` : "Online";
  };
  const columns = [
    ["Every", (device) => durationText(device.every)],
    ["Polls", (device) => device.polls],
    ["Errors", (device) => device.errors],
    ["Overruns", (device) => device.overruns],
    ["Latency", (device) => (device.latency == null ? "–" : durationText(device.latency))],
  ];
  return html`
    <${Card} id="devices" title="Devices">
      <${List} title="Device" items=${offlineFirst.slice(0, most)} state=${state} columns=${columns}
        name=${({ name }) => html`<button class="link" onClick=${() => open(name)}>${nameText(name)}</button>`} />
      ${
        offlineFirst.length > most &&
        html`<div class="actions">
          <button onClick=${() => setMost(Infinity)}>Show all ${offlineFirst.length}</button>
        </div>`
      }
    <//>
    ${
      opened &&
      html`<${Dialog} title=${nameText(opened)} onClose=${() => open(null)}><${Points} device=${opened} /><//>`
    }`;
}

function Points({ device }) {
  const feed = useFeed(`devices/${encodeURIComponent(device)}`, FAST);
  if (!feed.data) return html`<${Waiting} feed=${feed} />`;
  const row = ([name, { value, unit, time, reason }]) => html`
    <tr key=${name}>
      <th scope="row">${name}</th>
      ${
        value == null
          ? html`<td colspan="2" class="reason">unknown: ${localText(reason)}</td>`
          : html`<td class="number">
            <span class="value"><b>${plain(value, 5)}</b><span class="unit"> ${unitText(unit)}</span></span>
          </td>
            <td class="number when">${clockText(time)}</td>`
      }
    </tr>`;
  return html`<table><tbody>${Object.entries(feed.data.points).map(row)}</tbody></table>`;
}
