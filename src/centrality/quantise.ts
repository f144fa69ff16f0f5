import { kernelNamed, type Arena, type Scan } from '../compute/kernel.js';
import { GROUP_NODES, PANEL_NODES, SCRATCH, WEIGHT_SHIFT } from '../compute/panel-layout.js';
import { defineTask } from '../compute/task.js';
import type { Threads } from '../compute/threads.js';
import type { Nodes } from './nodes.js';

/** The nodes' series centred, scaled to length 32767, rounded to int16 and laid out in panels. */
export interface Quantised {
  nodes: Nodes;
  /** The panels, then a scratch area for each thread. */
  arena: Arena;
  wordsPerNode: number;
  /** No pair's dot product, as a correlation, is further than this from its float64 r. */
  errorBound: number;
}

const LENGTH = 32767;
const DOT_PER_R = LENGTH * LENGTH;
const NODES_PER_BLOCK = 512;

/** As `high`, makes the kernel list every pair above `low`. */
export const LIST_ALL = 2 ** 31 - 1;

const wordsPerNodeOf = (volumeCount: number) => Math.ceil(volumeCount / 2);

const panelWords = (nodeCount: number, volumeCount: number) =>
  Math.ceil(nodeCount / GROUP_NODES) * GROUP_NODES * wordsPerNodeOf(volumeCount);

export const panelBytes = (nodeCount: number, volumeCount: number) =>
  4 * panelWords(nodeCount, volumeCount);

/** The sum of r that `count` integer weights stand for; the half restores their dropped bits. */
export const summedCorrelation = (weightSum: number, count: number) =>
  (weightSum + count / 2) * (2 ** WEIGHT_SHIFT / DOT_PER_R);

/** A dot product above this proves that the pair's r is above `r`. */
export const surelyAbove = (r: number, { errorBound }: Quantised) =>
  Math.min(Math.ceil((r + errorBound) * DOT_PER_R), LIST_ALL);

/** A dot product that is not above this proves that the pair's r is below `r`. */
export const surelyBelow = (r: number, { errorBound }: Quantised) =>
  Math.min(Math.floor((r - errorBound) * DOT_PER_R), LIST_ALL);

/** Writes one node's samples and returns the length of its rounding error. */
function quantiseNode(nodes: Nodes, node: number, samples: Int16Array, target: number): number {
  const { values, volumeCount } = nodes;
  const mean = nodes.means[node];
  const scale = LENGTH / Math.sqrt(nodes.squares[node]);
  const start = node * volumeCount;
  let errorSquares = 0;
  let stretch = 0;
  for (let t = 0; t < volumeCount; t++) {
    const exact = (values[start + t] - mean) * scale;
    let rounded = Math.floor(exact + 0.5);
    // In a series of few distinct values the errors all point one way, which would stretch it and
    // bias its weights. Round the other way whenever the stretch would pass half a step.
    if (Math.abs(stretch + (rounded - exact) * exact) > LENGTH / 2) {
      rounded += rounded > exact ? -1 : 1;
    }
    stretch += (rounded - exact) * exact;
    errorSquares += (rounded - exact) * (rounded - exact);
    samples[target + (t >> 1) * 2 * PANEL_NODES + (t & 1)] = rounded;
  }
  return Math.sqrt(errorSquares) / LENGTH;
}

export const quantiseTask = defineTask(
  import.meta.url,
  'quantiseTask',
  ({ nodes, arena: { words }, wordsPerNode }: Omit<Quantised, 'errorBound'>) => {
    let largestError = 0;
    return {
      run(block) {
        const end = Math.min((block + 1) * NODES_PER_BLOCK, nodes.seriesCount);
        for (let first = block * NODES_PER_BLOCK; first < end; first += PANEL_NODES) {
          const offset = words.byteOffset + 4 * first * wordsPerNode;
          const panel = new Int16Array(words.buffer, offset, 2 * PANEL_NODES * wordsPerNode);
          for (let lane = 0; lane < PANEL_NODES && first + lane < end; lane++) {
            const error = quantiseNode(nodes, first + lane, panel, 2 * lane);
            largestError = Math.max(largestError, error);
          }
        }
      },
      finish: () => largestError,
    };
  },
);

export async function quantise(nodes: Nodes, threads: Threads): Promise<Quantised> {
  const { seriesCount, volumeCount } = nodes;
  const wordCount = panelWords(seriesCount, volumeCount) + threads.count * SCRATCH.length;
  const arena = kernelNamed(nodes.kernelName).allocate(wordCount);
  const layout = { nodes, arena, wordsPerNode: wordsPerNodeOf(volumeCount) };
  const errors = await threads.run(quantiseTask, layout, Math.ceil(seriesCount / NODES_PER_BLOCK));
  const error = Math.max(...errors);
  // Cauchy–Schwarz gives eᵢ + eⱼ + eᵢeⱼ; the last term covers float64's own rounding.
  return { ...layout, errorBound: 2 * error + error * error + 1e-9 };
}

/** The kernel's scan for one thread, and the scratch in which it leaves its results. */
export function threadScanner(
  { nodes, arena }: Quantised,
  thread: number,
): { scan: Scan; scratch: Int32Array } {
  const start = panelWords(nodes.seriesCount, nodes.volumeCount) + thread * SCRATCH.length;
  const scratch = arena.words.subarray(start, start + SCRATCH.length);
  if (scratch.length < SCRATCH.length) throw new RangeError(`Thread ${thread} has no scratch.`);
  return { scan: kernelNamed(nodes.kernelName).scanner(arena, scratch), scratch };
}
