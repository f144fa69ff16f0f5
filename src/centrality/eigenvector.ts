import { leadingEigenpair, type Eigenpair } from '../compute/lanczos.js';
import { sharedArray } from '../compute/shared-array.js';
import { defineTask } from '../compute/task.js';
import type { ProgressListener, Threads } from '../compute/threads.js';
import { BlockScanner, blockCountOf } from './block-scanner.js';
import type { Cut } from './cut.js';
import type { EdgeList } from './edge-list.js';
import type { Graph } from './edge-pass.js';
import { summedCorrelation, type Quantised } from './quantise.js';

interface Product {
  quantised: Quantised;
  cut: Cut;
  /** Without them, each product finds the edges again. */
  edges?: EdgeList;
  /** An edge counts as offset + slope × its integer weight. */
  offset: number;
  slope: number;
  /** Adding and subtracting this rounds a term to a grid on which all sums are exact. */
  rounder: number;
  x: Float64Array;
  /** One row for each thread. */
  y: Float64Array;
}

const EDGES_PER_BLOCK = 65536;

function addEdge(product: Product, y: Float64Array, i: number, j: number, weight: number): void {
  const { x, rounder } = product;
  const value = product.offset + product.slope * weight;
  y[i] += value * x[j] + rounder - rounder;
  y[j] += value * x[i] + rounder - rounder;
}

function addStored(product: Product, y: Float64Array, edges: EdgeList, block: number): void {
  const { first, second, weights } = edges;
  const end = Math.min((block + 1) * EDGES_PER_BLOCK, edges.offered[0]);
  for (let n = block * EDGES_PER_BLOCK; n < end; n++) {
    addEdge(product, y, first[n], second[n], weights[n]);
  }
}

function addRecomputed(product: Product, y: Float64Array, scanner: BlockScanner, block: number) {
  const end = 2 * scanner.scan(block, true);
  const { edges, rowStart, columnStart } = scanner;
  for (let n = 0; n < end; n += 2) {
    const j = columnStart + (edges[n] & 0xffff);
    addEdge(product, y, rowStart + (edges[n] >>> 16), j, edges[n + 1]);
  }
}

export const graphProductTask = defineTask(
  import.meta.url,
  'graphProductTask',
  (product: Product, thread) => {
    const { quantised, cut, edges } = product;
    const y = product.y.subarray(thread * product.x.length);
    if (edges) return { run: (block) => addStored(product, y, edges, block), finish() {} };
    const scanner = new BlockScanner(quantised, thread, { upper: cut, lower: cut });
    return { run: (block) => addRecomputed(product, y, scanner, block), finish() {} };
  },
);

/** The leading eigenvector of a graph with at least one edge, up to its sign. */
export function graphEigenpair(
  quantised: Quantised,
  { cut, edges, edgeCount, counts }: Graph,
  weighted: boolean,
  threads: Threads,
  onProgress?: ProgressListener,
): Promise<Eigenpair> {
  const nodeCount = counts.length;
  // For a unit vector, no partial sum of a node's terms passes the root of its degree.
  const largestDegree = counts.reduce((largest, count) => Math.max(largest, count), 0);
  const product: Product = {
    quantised,
    cut,
    edges,
    offset: weighted ? summedCorrelation(0, 1) : 1,
    slope: weighted ? summedCorrelation(1, 0) : 0,
    rounder: 1.5 * 2 ** (Math.ceil(Math.log2(largestDegree) / 2) + 2),
    x: sharedArray(Float64Array, nodeCount),
    y: sharedArray(Float64Array, threads.count * nodeCount),
  };
  const blockCount = edges ? Math.ceil(edgeCount / EDGES_PER_BLOCK) : blockCountOf(quantised);
  let products = 0;
  return leadingEigenpair(nodeCount, async (x, y) => {
    product.x.set(x);
    product.y.fill(0);
    await threads.run(graphProductTask, product, blockCount);
    y.fill(0);
    for (let start = 0; start < product.y.length; start += nodeCount) {
      for (let node = 0; node < nodeCount; node++) y[node] += product.y[start + node];
    }
    // The number of products is not known in advance; twenty is typical.
    onProgress?.(1 - 0.9 ** ++products);
  });
}
