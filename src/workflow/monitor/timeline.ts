import type { Usage } from '../run/outcome.js';

/** A node on the time axis, in milliseconds from the first start. */
export interface Span<T> {
  node: T;
  from: number;
  to: number;
  /** Spans in one lane do not overlap. There are no more lanes than nodes that ran at once. */
  lane: number;
}

/** The spans in order of their start. */
export function layOut<T extends Usage>(nodes: readonly T[]): Span<T>[] {
  const spans = nodes
    .map((node) => ({ node, from: +node.start, to: Math.max(+node.start, +node.finish) }))
    .sort((a, b) => a.from - b.from || a.to - b.to);
  const laneEnds: number[] = [];
  return spans.map(({ node, from, to }) => {
    const free = laneEnds.findIndex((end) => end <= from);
    const lane = free < 0 ? laneEnds.length : free;
    laneEnds[lane] = to;
    return { node, from: from - spans[0].from, to: to - spans[0].from, lane };
  });
}

/** The highest total of the running nodes' amounts within each of some equal slices of time. */
export function peaksOf<T>(
  spans: readonly Span<T>[],
  amountOf: (node: T) => number | undefined,
  totalMilliseconds: number,
  sliceCount: number,
): number[] {
  const changes = spans
    .flatMap(({ node, from, to }) => {
      const amount = amountOf(node) ?? 0;
      return [
        { time: from, amount },
        { time: to, amount: -amount },
      ];
    })
    .sort((a, b) => a.time - b.time);
  const peaks = new Array<number>(sliceCount).fill(0);
  const sliceAt = (time: number) => (time * sliceCount) / totalMilliseconds;
  let level = 0;
  changes.forEach(({ time, amount }, at) => {
    level += amount;
    const until = changes[at + 1]?.time ?? time;
    if (until === time) return;
    for (let slice = Math.floor(sliceAt(time)); slice < sliceAt(until); slice++) {
      peaks[slice] = Math.max(peaks[slice], level);
    }
  });
  return peaks;
}
