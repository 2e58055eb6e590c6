// Where the schematic's pipes, symbols and labels go: a ladder where there is room, a single column where not.
//
// Both take a plan `{supply, circuits, back, ...labels}` whose parts are `{element, label}`, and return
// `{height, pipes, arrows, nodes, captions}`. A label's `y` is that of its first line, and `room` its width.

export const LINE = 16;

const LINE_SLOT = 112;
const CIRCUIT_SLOT = 196;
const NETWORK_ROOM = 330;
const LEAD_IN = 44;
const BYPASS_OFFSET = 30;

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const rowHeight = (part) => Math.max(2, part.label.length) * LINE + 12;
const tallest = (labels) => Math.max(1, ...labels.map((label) => label.length)) * LINE;
const isRegulator = (part) => part.element.kind.endsWith("_regulator");

class Drawing {
  constructor() {
    Object.assign(this, { pipes: [], arrows: [], nodes: [], captions: [] });
  }

  pipe(style, path) {
    this.pipes.push({ style, path });
  }

  caption({ label, subject }, x, y, room, anchor = "start") {
    this.captions.push({ label, subject, place: { x, y, room, anchor } });
  }

  /** Stacks parts down a pipe from `top`, and returns where they end. */
  stack(parts, x, top, room, slack = 0) {
    let y = top;
    for (const part of parts) {
      const height = rowHeight(part) + slack;
      const middle = y + height / 2;
      const place = { x: x + 28, y: middle + 4 - ((part.label.length - 1) * LINE) / 2, room, anchor: "start" };
      this.nodes.push({ ...part, x, y: middle, turn: 90, place });
      y += height;
    }
    return y;
  }

  /** A circuit's pipe from `top` to `bottom`, which turns from supply to return where the heat leaves. */
  circuitPipe(circuit, x, top, bottom) {
    const nodes = this.nodes.filter((node) => circuit.parts.some((part) => part.element === node.element));
    const heat = nodes.find((node) => ["exchanger", "mixing_point"].includes(node.element.kind));
    const turn = heat?.y ?? (top + bottom) / 2;
    this.pipe("supply", `M${x} ${top}V${turn}`);
    this.pipe("return", `M${x} ${turn}V${bottom}`);
    const valve = nodes.find((node) => node.element.kind === "control_valve" && node.element.ports === 3);
    if (valve && heat) {
      // Past an exchanger the bypass rejoins beyond it; beside a mixing point it is the building's return.
      const joins = heat.element.bypassed ? heat.y + Math.sign(heat.y - valve.y) * 25 : heat.y;
      this.pipe("bypass", `M${x} ${valve.y}h${-BYPASS_OFFSET}V${joins}H${x}`);
    }
  }
}

const lineWidth = (plan) =>
  Math.max(NETWORK_ROOM, LEAD_IN + LINE_SLOT * Math.max(plan.supply.length, plan.back.length));

export function arrange(plan, width) {
  return lineWidth(plan) + 40 + CIRCUIT_SLOT * plan.circuits.length <= width
    ? ladder(plan, width)
    : column(plan, width);
}

