import { html, type Html } from '../../formats/html.js';
import type { Range } from './colour-maps.js';
import { px, type Box } from './svg.js';

const MOST_STEPS = 360;
const HEIGHT_LEVELS = 60;

/** Each stretch's least and greatest value, in their order, so that no spike is lost. */
function thinned(values: Float64Array): ArrayLike<number> {
  if (values.length <= MOST_STEPS) return values;
  const edge = (stretch: number) => Math.floor((2 * stretch * values.length) / MOST_STEPS);
  return Array.from({ length: MOST_STEPS / 2 }, (_, stretch) => {
    const part = values.subarray(edge(stretch), edge(stretch + 1));
    const [low, high] = [Math.min(...part), Math.max(...part)];
    return part.indexOf(low) < part.indexOf(high) ? [low, high] : [high, low];
  }).flat();
}

/** A line without axes, of evenly spaced values, in about four bytes a point. */
export function sparkline(
  box: Box,
  values: Float64Array,
  [low, high]: Range,
  colour: string,
): Html {
  const levels = Array.from(thinned(values), (value) =>
    Math.round(HEIGHT_LEVELS * (high > low ? (high - value) / (high - low) : 1)),
  );
  const steps = levels.slice(1).map((level, at) => `1 ${level - levels[at]}`);
  const scales = [box.width / Math.max(1, steps.length), box.height / HEIGHT_LEVELS];
  return html`<path
    transform="translate(${px(box.x)} ${px(box.y)}) scale(${scales.map((scale) => scale.toFixed(4)).join(' ')})"
    d="m0 ${[levels[0], ...steps].join(' ').replaceAll(' -', '-')}"
    fill="none"
    stroke="${colour}"
    stroke-linejoin="round"
    vector-effect="non-scaling-stroke"
  />`;
}
