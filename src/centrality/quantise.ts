import { kernelNamed, type Arena, type Scanner } from '../compute/kernel.js';
import { GROUP_NODES, layoutOf, PANEL_NODES, ROW_LENGTH } from '../compute/panel-layout.js';
import { SCRATCH, WEIGHT_SHIFT, type Layout } from '../compute/panel-layout.js';
import { defineTask } from '../compute/task.js';
import type { Threads } from '../compute/threads.js';
import type { Nodes } from './nodes.js';
import { writePanel, writeRow } from './rounding.js';

/** The nodes' series, centred, scaled and rounded for the integer kernel. */
export interface Quantised extends Layout {
  nodes: Nodes;
  /** The panels, the rows, then a scratch area for each thread. */
  arena: Arena;
  panels: Int32Array;
  rows: Int32Array;
  /** No pair's dot product, as a correlation, is further than this from its float64 r. */
  errorBound: number;
}

const DOT_PER_R = ROW_LENGTH * ROW_LENGTH;
const NODES_PER_BLOCK = 512;

/** As `high`, makes the kernel list every pair above `low`. */
export const LIST_ALL = 2 ** 31 - 1;

const padded = (nodeCount: number) => Math.ceil(nodeCount / GROUP_NODES) * GROUP_NODES;

export function quantisedBytes(nodeCount: number, volumeCount: number): number {
  const { panelWords, rowWords } = layoutOf(volumeCount);
  return 4 * padded(nodeCount) * (panelWords + rowWords);
}

/** The sum of r that `count` integer weights stand for; the half restores their dropped bits. */
export const summedCorrelation = (weightSum: number, count: number) =>
  (weightSum + count / 2) * (2 ** WEIGHT_SHIFT / DOT_PER_R);

/** A dot product above this proves that the pair's r is above `r`. */
export const surelyAbove = (r: number, { errorBound }: Quantised) =>
  Math.min(Math.ceil((r + errorBound) * DOT_PER_R), LIST_ALL);

/** A dot product that is not above this proves that the pair's r is below `r`. */
export const surelyBelow = (r: number, { errorBound }: Quantised) =>
  Math.min(Math.floor((r - errorBound) * DOT_PER_R), LIST_ALL);

export const quantiseTask = defineTask(
  import.meta.url,
  'quantiseTask',
  ({ nodes, panels, rows, ...layout }: Omit<Quantised, 'errorBound'>) => {
    const { values, volumeCount, means, squares } = nodes;
    const { sampleWords, panelWords, rowWords } = layout;
    const samples = new Int16Array(rows.buffer, rows.byteOffset, 2 * rows.length);
    const unit = new Float64Array(4 * sampleWords);
    let largestError = 0;
    return {
      run(block) {
        const end = Math.min((block + 1) * NODES_PER_BLOCK, nodes.seriesCount);
        for (let node = block * NODES_PER_BLOCK; node < end; node++) {
          const mean = means[node];
          const scale = 1 / Math.sqrt(squares[node]);
          const start = node * volumeCount;
          for (let t = 0; t < volumeCount; t++) unit[t] = (values[start + t] - mean) * scale;
          largestError = Math.max(largestError, writeRow(unit, samples, 2 * node * rowWords));
          const lane = node % PANEL_NODES;
          writePanel(unit, panels, (node - lane) * panelWords + lane);
        }
      },
      finish: () => largestError,
    };
  },
);

export async function quantise(nodes: Nodes, threads: Threads): Promise<Quantised> {
  const { seriesCount, volumeCount } = nodes;
  const layout = layoutOf(volumeCount);
  const seriesWords = quantisedBytes(seriesCount, volumeCount) / 4;
  const rowsStart = padded(seriesCount) * layout.panelWords;
  const arena = kernelNamed(nodes.kernelName).allocate(
    seriesWords + threads.count * SCRATCH.length,
  );
  const panels = arena.words.subarray(0, rowsStart);
  const unfilled = {
    ...layout,
    nodes,
    arena,
    panels,
    rows: arena.words.subarray(rowsStart, seriesWords),
  };
  const errors = await threads.run(
    quantiseTask,
    unfilled,
    Math.ceil(seriesCount / NODES_PER_BLOCK),
  );
  const error = Math.max(...errors);
  // Cauchy–Schwarz gives eᵢ + eⱼ + eᵢeⱼ; the last term covers float64's own rounding.
  return { ...unfilled, errorBound: 2 * error + error * error + 1e-9 };
}

/** The kernel's functions for one thread, and the scratch in which they leave their results. */
export function threadScanner(
  quantised: Quantised,
  thread: number,
): Scanner & { scratch: Int32Array } {
  const { nodes, arena, panels, rows } = quantised;
  const start = panels.length + rows.length + thread * SCRATCH.length;
  const scratch = arena.words.subarray(start, start + SCRATCH.length);
  if (scratch.length < SCRATCH.length) throw new RangeError(`Thread ${thread} has no scratch.`);
  return { ...kernelNamed(nodes.kernelName).scanner({ ...quantised, scratch }), scratch };
}
