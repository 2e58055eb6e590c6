// A valve's installed curve over its catalogue curve.

import { html } from "../vendor/htm-preact.js";
import { plain } from "../format.js";
import { Measured } from "../parts.js";
import { Legend, YAxis, pathThrough, scale } from "./plot.js";

const [LEFT, TOP, PLOT_HEIGHT] = [42, 28, 210];
const WIDEST_JOINED_GAP = 15;

/** `now` is the present `{position, kv}`, or null. */
export function ValveCurve({ curve, now }) {
  const { installed, catalogue, baseline } = curve;
  const highest = Math.max(
    0,
    now?.kv ?? 0,
    ...[...installed, ...catalogue, ...baseline].map((point) => point.kv + (point.scatter ?? 0)),
  );
  const draw = (width) => {
    const bottom = TOP + PLOT_HEIGHT;
    const x = scale(0, 100, LEFT, width - 14);
    const y = scale(0, highest, bottom, TOP);
    const at = (point) => [x(point.position), y(point.kv)];
    // Nothing is drawn across strokes at which the valve was never seen.
    const apart = (point, before) => before && point.position - before.position > WIDEST_JOINED_GAP;
    const seen = (points) =>
      pathThrough(
        points.flatMap((point, index) => (apart(point, points[index - 1]) ? [null, at(point)] : [at(point)])),
      );
    return html`
      <svg class="drawing" width=${width} height=${bottom + 40} role="img" aria-label="Kv against position">
        <${YAxis} y=${y} left=${LEFT} right=${width - 14} title="Kv, m³/h" />
        ${x.ticks.map(
          (tick) => html`<text class="tick" x=${x(tick)} y=${bottom + 16} text-anchor="middle">${tick}</text>`,
        )}
        <text class="tick" x=${x(50)} y=${bottom + 34} text-anchor="middle">Position, %</text>
        <path class="catalogue" d=${pathThrough(catalogue.map(at))} />
        <path class="baseline" d=${seen(baseline)} />
        <path class="actual" d=${seen(installed)} />
        ${installed.map(
          ({ position, kv, scatter, hours }) => html`<g>
            <title>Kv ${plain(kv, 3)} at ${plain(position, 3)} %, from ${plain(hours, 2)} h</title>
            <path class="whisker"
              d="M${x(position)} ${y(Math.max(0, kv - (scatter ?? 0)))}V${y(kv + (scatter ?? 0))}" />
            <circle class="dot" cx=${x(position)} cy=${y(kv)} r="3" />
          </g>`,
        )}
        ${
          now &&
          html`<circle class="now" cx=${x(now.position)} cy=${y(now.kv)} r="7" />
          <text class="name" x=${x(now.position) + (now.position < 15 ? 12 : -12)} y=${y(now.kv) - 8}
            text-anchor=${now.position < 15 ? "start" : "end"}>now</text>`
        }
      </svg>`;
  };
  if (!highest) return null;
  const ofBranch = curve.quantity === "branch_kv";
  return html`
    <${Measured}>${draw}<//>
    <${Legend} keys=${[
      installed.length > 0 && ["actual", `${ofBranch ? "The whole branch" : "Installed"}, with its scatter`],
      catalogue.length > 0 && ["catalogue", ofBranch ? "Catalogue, of the valve alone" : "Catalogue"],
      baseline.length > 0 && ["baseline", "Accepted baseline"],
    ]} />`;
}
