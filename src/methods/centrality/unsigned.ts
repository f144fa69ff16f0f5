// Degree and eigenvector centrality over all pairs, with weights |r| or r², and over all
// allowed pairs, with any weight.
import { leadingEigenpair, type Eigenpair } from '../../compute/lanczos.js';
import { norm } from '../../compute/linear-algebra.js';
import { sharedArray } from '../../compute/shared-array.js';
import type { ProgressListener, Threads } from '../../compute/threads.js';
import type { AllowedPairs } from './allowed-pairs.js';
import { axesBytes, BATCH, hasAxes, PANEL, wholePanels, widthFor } from './coordinates.js';
import type { Coordinates } from './coordinates.js';
import { pairCountOf } from './nodes.js';
import { pairProduct, SLAB_NODES, type Weight } from './pair-product.js';
import { signedProduct } from './signed-product.js';
import { squaredProduct } from './squared-product.js';

export interface WeightedGraph {
  coordinates: Coordinates;
  weight: Weight;
  /** Without it, `signed` and `shifted` are better left to unthresholded.ts. */
  allowed?: AllowedPairs;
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

/** The way to a product with all pairs that does not go through them, if there is one. */
function shortcutOf({ coordinates, weight }: WeightedGraph) {
  if (weight === 'squared') return coordinates.axes && squaredProduct;
  return weight === 'abs' ? undefined : signedProduct;
}

/** Whether only near pairs are left out, and so few that subtracting them loses no precision. */
const isNearlyWhole = ({ allowed, coordinates }: WeightedGraph) =>
  !allowed ||
  (allowed.high === Infinity &&
    2 * allowed.pairCount >= pairCountOf(coordinates.nodes.seriesCount));

/** Makes a function that multiplies by the weights, into an array that its next call reuses. */
function multiplier(graph: WeightedGraph) {
  const { coordinates, weight, allowed, threads } = graph;
  const [x, y, near] = [0, 1, 2].map(() =>
    sharedArray(Float64Array, coordinates.nodes.seriesCount),
  );
  const shortcut = isNearlyWhole(graph) ? shortcutOf(graph) : undefined;
  return async (vector: Float64Array, part: number, onProgress?: ProgressListener) => {
    x.set(vector);
    // Limits can bring the leading eigenvalues close together, so no product may be rough.
    const length = widthFor(coordinates, allowed ? 1 : part);
    const product = { coordinates, length, weight, x, y: y.fill(0) };
    if (shortcut) await shortcut(product, threads, onProgress);
    else await pairProduct({ ...product, band: allowed }, threads, onProgress);
    if (shortcut && allowed) {
      const band = { points: allowed.points, low: -1, high: allowed.low };
      await pairProduct({ ...product, band, y: near }, threads, onProgress);
      // Both products have the diagonal, which must stay.
      for (let node = 0; node < y.length; node++)
        y[node] = x[node] + (allowed.partners[node] ? y[node] - near[node] : 0);
    }
    return y;
  };
}

/** Each node's sum of weights to all the others. */
export async function weightedDegree(graph: WeightedGraph): Promise<Float64Array> {
  const ones = new Float64Array(graph.coordinates.nodes.seriesCount).fill(1);
  const least = graph.weight === 'signed' ? -Infinity : 0;
  return (await multiplier(graph)(ones, 1, graph.onProgress)).map((sum) =>
    Math.max(least, sum - 1),
  );
}

/** The leading eigenvector of the weights, up to its sign. */
export async function weightedEigenpair(graph: WeightedGraph): Promise<Eigenpair> {
  const nodeCount = graph.coordinates.nodes.seriesCount;
  const start = new Float64Array(nodeCount).fill(1 / Math.sqrt(nodeCount));
  if (graph.weight === 'abs' && graph.coordinates.axes && isNearlyWhole(graph)) {
    // The map of r² costs little, and its root is near enough to save passes over the pairs.
    const { vector } = await weightedEigenpair({
      ...graph,
      weight: 'squared',
      onProgress: undefined,
    });
    const roots = vector.map((value) => Math.sqrt(Math.abs(value)));
    const length = norm(roots);
    start.set(roots.map((root) => root / length));
  } else if (
    graph.weight === 'squared' &&
    graph.coordinates.axes &&
    graph.allowed &&
    isNearlyWhole(graph)
  ) {
    // The map of all pairs is as cheap a start, if few are left out.
    const whole = await weightedEigenpair({ ...graph, allowed: undefined, onProgress: undefined });
    start.set(whole.vector.map(Math.abs));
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
