import { FLOAT32_OPERANDS, kernelNamed, type Arena, type Scanner } from '../../compute/kernel.js';
import { operand } from '../../compute/multiply.js';
import {
  layoutOf,
  ROW_LENGTH,
  scratchWords,
  STRIP_NODES,
  WEIGHT_SHIFT,
  type Layout,
} from '../../compute/panel-layout.js';
import { defineTask } from '../../compute/task.js';
import { copyNodes, unitRows, type HeldNodes, type Nodes } from './nodes.js';
import type { Screen } from './screen.js';

/** The series in memory, also centred, scaled and rounded for the integer kernel. */
export interface Quantised extends Layout {
  held: HeldNodes;
  /** The panels, the rows, then a scratch area for each thread. */
  arena: Arena;
  panels: Int32Array;
  rows: Int32Array;
  /** No pair's dot product, as a correlation, is further than this from its float64 r. */
  errorBound: number;
}

/** Consecutive nodes, and the place of the first among those in memory. */
export interface Span {
  firstNode: number;
  place: number;
  count: number;
}

const DOT_PER_R = ROW_LENGTH * ROW_LENGTH;

/** As `high`, makes the kernel list every pair above `low`. */
export const LIST_ALL = 2 ** 31 - 1;

export const stripsOf = (nodeCount: number) => Math.ceil(nodeCount / STRIP_NODES);

export function quantisedBytes(nodeCount: number, volumeCount: number): number {
  const { panelWords, rowWords } = layoutOf(volumeCount);
  return 4 * stripsOf(nodeCount) * STRIP_NODES * (panelWords + rowWords);
}

export const correlationOfDot = (dot: number) => dot / DOT_PER_R;

/** The integer weight of an exact r. */
export const weightOf = (r: number) => Math.floor(r * DOT_PER_R) >> WEIGHT_SHIFT;

/** The sum of r that `count` integer weights stand for; the half restores their dropped bits. */
export const summedCorrelation = (weightSum: number, count: number) =>
  (weightSum + count / 2) * (2 ** WEIGHT_SHIFT / DOT_PER_R);

/** From the length of the rows' largest error, by Cauchy–Schwarz. The last term covers float64's own rounding. */
export const errorBoundOf = (error: number) => 2 * error + error * error + 1e-9;

/** A dot product above this proves that the pair's r is above `r`. */
export const surelyAbove = (r: number, errorBound: number) =>
  Math.min(Math.ceil((r + errorBound) * DOT_PER_R), LIST_ALL);

/** A dot product that is not above this proves that the pair's r is below `r`. */
export const surelyBelow = (r: number, errorBound: number) =>
  Math.min(Math.floor((r - errorBound) * DOT_PER_R), LIST_ALL);

/** Room for the rounded forms of `held`, as yet unwritten. */
export function allocateQuantised(held: HeldNodes, threadCount: number): Quantised {
  const { seriesCount, volumeCount } = held;
  const layout = layoutOf(volumeCount);
  const seriesWords = quantisedBytes(seriesCount, volumeCount) / 4;
  const rowsStart = stripsOf(seriesCount) * STRIP_NODES * layout.panelWords;
  const arena = kernelNamed(held.kernelName).allocate(
    seriesWords + threadCount * scratchWords(layout),
  );
  const [panels, rows] = [
    arena.words.subarray(0, rowsStart),
    arena.words.subarray(rowsStart, seriesWords),
  ];
  return { ...layout, held, arena, panels, rows, errorBound: 0 };
}

/** Writes the int16 rows of some nodes in memory, and returns the length of their largest error. */
export function roundNodes(
  { held, rows, rowWords }: Quantised,
  place: number,
  count: number,
): number {
  const { series, means, squares, volumeCount } = held;
  return kernelNamed(held.kernelName).roundRows(
    series.values.subarray(place * volumeCount),
    means.subarray(place),
    squares.subarray(place),
    rows.subarray(place * rowWords),
    volumeCount,
    rowWords,
    count,
  );
}

/** This thread's room for a strip's samples. It is kept, since shared memory is collected late. */
let strip: Float64Array | undefined;

function panelWriter(
  { held, panels, sampleWords, panelWords }: Quantised,
  { basis, sampleCount }: Screen,
) {
  const kernel = kernelNamed(held.kernelName);
  const { volumeCount } = held;
  const stride = basis ? volumeCount : 4 * Math.ceil(volumeCount / 4);
  if (!strip || strip.length < 2 * STRIP_NODES * stride) strip = operand(2 * STRIP_NODES * stride);
  const unit = strip;
  const samples = basis ? unit.subarray(STRIP_NODES * stride) : unit;
  return (place: number, count: number) => {
    unitRows(held, place, count, unit, stride);
    for (let t = volumeCount; t < stride; t++)
      for (let n = 0; n < count; n++) unit[n * stride + t] = 0;
    if (basis)
      kernel.multiply(unit, basis, samples, count, volumeCount, sampleCount, FLOAT32_OPERANDS);
    const target = panels.subarray(place * panelWords);
    kernel.writePanels(
      samples,
      target,
      basis ? sampleCount : stride,
      sampleWords,
      panelWords,
      count,
    );
  };
}

export interface Quantising {
  quantised: Quantised;
  span: Span;
  /** Where to copy the series from, unless they are in memory already. */
  source?: Nodes;
  writesRows: boolean;
  /** Without it, no panels are written. */
  screen?: Screen;
}

/** A block is a strip of the span. The result is that of `roundNodes`. */
export const quantiseTask = defineTask(
  import.meta.url,
  'quantiseTask',
  ({ quantised, span, source, writesRows, screen }: Quantising) => {
    const writePanels = screen && panelWriter(quantised, screen);
    let error = 0;
    return {
      run(block) {
        const offset = block * STRIP_NODES;
        const [place, count] = [span.place + offset, Math.min(STRIP_NODES, span.count - offset)];
        if (source) copyNodes(source, span.firstNode + offset, count, quantised.held, place);
        if (writesRows) error = Math.max(error, roundNodes(quantised, place, count));
        writePanels?.(place, count);
      },
      finish: () => error,
    };
  },
);

/** The kernel's functions for one thread, and the scratch in which they leave their results. */
export function threadScanner(
  quantised: Quantised,
  thread: number,
): Scanner & { scratch: Int32Array } {
  const { held, arena, panels, rows } = quantised;
  const length = scratchWords(layoutOf(held.volumeCount));
  const start = panels.length + rows.length + thread * length;
  const scratch = arena.words.subarray(start, start + length);
  if (scratch.length < length) throw new RangeError(`Thread ${thread} has no scratch.`);
  return { ...kernelNamed(held.kernelName).scanner({ ...quantised, scratch }), scratch };
}
