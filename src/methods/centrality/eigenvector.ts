import { kernelNamed, type KernelName } from '../../compute/kernel.js';
import { leadingEigenpair, type Eigenpair } from '../../compute/lanczos.js';
import { sumRows } from '../../compute/multiply.js';
import { sharedArray } from '../../compute/shared-array.js';
import { defineTask } from '../../compute/task.js';
import type { ProgressListener } from '../../compute/threads.js';
import { BlockScanner, type Window } from './block-scanner.js';
import type { Cut } from './cut.js';
import type { EdgeList, Edges } from './edge-list.js';
import type { Graph } from './edge-pass.js';
import type { PairSpace } from './pair-space.js';
import { summedCorrelation } from './quantise.js';

interface Product {
  kernelName: KernelName;
  /** An edge counts as offset + slope × its integer weight. */
  offset: number;
  slope: number;
  /** Rounds a term to a grid on which all sums are exact. */
  rounder: number;
  x: Float64Array;
  /** One row for each thread. */
  y: Float64Array;
}

const EDGES_PER_BLOCK = 32768;
const COPIED_EDGES = 1024;

function edgeAdder({ kernelName, offset, slope, rounder, x, y }: Product, thread: number) {
  const { addEdges } = kernelNamed(kernelName);
  const own = y.subarray(thread * x.length);
  return ({ first, second, weights }: Edges, start: number, end: number) =>
    addEdges(first, second, weights, x, own, start, end, offset, slope, rounder);
}

export const storedProductTask = defineTask(
  import.meta.url,
  'storedProductTask',
  ({ product, edges }: { product: Product; edges: EdgeList }, thread) => {
    const add = edgeAdder(product, thread);
    return {
      run: (block) =>
        add(
          edges,
          block * EDGES_PER_BLOCK,
          Math.min((block + 1) * EDGES_PER_BLOCK, edges.offered[0]),
        ),
    };
  },
);

/** The same product for edges that were not stored, which it finds by scanning the pairs again. */
export const scannedProductTask = defineTask(
  import.meta.url,
  'scannedProductTask',
  ({ product, cut, window }: { product: Product; cut: Cut; window: Window }, thread) => {
    const add = edgeAdder(product, thread);
    const scanner = new BlockScanner(window, thread, { upper: cut, lower: cut });
    const [first, second, weights] = [0, 1, 2].map(() => new Int32Array(COPIED_EDGES));
    const edges = { first, second, weights };
    return {
      run(block) {
        const count = scanner.scan(block, true);
        for (let from = 0; from < count; from += COPIED_EDGES) {
          const length = Math.min(COPIED_EDGES, count - from);
          scanner.copyEdges(from, length, edges, 0);
          add(edges, 0, length);
        }
      },
    };
  },
);

/** The leading eigenvector of a graph with at least one edge, up to its sign. */
export function graphEigenpair(
  space: PairSpace,
  { cut, edges, edgeCount, counts }: Graph,
  weighted: boolean,
  onProgress?: ProgressListener,
): Promise<Eigenpair> {
  const { threads, nodes } = space;
  const nodeCount = counts.length;
  // For a unit vector, no partial sum of a node's terms passes the root of its degree.
  const largestDegree = counts.reduce((largest, count) => Math.max(largest, count), 0);
  const product: Product = {
    kernelName: nodes.kernelName,
    offset: weighted ? summedCorrelation(0, 1) : 1,
    slope: weighted ? summedCorrelation(1, 0) : 0,
    rounder: 1.5 * 2 ** (Math.ceil(Math.log2(largestDegree) / 2) + 2),
    x: sharedArray(Float64Array, nodeCount),
    y: sharedArray(Float64Array, threads.count * nodeCount),
  };
  let products = 0;
  // The number of products is not known in advance; twenty is typical.
  const report = (fraction: number) => onProgress?.(1 - 0.9 ** (products + fraction));
  const uniform = new Float64Array(nodeCount).fill(1 / Math.sqrt(nodeCount));
  return leadingEigenpair(uniform, async (x, y) => {
    product.x.set(x);
    product.y.fill(0);
    if (edges)
      await threads.run(
        storedProductTask,
        { product, edges },
        Math.ceil(edgeCount / EDGES_PER_BLOCK),
        report,
      );
    else await space.scan(scannedProductTask, { product, cut }, cut.r, report);
    sumRows(product.y, y);
    products++;
  });
}
