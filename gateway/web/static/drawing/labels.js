// What the schematic writes beside each thing. A label is a list of `{text, style}`, one to a line.

import { faultText, nameText, rounded, valueText } from "../format.js";

const line = (text, style = "reading") => ({ text, style });
const known = (entry) => entry?.value != null;
const faultLine = (fault) => (fault ? [line(faultText(fault), `fault ${fault.severity}`)] : []);
const kvText = (entry) => `Kv ${rounded(entry)?.number ?? "?"}`;

function secondaryLines(circuit, working) {
  const [supply, back] = ["supply", "return"].map((side) => working[`sensor:${circuit}.secondary_${side}_temperature`]);
  return [supply && line(`to building ${valueText(supply)}`), back && line(`back ${valueText(back)}`)].filter(Boolean);
}

function readings(element, circuit, { values, working }) {
  const of = (quantity) => values[`${element.subject}.${quantity}`];
  const drop = line(`Δp ${valueText(of("dp"))}`);
  switch (element.kind) {
    case "control_valve":
      return [line(`${known(of("position")) ? valueText(of("position")) : "position ?"} · ${kvText(of("kv"))}`), drop];
    case "dp_regulator":
    case "flow_regulator":
      return [line(kvText(of("kv"))), drop];
    case "meter":
      return [line(known(of("flow")) ? valueText(of("flow")) : "flow ?")];
    case "exchanger":
      return [drop, ...secondaryLines(circuit, working)];
    case "mixing_point":
      return secondaryLines(circuit, working);
    case "impulse_tap":
      return [];
    default:
      return [drop];
  }
}

export const elementLabel = (element, circuit, live, fault) => [
  line(nameText(element.name), element.kind === "resistance" ? "name minor" : "name"),
  ...readings(element, circuit, live),
  ...faultLine(fault),
];

export function circuitLabel(name, { values }, fault) {
  const figures = ["flow", "power"].map((quantity) => values[`${name}.${quantity}`]).filter(known);
  const back = values[`${name}.return_temperature`];
  return [
    line(nameText(name), "title"),
    line(figures.length ? figures.map(valueText).join(" · ") : "flow ?"),
    ...(known(back) ? [line(`returns at ${valueText(back)}`)] : []),
    ...faultLine(fault),
  ];
}

/** `side` is `supply` or `return`. */
export function networkLabel(side, { values, working }) {
  const figures = [values[`${side}_temperature`], working[`sensor:${side}_pressure`]].filter(known);
  return [line(`Network ${side}`, "title"), ...(figures.length ? [line(figures.map(valueText).join(" · "))] : [])];
}

export const differenceLabel = (title, entry, fault) => [
  line(title, "name"),
  line(valueText(entry)),
  ...faultLine(fault),
];
