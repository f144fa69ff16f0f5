import { html, type Content, type Html } from '../../formats/html.js';
import { significant } from '../wording.js';
import { COLOURS, type Range } from './colour-maps.js';
import { HALF_WIDTH, picture, px, rectangle, svg, text, type Box } from './svg.js';
import { niceTicks } from './ticks.js';

export interface Axis {
  /** It must hold the marks, which are not clipped; `niceRange` finds one. */
  range: Range;
  label?: string;
  /** Round numbers unless given; `[]` for none. */
  ticks?: readonly { at: number; text: string }[];
}

/** A plot's area, and where values lie in it. */
export interface Frame {
  box: Box;
  x: (value: number) => number;
  y: (value: number) => number;
}

export type Mark = (frame: Frame) => Content;

export interface Plot {
  x: Axis;
  y: Axis;
  /** Drawn in order. */
  marks: readonly Mark[];
  /** Above the plot, at its right. */
  legend?: readonly { text: string; colour: string }[];
}

function scale([low, high]: Range, start: number, length: number) {
  return (value: number) => start + length * (high === low ? 0.5 : (value - low) / (high - low));
}

const ticksOf = ({ range, ticks }: Axis, count: number) =>
  ticks ?? niceTicks(range, Math.max(2, count)).map((at) => ({ at, text: significant(at, 10) }));

function drawLegend(entries: NonNullable<Plot['legend']>, box: Box): Content {
  let x = box.x + box.width;
  return entries.toReversed().map((entry) => {
    x -= 34 + 6.2 * entry.text.length;
    const swatch = { x: x + 14, y: box.y - 16, width: 10, height: 10 };
    return [rectangle(swatch, entry.colour), text(x + 28, box.y - 7, entry.text, 'start')];
  });
}

/** A plot in a box of a larger drawing. Its axes take 56 units to the left and 38 below. */
export function drawPlot(box: Box, plot: Plot): Html {
  const bottom = box.y + box.height;
  const x = scale(plot.x.range, box.x, box.width);
  const y = scale(plot.y.range, bottom, -box.height);
  const xTicks = ticksOf(plot.x, box.width / 45);
  const yTicks = ticksOf(plot.y, Math.min(6, box.height / 18));
  const axes = [
    `M${px(box.x)} ${px(box.y)}V${px(bottom)}h${px(box.width)}`,
    xTicks.map(({ at }) => `M${px(x(at))} ${px(bottom)}v4`),
    yTicks.map(({ at }) => `M${px(box.x)} ${px(y(at))}h-4`),
  ];
  const rules = yTicks.map(({ at }) => `M${px(box.x)} ${px(y(at))}h${px(box.width)}`);
  return html`<g>
    <path d="${rules}" stroke="${COLOURS.rule}" />
    ${plot.marks.map((mark) => mark({ box, x, y }))}
    <path d="${axes}" fill="none" stroke="${COLOURS.grey}" />
    ${xTicks.map((tick) => text(x(tick.at), bottom + 17, tick.text))}
    ${yTicks.map((tick) => text(box.x - 7, y(tick.at) + 4, tick.text, 'end'))}
    ${plot.x.label && text(box.x + box.width / 2, bottom + 34, plot.x.label)}
    <g transform="translate(${px(box.x - 44)} ${px(box.y + box.height / 2)}) rotate(-90)">
      ${plot.y.label && text(0, 0, plot.y.label)}
    </g>
    ${drawLegend(plot.legend ?? [], box)}
  </g>`;
}

/** A figure of one plot. `label` describes it to those who cannot see it. */
export function chart(plot: Plot & { label: string; width?: number; height?: number }): Html {
  const { label, width = HALF_WIDTH, height = 260 } = plot;
  const box = { x: 58, y: 24, width: width - 74, height: height - 64 };
  return svg(width, height, label, drawPlot(box, plot));
}

/** Joins points; a value that is not finite leaves a gap, and a point between gaps is a dot. */
export function line(xs: ArrayLike<number>, ys: ArrayLike<number>, colour: string): Mark {
  return ({ x, y }) => {
    let path = '';
    let joined = false;
    for (let at = 0; at < xs.length; at++) {
      const known = Number.isFinite(xs[at] + ys[at]);
      if (known) path += `${joined ? 'L' : 'M'}${px(x(xs[at]))} ${px(y(ys[at]))}`;
      if (known && !joined) path += 'h0';
      joined = known;
    }
    return html`<path
      d="${path}"
      fill="none"
      stroke="${colour}"
      stroke-width="1.3"
      stroke-linejoin="round"
      stroke-linecap="round"
    />`;
  };
}

/** A dot for each finite point. Many thousands need a small radius and a low opacity. */
export function scatter(
  xs: ArrayLike<number>,
  ys: ArrayLike<number>,
  colour: string,
  { radius = 3, opacity = 0.7 } = {},
): Mark {
  return ({ x, y }) => {
    const dots = Array.from(xs, (value, at) =>
      Number.isFinite(value + ys[at])
        ? html`<circle cx="${px(x(value))}" cy="${px(y(ys[at]))}" r="${radius}" />`
        : false,
    );
    return html`<g fill="${colour}" fill-opacity="${opacity}">${dots}</g>`;
  };
}

/** How many values fall in each of `binCount` equal bins. The end bins take what lies beyond. */
export function countInBins(
  values: ArrayLike<number>,
  [low, high]: Range,
  binCount: number,
): Float64Array {
  const counts = new Float64Array(binCount);
  for (let at = 0; at < values.length; at++) {
    const bin = Math.floor(((values[at] - low) / (high - low)) * binCount);
    if (!Number.isNaN(bin)) counts[Math.min(binCount - 1, Math.max(0, bin))]++;
  }
  return counts;
}

/** The outline of equal bins over a range, lightly filled so that several can overlap. */
export function histogram(heights: ArrayLike<number>, [low, high]: Range, colour: string): Mark {
  return ({ x, y }) => {
    const edge = (bin: number) => px(x(low + ((high - low) * bin) / heights.length));
    const steps = Array.from(heights, (height, bin) => `V${px(y(height))}H${edge(bin + 1)}`);
    return html`<path
      d="M${edge(0)} ${px(y(0))}${steps.join('')}V${px(y(0))}"
      fill="${colour}"
      fill-opacity="0.25"
      stroke="${colour}"
      stroke-width="1.3"
    />`;
  };
}

/** A dashed line across the plot, at a value of one axis. */
export function guide(axis: 'x' | 'y', value: number, colour: string): Mark {
  return ({ box, x, y }) => {
    const path =
      axis === 'x'
        ? `M${px(x(value))} ${px(box.y)}v${px(box.height)}`
        : `M${px(box.x)} ${px(y(value))}h${px(box.width)}`;
    return html`<path d="${path}" stroke="${colour}" stroke-dasharray="5 4" />`;
  };
}

/** Stripes of the plot's full height, over ranges of x. */
export function bands(ranges: readonly Range[], colour: string): Mark {
  return ({ box, x }) => {
    const stripes = ranges.map(
      ([from, to]) => `M${px(x(from))} ${px(box.y)}H${px(x(to))}v${px(box.height)}H${px(x(from))}z`,
    );
    return html`<path d="${stripes.join('')}" fill="${colour}" />`;
  };
}

/** A PNG that fills the plot. */
export function raster(png: Buffer, scaling?: 'pixelated' | 'auto'): Mark {
  return ({ box }) => picture(box, png, scaling);
}
