// The substation as the site file describes it, with live values and its faulty parts marked.

import { html } from "../vendor/htm-preact.js";
import { Mark, Measured } from "../parts.js";
import { faultOf } from "../severity.js";
import { LINE, arrange } from "./geometry.js";
import { circuitLabel, differenceLabel, elementLabel, networkLabel } from "./labels.js";
import { fitted } from "./plot.js";

// Drawn for a flow from left to right.
const VALVE = "M-12-8L12 8V-8L-12 8Z";
const SYMBOLS = {
  resistance: "M-8-4H8V4H-8Z",
  strainer: "M-11 0L0-11L11 0L0 11ZM0-8v3M0-1.5v3M0 5v3",
  meter: "M-10 0a10 10 0 1 0 20 0a10 10 0 1 0-20 0M-5 0H5M1-4L5 0L1 4",
  exchanger: "M-16-11H16V11H-16ZM-16 0h4l4-6l5 12l6-12l5 12l4-6h4",
  mixing_point: "M-11 0a11 11 0 1 0 22 0a11 11 0 1 0-22 0M-7.8-7.8L7.8 7.8M-7.8 7.8L7.8-7.8",
  impulse_tap: "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
  control_valve: `${VALVE}M0 0V-10M-5-10v-9H5v9Z`,
  dp_regulator: `${VALVE}M0 0V-12M-9-12a9 8 0 0 1 18 0Z`,
  flow_regulator: `${VALVE}M0 0V-12M-9-12a9 8 0 0 1 18 0Z`,
};
const THIRD_PORT = "M0 0L-7 12H7Z";

function plan(layout, live, alarms) {
  const fault = (subject) => faultOf(subject, layout, alarms);
  const parts = (elements, circuit) =>
    elements.map((element) => {
      const own = fault(element.subject);
      return { element, fault: own, label: elementLabel(element, circuit, live, own) };
    });
  const regulated = [...layout.supply_line, ...layout.return_line].some((element) => element.kind === "dp_regulator");
  const difference = (title, name, own) => ({
    subject: "substation",
    label: differenceLabel(title, live.values[name], own),
  });
  return {
    supply: parts(layout.supply_line),
    back: parts(layout.return_line),
    circuits: layout.circuits.map(({ name, elements }) => ({
      subject: name,
      label: circuitLabel(name, live, fault(name)),
      parts: parts(elements, name),
    })),
    networkSupply: { subject: "substation", label: networkLabel("supply", live) },
    networkReturn: { subject: "substation", label: networkLabel("return", live) },
    available: difference("available Δp", "available_dp", fault("substation")),
    controlled: regulated && difference("controlled Δp", "controlled_dp"),
  };
}

const Label = ({ label, place }) =>
  label.map(
    ({ text, style }, index) =>
      html`<text class=${style} x=${place.x} y=${place.y + index * LINE} text-anchor=${place.anchor}>
        ${fitted(text, place.room)}
      </text>`,
  );

function Pressable({ subject, label, fault, onSelect, children }) {
  const text = label.map((line) => line.text).join(", ");
  const press = () => onSelect(subject);
  const onKeyDown = (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    press();
  };
  return html`
    <g class="part ${fault ? `faulty ${fault.severity}` : ""}" data-subject=${subject} role="button" tabindex="0"
      aria-label=${text} onClick=${press} onKeyDown=${onKeyDown}>
      <title>${text}</title>${children}
    </g>`;
}

function Glyph({ element, x, y, turn, fault }) {
  const path = (SYMBOLS[element.kind] ?? SYMBOLS.resistance) + (element.ports === 3 ? THIRD_PORT : "");
  return html`
    <circle class="halo" cx=${x} cy=${y} r="22" />
    <g transform="translate(${x} ${y}) rotate(${turn})">
      ${
        element.paired &&
        html`<path class="symbol twin" d="M-20 0V22H20V0" />
        <path class="symbol" d=${VALVE} transform="translate(0 22) scale(.8)" />`
      }
      <path class="symbol ${element.kind}" d=${path} />
    </g>
    ${fault && html`<${Mark} severity=${fault.severity} x=${x - 25} y=${y - 24} />`}`;
}

export function Schematic({ layout, live, alarms, onSelect }) {
  const draw = (width) => {
    const { height, pipes, arrows, nodes, captions } = arrange(plan(layout, live, alarms), width);
    return html`
      <svg class="drawing schematic" width=${width} height=${height} role="group" aria-label="Schematic">
        ${pipes.map(({ style, path }) => html`<path class="pipe ${style}" d=${path} />`)}
        ${arrows.map(
          ({ x, y, turn, style }) =>
            html`<path class="arrow ${style}" d="M-6-7L8 0L-6 7Z" transform="translate(${x} ${y}) rotate(${turn})" />`,
        )}
        ${captions.map(
          (caption) => html`<${Pressable} ...${caption} onSelect=${onSelect}><${Label} ...${caption} /><//>`,
        )}
        ${nodes.map(
          (node) => html`
            <${Pressable} ...${node} subject=${node.element.subject} onSelect=${onSelect}>
              <${Glyph} ...${node} /><${Label} ...${node} />
            <//>`,
        )}
      </svg>`;
  };
  return html`<${Measured}>${draw}<//>`;
}
