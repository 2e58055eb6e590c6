// One alarm: what is wrong, the evidence, what to do, and the operator's actions.

import { html, useState } from "../vendor/htm-preact.js";
import { evidenceRow, kindText, localText, nameText, subjectText, timeText } from "../format.js";
import { ActionButton } from "../forms.js";
import { Badge, Facts } from "../parts.js";
import { link } from "../routing.js";
import { isStanding } from "../severity.js";

export const alarmTitle = (alarm) => `${kindText(alarm.kind)}: ${subjectText(alarm.subject)}`;

// Said of an active alarm whose words may no longer be true.
const VERDICTS = {
  unknown: "This cannot be checked just now. It is shown as last seen, and stands until the readings show it has gone.",
  absent: "The readings no longer show this. It clears if they stay so.",
};

/** Advice quotes commands and keys in backticks. */
const withCode = (text) => text.split(/`([^`]+)`/).map((part, n) => (n % 2 ? html`<code>${part}</code>` : part));

function stateText(alarm) {
  switch (alarm.state) {
    case "acknowledged":
      return `Acknowledged by ${alarm.acknowledged_by}`;
    case "cleared_unacknowledged":
      return `Cleared ${timeText(alarm.cleared)}, not acknowledged`;
    case "shelved":
      return `Shelved until ${timeText(alarm.shelved_until)}: ${alarm.reason}`;
    case "out_of_service":
      return `Out of service: ${alarm.reason}`;
    case "suppressed":
      return "Suppressed by its cause";
    default:
      return "Not acknowledged";
  }
}

function actionsFor(alarm) {
  const action = (verb, title, ...fields) => ({
    title,
    fields,
    about: alarmTitle(alarm),
    path: `alarms/${encodeURIComponent(alarm.id)}/${verb}`,
  });
  const close = alarm.active && alarm.verdict === "unknown" && action("close", "Close alarm", "reason");
  if (alarm.state === "out_of_service") {
    return [action("in-service", "Return to service", "note"), close].filter(Boolean);
  }
  return [
    !alarm.acknowledged && action("ack", "Acknowledge", "note"),
    alarm.state === "shelved"
      ? action("unshelve", "Unshelve", "note")
      : action("shelve", "Shelve", "duration", "reason"),
    action("out-of-service", "Take out of service", "reason"),
    close,
  ].filter(Boolean);
}

const Related = ({ label, related, full }) => html`
  <p>
    <b>${label} </b>${kindText(related.kind)} (${subjectText(related.subject)}). ${full && localText(related.message)}
  </p>`;

/** A `brief` card keeps its evidence and its rarer actions folded. */
export function AlarmCard({ alarm, brief }) {
  const [unfolded, unfold] = useState(false);
  const full = !brief || unfolded;
  const repeats = alarm.occurrences > 1 && ` · ${alarm.occurrences} times${alarm.chattering ? ", chattering" : ""}`;
  const actions = actionsFor(alarm).filter(({ title }) => full || title === "Acknowledge");
  return html`
    <article class="card alarm ${isStanding(alarm) ? alarm.severity : "past"} ${alarm.state}" data-kind=${alarm.kind}>
      <header>
        <${Badge} severity=${alarm.severity} />
        <h2>${alarmTitle(alarm)}</h2>
        <p class="quiet">
          ${
            !brief &&
            alarm.substation &&
            html`<a href=${link("substation", alarm.substation)}>${nameText(alarm.substation)}</a> · `
          }
          since ${timeText(alarm.raised)}${repeats} · <span class="state">${stateText(alarm)}</span>
        </p>
      </header>
      <div class="words">
        <p>${localText(alarm.message)}</p>
        ${alarm.active && alarm.verdict in VERDICTS && html`<p class="verdict">${VERDICTS[alarm.verdict]}</p>`}
        ${alarm.advice && html`<p><b>What to do: </b>${withCode(alarm.advice)}</p>`}
        ${alarm.cause && html`<${Related} label="Cause:" related=${alarm.cause} full=${full} />`}
        ${
          full &&
          alarm.consequences.map((related) => html`<${Related} label="Follows from this:" related=${related} full />`)
        }
        ${
          full &&
          html`<${Facts} rows=${Object.entries(alarm.evidence).map(([key, value]) => evidenceRow(key, value))} />`
        }
      </div>
      <div class="actions">
        ${actions.map(
          (action) =>
            html`<${ActionButton} key=${action.title} action=${action} primary=${action.title === "Acknowledge"} />`,
        )}
        ${
          brief &&
          html`<button type="button" aria-expanded=${String(unfolded)} onClick=${() => unfold(!unfolded)}>
            ${unfolded ? "Less" : "Evidence and more"}
          </button>`
        }
      </div>
    </article>`;
}