function ladder(plan, width) {
  const drawing = new Drawing();
  const count = plan.circuits.length;
  const spare = Math.min(width - lineWidth(plan) - 40 - CIRCUIT_SLOT * count, 160 * (count + 1));
  const lineEnd = lineWidth(plan) + (spare * 2) / (count + 2);
  const pitch = CIRCUIT_SLOT + spare / (count + 2);
  const left = Math.max(2, (width - lineEnd - 40 - pitch * count) / 2);
  const rungs = plan.circuits.map((_, index) => left + lineEnd + 40 + index * pitch);
  const heights = plan.circuits.map((circuit) => sum(circuit.parts.map(rowHeight)));
  const top = tallest([...plan.supply, ...plan.circuits].map((part) => part.label)) + 32;
  const bottom = top + Math.max(200, ...heights) + 28;

  plan.circuits.forEach((circuit, index) => {
    const slack = (bottom - top - 28 - heights[index]) / Math.max(1, circuit.parts.length);
    drawing.stack(circuit.parts, rungs[index], top + 14, pitch - 62, slack);
    drawing.circuitPipe(circuit, rungs[index], top, bottom);
    drawing.caption(circuit, rungs[index] - 4, top - 14 - (circuit.label.length - 1) * LINE, pitch - 14);
  });
  drawing.pipe("supply", `M${left} ${top}H${rungs.at(-1)}`);
  drawing.pipe("return", `M${left + 8} ${bottom}H${rungs.at(-1)}`);
  drawing.arrows.push(
    { x: left + 22, y: top, turn: 0, style: "supply" },
    { x: left + 8, y: bottom, turn: 180, style: "return" },
  );

  const alongLine = (parts, y, above) =>
    parts.forEach((part, index) => {
      const slot = (lineEnd - LEAD_IN) / parts.length;
      const x = left + LEAD_IN + slot * (index + 0.5);
      const first = above ? y - 32 - (part.label.length - 1) * LINE : y + 40;
      const place = { x, y: first, room: slot - 4, anchor: "middle" };
      drawing.nodes.push({ ...part, x, y, turn: above ? 0 : 180, place });
    });
  alongLine(plan.supply, top, true);
  alongLine([...plan.back].reverse(), bottom, false);

  const middle = (top + bottom) / 2;
  drawing.caption(plan.networkSupply, left, top + 48, 210);
  drawing.caption(plan.available, left, middle, 170);
  drawing.caption(plan.networkReturn, left, bottom - 38 - (plan.networkReturn.label.length - 1) * LINE, 210);
  if (plan.controlled) {
    const x = rungs[0] - 52;
    const ends = drawing.nodes.filter((node) => isRegulator(node) || node.element.kind === "impulse_tap");
    const leg = (y, inwards) => [ends.find((node) => node.y === y)?.x ?? x, y, y + inwards * 24];
    const [[x1, y1, inner1], [x2, y2, inner2]] = [leg(top, 1), leg(bottom, -1)];
    drawing.pipe("impulse", `M${x1} ${y1}V${inner1}H${x}V${inner2}H${x2}V${y2}`);
    drawing.caption(plan.controlled, x - 10, middle, 130, "end");
  }
  const below = plan.back.length ? tallest(plan.back.map((part) => part.label)) + 32 : 12;
  return { ...drawing, height: bottom + below };
}

function column(plan, available) {
  const drawing = new Drawing();
  const width = Math.min(available, 480);
  const left = (available - width) / 2;
  const [rail, branch, backRail] = [left + 26, left + 74, left + width - 6];
  const caption = (part, x, y) => {
    drawing.caption(part, x, y + LINE, backRail - x - 10);
    return y + part.label.length * LINE + 10;
  };

  let y = caption(plan.available, rail + 28, caption(plan.networkSupply, rail + 28, 0));
  y = drawing.stack(plan.supply, rail, y, width - 60);
  if (plan.controlled) y = caption(plan.controlled, rail + 28, y);
  const joins = plan.circuits.map((circuit) => {
    const top = y + 22;
    const first = caption(circuit, branch + 28, y + 10);
    y = drawing.stack(circuit.parts, branch, first, backRail - branch - 38) + 8;
    drawing.pipe("supply", `M${rail} ${top}H${branch}`);
    drawing.circuitPipe(circuit, branch, top, y);
    drawing.pipe("return", `M${branch} ${y}H${backRail}`);
    return [top, y];
  });
  drawing.pipe("supply", `M${rail} 4V${joins.at(-1)[0]}`);
  const turnBack = y + 22;
  const end = caption(plan.networkReturn, rail + 28, drawing.stack(plan.back, rail, turnBack + 10, width - 60));
  drawing.pipe("return", `M${backRail} ${joins[0][1]}V${turnBack}H${rail}V${end - 8}`);
  drawing.arrows.push(
    { x: rail, y: 24, turn: 90, style: "supply" },
    { x: rail, y: end - 8, turn: 90, style: "return" },
  );
  return { ...drawing, height: end + 4 };
}
