// Degree and eigenvector centrality over all pairs, with weights |r| or r².
import { leadingEigenpair, type Eigenpair } from '../../compute/lanczos.js';
import { norm } from '../../compute/linear-algebra.js';
import { sharedArray } from '../../compute/shared-array.js';
import type { ProgressListener, Threads } from '../../compute/threads.js';
import { axesBytes, BATCH, hasAxes, PANEL, wholePanels, widthFor } from './coordinates.js';
import type { Coordinates } from './coordinates.js';
import { pairProduct, SLAB_NODES } from './pair-product.js';
import { squaredProduct } from './squared-product.js';

export interface UnsignedGraph {
  coordinates: Coordinates;
  isSquared: boolean;
  threads: Threads;
  onProgress?: ProgressListener;
}

/** The eigenvector's error before its last step, which takes off about another digit. */
const TOLERANCE = 2e-5;
/** Per thread: the four rooms of a batch, and the batches that were read until they are collected. */
const BATCHES_PER_THREAD = 12;
/** What the many passes leave behind until it is collected, as measured under a tight limit. */
const GARBAGE_BYTES_PER_NODE = 300;

/** The memory beside the series, the held coordinates and Lanczos' basis. */
export function unsignedBytes(nodeCount: number, volumeCount: number, threadCount: number): number {
  const width = wholePanels(volumeCount);
  const isReduced = hasAxes(nodeCount, volumeCount);
  const axes = isReduced ? axesBytes(volumeCount, threadCount) : 0;
  const strips = isReduced ? (width * (width + PANEL)) / 2 : 0;
  const perThread = (SLAB_NODES + BATCHES_PER_THREAD * BATCH) * width + strips + nodeCount;
  return axes + GARBAGE_BYTES_PER_NODE * nodeCount + 8 * (strips + threadCount * perThread);
}

/** Makes a function that multiplies by the weights, into an array that its next call reuses. */
function multiplier({ coordinates, isSquared, threads }: UnsignedGraph) {
  const [x, y] = [0, 1].map(() => sharedArray(Float64Array, coordinates.nodes.seriesCount));
  const run = isSquared && coordinates.axes ? squaredProduct : pairProduct;
  return async (vector: Float64Array, part: number, onProgress?: ProgressListener) => {
    x.set(vector);
    const length = widthFor(coordinates, part);
    await run({ coordinates, length, isSquared, x, y: y.fill(0) }, threads, onProgress);
    return y;
  };
}

/** Each node's sum of weights to all the others. */
export async function unsignedDegree(graph: UnsignedGraph): Promise<Float64Array> {
  const ones = new Float64Array(graph.coordinates.nodes.seriesCount).fill(1);
  return (await multiplier(graph)(ones, 1, graph.onProgress)).map((sum) => Math.max(0, sum - 1));
}

/** The leading eigenvector of the weights, up to its sign. */
export async function unsignedEigenpair(graph: UnsignedGraph): Promise<Eigenpair> {
  const nodeCount = graph.coordinates.nodes.seriesCount;
  const start = new Float64Array(nodeCount).fill(1 / Math.sqrt(nodeCount));
  if (!graph.isSquared && graph.coordinates.axes) {
    // The map of r² costs little, and its root is near enough to save passes over the pairs.
    const { vector } = await unsignedEigenpair({
      ...graph,
      isSquared: true,
      onProgress: undefined,
    });
    const roots = vector.map((value) => Math.sqrt(Math.abs(value)));
    const length = norm(roots);
    start.set(roots.map((root) => root / length));
  }
  const multiply = multiplier(graph);
  let products = 0;
  const report = (fraction: number) => graph.onProgress?.(1 - 0.7 ** (products + fraction));
  const product = async (x: Float64Array, y: Float64Array, part: number) => {
    y.set(await multiply(x, part, report));
    report(1);
    products++;
  };
  return leadingEigenpair(start, product, TOLERANCE);
}
