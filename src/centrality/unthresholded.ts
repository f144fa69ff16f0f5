import { leadingEigenpair, type Eigenpair } from '../compute/lanczos.js';
import { sharedArray } from '../compute/shared-array.js';
import { defineTask } from '../compute/task.js';
import type { Threads } from '../compute/threads.js';
import type { Nodes } from './nodes.js';

/** With Z the series at unit length, R·x is Z·(Zᵀx): O(NT), and R is never formed (Wink 2012). */
interface Product {
  nodes: Nodes;
  x: Float64Array;
  y: Float64Array;
  /** Zᵀx, and each block's part of it. Blocks are added in order, whichever thread ran them. */
  course: Float64Array;
  parts: Float64Array;
}

const NODES_PER_BLOCK = 1024;

const blockEnd = (block: number, nodes: Nodes) =>
  Math.min((block + 1) * NODES_PER_BLOCK, nodes.seriesCount);

export const gatherTask = defineTask(import.meta.url, 'gatherTask', (product: Product) => ({
  run(block) {
    const { values, volumeCount, means, squares } = product.nodes;
    const part = product.parts.subarray(block * volumeCount, (block + 1) * volumeCount).fill(0);
    for (let node = block * NODES_PER_BLOCK; node < blockEnd(block, product.nodes); node++) {
      const factor = product.x[node] / Math.sqrt(squares[node]);
      const mean = means[node];
      const start = node * volumeCount;
      for (let t = 0; t < volumeCount; t++) part[t] += factor * (values[start + t] - mean);
    }
  },
  finish() {},
}));

export const spreadTask = defineTask(import.meta.url, 'spreadTask', (product: Product) => ({
  run(block) {
    const { values, volumeCount, means, squares } = product.nodes;
    const { course, y } = product;
    for (let node = block * NODES_PER_BLOCK; node < blockEnd(block, product.nodes); node++) {
      const mean = means[node];
      const start = node * volumeCount;
      let sum = 0;
      for (let t = 0; t < volumeCount; t++) sum += course[t] * (values[start + t] - mean);
      y[node] = sum / Math.sqrt(squares[node]);
    }
  },
  finish() {},
}));

/** Gives R·x, in an array that the next call reuses. */
function correlationProduct(nodes: Nodes, threads: Threads) {
  const { seriesCount, volumeCount } = nodes;
  const blockCount = Math.ceil(seriesCount / NODES_PER_BLOCK);
  const product: Product = {
    nodes,
    x: sharedArray(Float64Array, seriesCount),
    y: sharedArray(Float64Array, seriesCount),
    course: sharedArray(Float64Array, volumeCount),
    parts: sharedArray(Float64Array, blockCount * volumeCount),
  };
  return async (x: Float64Array) => {
    product.x.set(x);
    await threads.run(gatherTask, product, blockCount);
    product.course.fill(0);
    product.parts.forEach((value, at) => (product.course[at % volumeCount] += value));
    await threads.run(spreadTask, product, blockCount);
    return product.y;
  };
}

/** Each node's sum of r to all the others. */
export async function unthresholdedDegree(nodes: Nodes, threads: Threads): Promise<Float64Array> {
  const ones = new Float64Array(nodes.seriesCount).fill(1);
  return (await correlationProduct(nodes, threads)(ones)).map((sum) => sum - 1);
}

/** The leading eigenvector of (1 + R) / 2, up to its sign. */
export function unthresholdedEigenpair(nodes: Nodes, threads: Threads): Promise<Eigenpair> {
  const timesR = correlationProduct(nodes, threads);
  return leadingEigenpair(nodes.seriesCount, async (x, y) => {
    const total = x.reduce((sum, value) => sum + value, 0);
    (await timesR(x)).forEach((value, node) => (y[node] = (total + value) / 2));
  });
}
