import { kernelNamed, type Kernel, type KernelName } from '../../compute/kernel.js';
import { createMoments, momentsOf, type Moments } from '../../compute/moments.js';
import { createSeriesMatrix } from '../../compute/series-matrix.js';
import type { SeriesMatrix, SeriesShape } from '../../compute/series-matrix.js';
import { copyRows, isStored, type SeriesSource } from '../../compute/series-source.js';
import { toShared } from '../../compute/shared-array.js';
import type { Threads } from '../../compute/threads.js';
import { BoldhubError } from '../../errors/boldhub-error.js';

/** The nodes' series, with what it takes to correlate any two of them in float64. */
export interface Nodes<Series extends SeriesSource = SeriesSource> extends Moments, SeriesShape {
  series: Series;
  kernelName: KernelName;
}

/** Nodes in memory: all of them, or a room into which some are copied. */
export type HeldNodes = Nodes<SeriesMatrix>;

export const isHeld = (nodes: Nodes): nodes is HeldNodes => !isStored(nodes.series);

export const pairCountOf = (nodeCount: number) => (nodeCount * (nodeCount - 1)) / 2;

export async function prepareNodes<Series extends SeriesSource>(
  given: Series,
  kernel: Kernel,
  threads: Threads,
): Promise<Nodes<Series>> {
  const { seriesCount, volumeCount } = given;
  const series = isStored(given)
    ? given
    : ({ values: toShared(given.values), seriesCount, volumeCount } as Series);
  const moments = await momentsOf(series, threads);
  const unusable = moments.squares.findIndex((square) => !(square > 0 && square < Infinity));
  if (unusable >= 0) {
    throw new BoldhubError(
      'invalid-data',
      `Series ${unusable} is flat or not finite, so it has no correlation with any other.`,
      { remedy: 'Leave such voxels out of the mask.' },
    );
  }
  return { series, seriesCount, volumeCount, ...moments, kernelName: kernel.name };
}

export function createRoom({ volumeCount, kernelName }: Nodes, seriesCount: number): HeldNodes {
  const series = createSeriesMatrix(seriesCount, volumeCount);
  return { series, seriesCount, volumeCount, kernelName, ...createMoments(seriesCount) };
}

/** Copies `count` nodes from `first` on into a room, from `place` on. */
export function copyNodes(
  nodes: Nodes,
  first: number,
  count: number,
  room: HeldNodes,
  place: number,
): void {
  copyRows(nodes.series, first, count, room.series.values.subarray(place * nodes.volumeCount));
  for (let n = 0; n < count; n++) {
    room.means[place + n] = nodes.means[first + n];
    room.squares[place + n] = nodes.squares[first + n];
  }
}

/** Sets rows of `target`, `stride` apart, to `count` nodes' series at length 1, rounded to float32. */
export function unitRows(
  nodes: HeldNodes,
  first: number,
  count: number,
  target: Float64Array,
  stride: number,
): void {
  const { series, means, squares, volumeCount } = nodes;
  const rows = new Int32Array(count);
  const scales = new Float64Array(count);
  for (let n = 0; n < count; n++) scales[n] = 1 / Math.sqrt(squares[(rows[n] = first + n)]);
  const lengths = new Float64Array(count);
  kernelNamed(nodes.kernelName).scaleRows(
    series.values,
    rows,
    means.subarray(first),
    scales,
    target,
    lengths,
    volumeCount,
    volumeCount,
    stride,
    count,
  );
}

/** Pearson's r in float64, for a batch of pairs at a time. This r decides every edge. */
export class PairBatch {
  static readonly CAPACITY = 1024;
  readonly pairs = new Int32Array(2 * PairBatch.CAPACITY);
  readonly correlations = new Float64Array(PairBatch.CAPACITY);
  readonly #nodes: HeldNodes;
  readonly #kernel: Kernel;

  constructor(nodes: HeldNodes) {
    this.#nodes = nodes;
    this.#kernel = kernelNamed(nodes.kernelName);
  }

  /** Fills `correlations` for the first `count` pairs. */
  correlate(count: number): void {
    const { pairs, correlations } = this;
    const { series, means, squares, volumeCount } = this.#nodes;
    if (count > 0)
      this.#kernel.centredProducts(series.values, means, pairs, correlations, volumeCount, count);
    for (let n = 0; n < count; n++) {
      correlations[n] /= Math.sqrt(squares[pairs[2 * n]] * squares[pairs[2 * n + 1]]);
    }
  }
}
