import { html, trusted, type Content, type Html } from '../../formats/html.js';
import { BYTES_PER_GB, formatGb, type Limits } from '../limits.js';
import { busyThreads, secondsOf, type Measurement } from './measurement.js';
import { layOut, peaksOf, type Span } from './timeline.js';

const WIDTH = 1000;
const LANE_HEIGHT = 22;
const CURVE_HEIGHT = 120;

/** For the names that took longest. Red is kept for failures. */
const COLOURS = '#0072b2 #e69f00 #009e73 #cc79a7 #56b4e9 #8c613c #7b52ab #c9c227 #1b4f4a #a6d98a';
const OTHER_COLOUR = '#aaa';

const STYLE = `
body { font: 14px system-ui, sans-serif; color: #222; background: #fff; max-width: 1200px; margin: 2em auto; padding: 0 1em }
h2 { font-size: 1.1em; margin: 1.2em 0 0.2em }
p { margin: 0.3em 0 }
ul { list-style: none; padding: 0; columns: 22em; overflow-wrap: anywhere }
text { font-size: 11px; fill: #555; text-anchor: end }
.tick { text-anchor: middle }
.grid { stroke: #ddd }
.failed { stroke: #d00; stroke-width: 3 }
.estimated { fill: #c6dbef }
.observed { fill: none; stroke: #08519c; stroke-width: 1.5 }
.limit { stroke: #d00; stroke-dasharray: 6 4 }
`;

interface Timeline {
  spans: Span<Measurement>[];
  milliseconds: number;
}

const short = (value: number) => Number(value.toPrecision(3));
const pixels = (value: number) => Number(value.toFixed(2));

function timeUnit(seconds: number): [unit: string, unitSeconds: number] {
  return seconds > 3 * 3600 ? ['h', 3600] : seconds > 180 ? ['min', 60] : ['s', 1];
}

function formatTime(seconds: number): string {
  const [unit, unitSeconds] = timeUnit(seconds);
  return `${short(seconds / unitSeconds)} ${unit}`;
}

/** At most `count` steps from 0, each of 1, 2 or 5 times a power of ten. */
function ticks(end: number, count: number): number[] {
  const power = 10 ** Math.floor(Math.log10(end / count));
  const step = power * ([1, 2, 5].find((factor) => factor * power * count >= end) ?? 10);
  return Array.from({ length: Math.floor(end / step) + 1 }, (_, at) => short(at * step));
}

/** A drawing over the time axis that all panels share. */
function panel({ milliseconds }: Timeline, height: number, content: Content): Html {
  const [unit, unitSeconds] = timeUnit(milliseconds / 1000);
  const end = milliseconds / 1000 / unitSeconds;
  const axis = ticks(end, 10).map((tick) => {
    const x = pixels((tick / end) * WIDTH);
    return html`<path class="grid" d="M${x} 0v${height + 4}" />
      <text class="tick" x="${x}" y="${height + 16}">${tick} ${unit}</text>`;
  });
  return html`<svg viewBox="-50 -8 ${WIDTH + 80} ${height + 30}">${axis}${content}</svg>`;
}

function tooltip(node: Measurement): string {
  const { observedMemoryBytes: bytes } = node;
  const memory = bytes === undefined ? 'not observed' : formatGb(bytes);
  const threads = busyThreads(node)?.toFixed(1) ?? 'not observed';
  return [
    `${node.id}${node.failed ? ' (failed)' : ''}`,
    `${formatTime(secondsOf(node))} from ${node.start.toISOString()}`,
    `Memory: ${memory}, estimated ${formatGb(node.estimatedMemoryBytes)}`,
    `Threads: ${threads}, estimated ${node.threadCount}`,
  ].join('\n');
}

function lanes(timeline: Timeline, colours: Map<string, string>): Html {
  const { spans, milliseconds } = timeline;
  const bar = ({ node, from, to, lane }: Span<Measurement>) => {
    const [x, length] = [from, to - from].map((time) => (time / milliseconds) * WIDTH);
    // A gap parts long neighbours; the shortest bars stay visible.
    const width = length > 4 ? length - 1 : Math.max(length, 0.5);
    const outline = `M${pixels(x)} ${lane * LANE_HEIGHT}h${pixels(width)}v${LANE_HEIGHT - 4}H${pixels(x)}z`;
    const fill = colours.get(node.name) ?? OTHER_COLOUR;
    const mark = node.failed && trusted(' class="failed"');
    // prettier-ignore
    return html`<path d="${outline}" fill="${fill}"${mark}><title>${tooltip(node)}</title></path>`;
  };
  const laneCount = spans.reduce((count, { lane }) => Math.max(count, lane + 1), 0);
  const failedOnTop = spans.toSorted((a, b) => Number(a.node.failed) - Number(b.node.failed));
  return panel(timeline, laneCount * LANE_HEIGHT, failedOnTop.map(bar));
}

