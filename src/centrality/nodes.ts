import { kernelNamed, type Kernel, type KernelName } from '../compute/kernel.js';
import { momentsOf } from '../compute/moments.js';
import type { SeriesMatrix } from '../compute/series-matrix.js';
import { toShared } from '../compute/shared-array.js';
import type { Threads } from '../compute/threads.js';
import { BoldhubError } from '../errors/boldhub-error.js';

/** The nodes' series, with what it takes to correlate any two of them in float64. */
export interface Nodes extends SeriesMatrix {
  kernelName: KernelName;
  means: Float64Array;
  /** Σ (x − mean)² of each series. */
  squares: Float64Array;
}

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

export async function prepareNodes(
  { values, seriesCount, volumeCount }: SeriesMatrix,
  kernel: Kernel,
  threads: Threads,
): Promise<Nodes> {
  if (values.length !== seriesCount * volumeCount) {
    const problem = `Found ${values.length} values, not ${seriesCount} series × ${volumeCount} volumes.`;
    throw new BoldhubError('invalid-data', problem);
  }
  const series = { values: toShared(values), seriesCount, volumeCount };
  const nodes = { ...series, ...(await momentsOf(series, threads)), kernelName: kernel.name };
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
