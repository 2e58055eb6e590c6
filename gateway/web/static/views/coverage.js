// What these sensors can show and what they cannot, so that silence is not taken for health.

import { html } from "../vendor/htm-preact.js";
import { substationPath } from "../api.js";
import { RARE, useFeed } from "../feeds.js";
import { capital, kindText, subjectText } from "../format.js";
import { Card, Waiting } from "../parts.js";

/** One row for each kind and reason, with all the subjects that share them. */
function grouped(checks) {
  const rows = new Map();
  for (const { subject, kind, reason } of checks) {
    const key = JSON.stringify([kind, reason]);
    rows.set(key, { kind, reason, subjects: [...(rows.get(key)?.subjects ?? []), subjectText(subject)] });
  }
  return [...rows.values()].sort((a, b) => kindText(a.kind).localeCompare(kindText(b.kind)));
}

const Checks = ({ checks }) => html`
  <ul class="checks">
    ${grouped(checks).map(
      ({ kind, reason, subjects }) => html`
        <li>
          <b>${kindText(kind)}</b><span>${subjects.join(", ")}${
            reason &&
            html`<span class="quiet">
          ${capital(reason)}</span>`
          }</span>
        </li>`,
    )}
  </ul>`;

export function CoverageTab({ layout }) {
  const coverage = useFeed(substationPath(layout.name, "/coverage"), RARE);
  if (!coverage.data) return html`<${Waiting} feed=${coverage} />`;
  const { checks, time } = coverage.data;
  if (!time) return html`<p class="quiet">Nothing is judged before the first poll.</p>`;
  const [judged, unjudged] = [true, false].map((wanted) => checks.filter((check) => check.judged === wanted));
  return html`
    <div class="grid wide">
      <${Card} id="not-judged" title="Not judged (${unjudged.length})">
        <p class="quiet">These faults raise no alarm here, because the sensors or the design data cannot show them.</p>
        <${Checks} checks=${unjudged} />
      <//>
      <${Card} id="judged" title="Judged (${judged.length})"><${Checks} checks=${judged} /><//>
    </div>`;
}
