// The product with the matrix of |r| or r², from one small tile of correlations at a time.
import { FLOAT32_OPERANDS, kernelNamed } from '../../compute/kernel.js';
import { defineTask } from '../../compute/task.js';
import type { ProgressListener, Threads } from '../../compute/threads.js';
import { BATCH, batchCountOf, batchReader, PANEL, type Coordinates } from './coordinates.js';
import { room } from './rooms.js';

/** Sets y, which starts as zeros, to the matrix times x. Its diagonal is 1. */
export interface Product {
  coordinates: Coordinates;
  /** How many of the coordinates to use. */
  length: number;
  isSquared: boolean;
  x: Float64Array;
  y: Float64Array;
}

export type ProductRunner = (
  product: Product,
  threads: Threads,
  onProgress?: ProgressListener,
) => Promise<void>;

/** A block is the pairs of this many nodes with all later ones. */
export const SLAB_NODES = 4 * BATCH;

/** Adds a tile's pairs below the diagonal, for both of their nodes. */
function addTile(
  { x, isSquared }: Product,
  tile: Float64Array,
  top: number,
  count: number,
  left: number,
  y: Float64Array,
): void {
  for (let n = 0, i = top; n < count; n++, i++) {
    const own = x[i];
    let sum = 0;
    for (let j = left, at = n * PANEL, end = Math.min(left + PANEL, i); j < end; j++, at++) {
      const weight = isSquared ? tile[at] * tile[at] : Math.abs(tile[at]);
      sum += weight * x[j];
      y[j] += weight * own;
    }
    y[i] += sum;
  }
}

export const pairProductTask = defineTask(import.meta.url, 'pairProductTask', (pass: Product) => {
  const { coordinates, length, y } = pass;
  const kernel = kernelNamed(coordinates.nodes.kernelName);
  const read = batchReader(coordinates);
  const slab = room('slab', SLAB_NODES * length);
  const [rows, tile] = [room('rows', BATCH * length), room('tile', BATCH * PANEL)];
  const part = room('part', y.length);
  return {
    run(block) {
      const first = block * SLAB_NODES;
      part.fill(0);
      for (let index = first / BATCH; index < batchCountOf(y.length); index++) {
        const batch = read(index);
        const [top, count] = [index * BATCH, batch.count];
        batch.write(rows, length);
        // The slab's own nodes come first, and are turned into panels with a row for each coordinate.
        for (let n = 0, place = top - first; n < count && place < SLAB_NODES; n++, place++) {
          const start = (place - (place % PANEL)) * length + (place % PANEL);
          for (let k = 0; k < length; k++) slab[start + k * PANEL] = rows[n * length + k];
        }
        for (let left = first; left < Math.min(first + SLAB_NODES, top + count); left += PANEL) {
          const panel = slab.subarray((left - first) * length);
          kernel.multiply(rows, panel, tile, count, length, PANEL, FLOAT32_OPERANDS);
          addTile(pass, tile, top, count, left, part);
        }
      }
    },
    commit: () => kernel.addMultiple(y, part, 1, y.length),
  };
});

export const pairProduct: ProductRunner = async (product, threads, onProgress) => {
  product.y.set(product.x);
  await threads.run(pairProductTask, product, Math.ceil(product.x.length / SLAB_NODES), onProgress);
};
