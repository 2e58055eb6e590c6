// The pressure from the network's supply, through one circuit, to its return, against the vapour pressure.

import { html, useState } from "../vendor/htm-preact.js";
import { nameText, reasonText, valueText } from "../format.js";
import { Card, Choice, Mark, Measured } from "../parts.js";
import { faultOf } from "../severity.js";
import { Legend, YAxis, fitted, pathThrough, scale } from "./plot.js";

const [LEFT, TOP, PLOT_HEIGHT] = [42, 38, 190];
const ROOM_FOR_LEVEL_NAMES = 72;
const THROAT = "Inside a valve: it cavitates where this meets the vapour pressure";

function stepsThrough(layout, circuit, { values, working }, alarms) {
  const elements = [...layout.supply_line, ...circuit.elements, ...layout.return_line];
  return elements
    .filter((element) => element.kind !== "impulse_tap")
    .map((element) => {
      const [inlet, outlet, vapour] = ["inlet", "outlet", "vapour"].map(
        (end) => working[`${element.subject}.${end}_pressure`]?.value,
      );
      const [drop, margin] = ["dp", "cavitation_margin"].map((quantity) => values[`${element.subject}.${quantity}`]);
      // The margin is z·(p₁ − p_v) − Δp, so this meets the vapour pressure just as the margin reaches zero.
      const throat =
        element.z && margin?.value != null && vapour != null ? Math.max(0, vapour + margin.value / element.z) : null;
      return { element, inlet, outlet, vapour, throat, drop, fault: faultOf(element.subject, layout, alarms) };
    });
}

/** With no absolute pressure, the drops still add up to a path. */
function fromDrops(steps, values) {
  let level = 0;
  return steps.map((step) => {
    const drop = step.drop?.value;
    const limiter = values[`${step.element.subject}.limiter_dp`]?.value ?? 0;
    const inlet = level;
    level = level == null || drop == null ? null : level - drop - limiter;
    return { ...step, inlet, outlet: level, vapour: null, throat: null };
  });
}

function Plot({ steps, width, title, withVapour }) {
  const slot = (width - LEFT - 4) / steps.length;
  const level = slot >= ROOM_FOR_LEVEL_NAMES;
  const shown = steps.flatMap((step) => [
    step.inlet,
    step.outlet,
    ...(withVapour ? [0, step.vapour, step.throat] : []),
  ]);
  const figures = shown.filter((figure) => figure != null);
  const y = scale(Math.min(...figures), Math.max(...figures), TOP + PLOT_HEIGHT, TOP);
  const x = (index) => LEFT + slot * index;
  const at = (index, pressure) => (pressure == null ? null : [x(index), y(pressure)]);
  const bottom = TOP + PLOT_HEIGHT;
  const pressure = steps.flatMap((step, index) => [at(index, step.inlet), at(index + 1, step.outlet)]);
  const vapour = steps.flatMap((step, index) => [at(index, step.vapour), at(index + 1, step.vapour)]);

  const column = (step, index) => {
    const middle = x(index + 0.5);
    const name = nameText(step.element.name);
    const style = step.element.kind === "resistance" ? "name minor" : "name";
    return html`<g class=${step.fault ? `faulty ${step.fault.severity}` : null}>
      <title>${name}: Δp ${valueText(step.drop)}</title>
      ${
        withVapour &&
        step.vapour != null &&
        html`<path class="boiling" d="M${x(index)} ${y(step.vapour)}h${slot}V${bottom}h${-slot}Z" />`
      }
      ${
        withVapour &&
        step.throat != null &&
        html`<path class="throat"
          d=${pathThrough([at(index, step.inlet), at(index + 0.5, step.throat), at(index + 1, step.outlet)])} />
        <circle class="dot" cx=${middle} cy=${y(step.throat)} r="3" />`
      }
      ${step.fault && html`<${Mark} severity=${step.fault.severity} x=${middle - 8} y=${TOP - 20} />`}
      ${
        level
          ? html`<text class=${style} x=${middle} y=${bottom + 18} text-anchor="middle">${fitted(name, slot)}</text>
            <text class="tick" x=${middle} y=${bottom + 34} text-anchor="middle">${valueText(step.drop)}</text>`
          : html`<text class=${style} transform="translate(${middle + 4} ${bottom + 8}) rotate(-90)" text-anchor="end">
            ${fitted(name, 106)}
          </text>`
      }
    </g>`;
  };
  return html`
    <svg class="drawing" width=${width} height=${bottom + (level ? 42 : 120)} role="img"
      aria-label="Pressure along the path">
      <${YAxis} y=${y} left=${LEFT} right=${width - 4} title=${title} />
      ${steps.map(column)}
      ${withVapour && html`<path class="vapour" d=${pathThrough(vapour)} />`}
      <path class="actual" d=${pathThrough(pressure)} />
      ${pressure.filter(Boolean).map(([across, up]) => html`<circle class="dot" cx=${across} cy=${up} r="2" />`)}
    </svg>`;
}

export function PressurePath({ layout, live, alarms }) {
  const [chosen, choose] = useState(null);
  const [zoomed, zoom] = useState(false);
  const flow = (circuit) => live.values[`${circuit.name}.flow`]?.design ?? 0;
  const circuit =
    layout.circuits.find(({ name }) => name === chosen) ?? [...layout.circuits].sort((a, b) => flow(b) - flow(a))[0];
  const found = stepsThrough(layout, circuit, live, alarms);
  if (!found.length) return null;
  const absolute = found.some((step) => step.inlet != null || step.outlet != null);
  const steps = absolute ? found : fromDrops(found, live.values);
  const withVapour = absolute && !zoomed;
  const gap = found.find((step) => step.inlet == null || step.outlet == null);
  const end = gap?.inlet == null ? "inlet" : "outlet";
  const reason = reasonText(live.working[`${gap?.element.subject}.${end}_pressure`]?.reason ?? "not polled yet");
  const aside = html`<div class="controls">
    ${
      layout.circuits.length > 1 &&
      html`<${Choice} label="Circuit" value=${circuit.name} onChange=${choose}
        options=${layout.circuits.map(({ name }) => [name, nameText(name)])} />`
    }
    ${
      absolute &&
      html`<${Choice} label="Scale" value=${zoomed} onChange=${zoom} options=${[
        [false, "Against boiling"],
        [true, "Drops only"],
      ]} />`
    }
  </div>`;
  const title = absolute ? "kPa abs" : "kPa from the supply";
  return html`
    <${Card} id="pressure-path" title="Pressure along the path" aside=${aside}>
      ${
        (absolute || steps.at(-1).outlet != null) &&
        html`<${Measured}>
          ${(width) => html`<${Plot} steps=${steps} width=${width} title=${title} withVapour=${withVapour} />`}
        <//>
        <${Legend} keys=${[
          ["actual", "Pressure"],
          withVapour && steps.some((step) => step.throat != null) && ["throat", THROAT],
          withVapour && steps.some((step) => step.vapour != null) && ["vapour", "Vapour pressure"],
        ]} />`
      }
      ${gap && html`<p class="quiet">The pressure at ${nameText(gap.element.name)} is unknown: ${reason}.</p>`}
    <//>`;
}