type Amount = (node: Measurement) => number | undefined;

function curves(timeline: Timeline, limit: number, estimated: Amount, observed: Amount): Html {
  const peaks = [estimated, observed].map((amountOf) =>
    peaksOf(timeline.spans, amountOf, timeline.milliseconds, WIDTH),
  );
  const top = Math.max(...[limit, ...peaks.flat()].filter(Number.isFinite)) || 1;
  const y = (value: number) => pixels(CURVE_HEIGHT * (1 - value / top));
  const [area, line] = peaks.map((values) => {
    const steps = values.map((value, x) => (value === values[x - 1] ? '' : `H${x}V${y(value)}`));
    return `M0 ${y(0)}${steps.join('')}H${WIDTH}V${y(0)}`;
  });
  return panel(timeline, CURVE_HEIGHT, [
    ticks(top, 5).map((tick) => html`<text x="-8" y="${y(tick) + 4}">${tick}</text>`),
    html`<path class="estimated" d="${area}" /><path class="observed" d="${line}" />`,
    limit <= top && html`<path class="limit" d="M0 ${y(limit)}H${WIDTH}" />`,
  ]);
}

function legend(nodes: readonly Measurement[]) {
  const totals = new Map<string, number>();
  for (const node of nodes) totals.set(node.name, (totals.get(node.name) ?? 0) + secondsOf(node));
  const palette = COLOURS.split(' ');
  const longest = [...totals].sort((a, b) => b[1] - a[1]).slice(0, palette.length);
  const item = (colour: string, text: string) =>
    html`<li><span style="color: ${colour}">■</span> ${text}</li>`;
  const otherCount = totals.size - longest.length;
  return {
    colours: new Map(longest.map(([name], at) => [name, palette[at]])),
    items: [
      longest.map(([name, seconds], at) => item(palette[at], `${name} (${formatTime(seconds)})`)),
      otherCount > 0 && item(OTHER_COLOUR, `${otherCount} more`),
    ],
  };
}

function charts(nodes: readonly Measurement[], limits: Limits): Html {
  const spans = layOut(nodes);
  const timeline = { spans, milliseconds: spans.reduce((end, { to }) => Math.max(end, to), 1) };
  const { colours, items } = legend(nodes);
  const failedCount = nodes.filter(({ failed }) => failed).length;
  const memory = curves(
    timeline,
    limits.memoryBytes / BYTES_PER_GB,
    (node) => node.estimatedMemoryBytes / BYTES_PER_GB,
    (node) => (node.observedMemoryBytes ?? 0) / BYTES_PER_GB,
  );
  const threads = curves(timeline, limits.cpuCount, (node) => node.threadCount, busyThreads);
  return html`<p>
      ${nodes.length} ${nodes.length === 1 ? 'node' : 'nodes'} ran in
      ${formatTime(timeline.milliseconds / 1000)}, from ${spans[0].node.start.toISOString()}.
      ${failedCount > 0 && html`<strong>${failedCount} failed (outlined in red).</strong>`} Point at
      a bar for its details.
    </p>
    <ul>
      ${items}
    </ul>
    ${lanes(timeline, colours)}
    <h2>Memory in GB</h2>
    <p>
      Shaded: estimated. Line: the sum of the observed peaks. Dashed: the limit,
      ${formatGb(limits.memoryBytes)}.
    </p>
    ${memory}
    <h2>Threads</h2>
    <p>
      Shaded: estimated. Line: the sum of the observed averages. Dashed: the limit,
      ${limits.cpuCount}.
    </p>
    ${threads}
    <p>Only nodes that ran to their end in a process of the pool are observed.</p>`;
}

/** A page without scripts or links: when each node ran, and the memory and threads in use. */
export function ganttPage(nodes: readonly Measurement[], limits: Limits): string {
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width" />
        <title>Workflow timeline</title>
        <style>
          ${trusted(STYLE)}
        </style>
      </head>
      <body>
        <h1>Workflow timeline</h1>
        ${nodes.length > 0 ? charts(nodes, limits) : html`<p>No node did any work.</p>`}
      </body>
    </html>`.toString();
}
