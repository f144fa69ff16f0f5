import { kernelNamed, type Kernel, type KernelName } from '../compute/kernel.js';
import { sumOf, type SeriesMatrix } from '../compute/series-matrix.js';
import { sharedArray, toShared } from '../compute/shared-array.js';
import { defineTask } from '../compute/task.js';
import type { Threads } from '../compute/threads.js';
import { BoldhubError } from '../errors/boldhub-error.js';

/** The nodes' series, with what it takes to correlate any two of them in float64. */
export interface Nodes extends SeriesMatrix {
  kernelName: KernelName;
  means: Float64Array;
  /** Σ (x − mean)² of each series. */
  squares: Float64Array;
}

const NODES_PER_BLOCK = 512;

export const pairCountOf = (nodeCount: number) => (nodeCount * (nodeCount - 1)) / 2;

/** The series that can be nodes: those that are finite and not flat. */
export function usableRows({ values, seriesCount, volumeCount }: SeriesMatrix): Int32Array {
  const rows = new Int32Array(seriesCount);
  let count = 0;
  for (let row = 0; row < seriesCount; row++) {
    const start = row * volumeCount;
    const first = values[start];
    let spread = 0;
    for (let at = start; at < start + volumeCount; at++) spread += Math.abs(values[at] - first);
    if (spread > 0 && spread < Infinity) rows[count++] = row;
  }
  return rows.slice(0, count);
}

export const momentsTask = defineTask(import.meta.url, 'momentsTask', (nodes: Nodes) => {
  const { values, volumeCount, means, squares } = nodes;
  const kernel = kernelNamed(nodes.kernelName);
  const pairs = new Int32Array(2 * NODES_PER_BLOCK);
  return {
    run(block) {
      const first = block * NODES_PER_BLOCK;
      const count = Math.min(NODES_PER_BLOCK, nodes.seriesCount - first);
      for (let node = first; node < first + count; node++) {
        means[node] = sumOf(values, node * volumeCount, (node + 1) * volumeCount) / volumeCount;
        pairs[2 * (node - first)] = pairs[2 * (node - first) + 1] = node;
      }
      // The same arithmetic as for any other pair, so that equal series have r = 1 exactly.
      kernel.centredProducts(values, means, pairs, squares.subarray(first), volumeCount, count);
    },
    finish() {},
  };
});

export async function prepareNodes(
  { values, seriesCount, volumeCount }: SeriesMatrix,
  kernel: Kernel,
  threads: Threads,
): Promise<Nodes> {
  if (values.length !== seriesCount * volumeCount) {
    const problem = `Found ${values.length} values, not ${seriesCount} series × ${volumeCount} volumes.`;
    throw new BoldhubError('invalid-data', problem);
  }
  const nodes: Nodes = {
    values: toShared(values),
    seriesCount,
    volumeCount,
    kernelName: kernel.name,
    means: sharedArray(Float64Array, seriesCount),
    squares: sharedArray(Float64Array, seriesCount),
  };
  await threads.run(momentsTask, nodes, Math.ceil(seriesCount / NODES_PER_BLOCK));
  const unusable = nodes.squares.findIndex((square) => !(square > 0 && square < Infinity));
  if (unusable >= 0) {
    throw new BoldhubError(
      'invalid-data',
      `Series ${unusable} is flat or not finite, so it has no correlation with any other.`,
      { remedy: 'Leave such voxels out of the mask.' },
    );
  }
  return nodes;
}

/** Pearson's r in float64, for a batch of pairs at a time. This r decides every edge. */
export class PairBatch {
  static readonly CAPACITY = 1024;
  readonly pairs = new Int32Array(2 * PairBatch.CAPACITY);
  readonly correlations = new Float64Array(PairBatch.CAPACITY);
  readonly #nodes: Nodes;
  readonly #kernel: Kernel;

  constructor(nodes: Nodes) {
    this.#nodes = nodes;
    this.#kernel = kernelNamed(nodes.kernelName);
  }

  /** Fills `correlations` for the first `count` pairs. */
  correlate(count: number): void {
    const { pairs, correlations } = this;
    const { values, means, squares, volumeCount } = this.#nodes;
    this.#kernel.centredProducts(values, means, pairs, correlations, volumeCount, count);
    for (let n = 0; n < count; n++) {
      correlations[n] /= Math.sqrt(squares[pairs[2 * n]] * squares[pairs[2 * n + 1]]);
    }
  }
}
