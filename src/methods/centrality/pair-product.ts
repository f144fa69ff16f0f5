// The product with the matrix of the pairs' weights, from one small tile of correlations at a time.
import { FLOAT32_OPERANDS, kernelNamed } from '../../compute/kernel.js';
import { defineTask } from '../../compute/task.js';
import type { ProgressListener, Threads } from '../../compute/threads.js';
import { BATCH, batchCountOf, batchReader, PANEL, type Coordinates } from './coordinates.js';
import { boxOf, isInBand, overlapOf, type Band, type Box } from './distance-band.js';
import { room } from './rooms.js';

/** |r|, r², r or (1 + r) / 2. */
export type Weight = 'abs' | 'squared' | 'signed' | 'shifted';

/** Sets y, which starts as zeros, to the matrix times x. Its diagonal is 1. */
export interface Product {
  coordinates: Coordinates;
  /** How many of the coordinates to use. */
  length: number;
  weight: Weight;
  /** With it, the pairs outside the band have no weight. */
  band?: Band;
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
  { x, weight: kind }: Product,
  tile: Float64Array,
  top: number,
  count: number,
  left: number,
  y: Float64Array,
): void {
  const isSquared = kind === 'squared';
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

/** The same for any weight, and only the pairs in the band; without one, for all. */
function addTileIn(
  band: Band | undefined,
  { x, weight: kind }: Product,
  tile: Float64Array,
  top: number,
  count: number,
  left: number,
  y: Float64Array,
): void {
  const [isSquared, isAbsolute] = [kind === 'squared', kind === 'abs'];
  const [offset, slope] = kind === 'shifted' ? [0.5, 0.5] : [0, 1];
  for (let n = 0, i = top; n < count; n++, i++) {
    const own = x[i];
    let sum = 0;
    for (let j = left, at = n * PANEL, end = Math.min(left + PANEL, i); j < end; j++, at++) {
      if (band && !isInBand(band, i, j)) continue;
      const r = tile[at];
      const weight = isSquared ? r * r : isAbsolute ? Math.abs(r) : offset + slope * r;
      sum += weight * x[j];
      y[j] += weight * own;
    }
    y[i] += sum;
  }
}

/** Makes a function that says how many of a batch's pairs with each panel of a slab are in the band. */
function overlapFinder(band: Band) {
  const batches: Box[] = [];
  return (first: number) => {
    const panels = Array.from({ length: SLAB_NODES / PANEL }, (_, n) =>
      boxOf(band, first + n * PANEL, PANEL),
    );
    return (batch: number) => {
      const box = (batches[batch] ??= boxOf(band, batch * BATCH, BATCH));
      return panels.map((panel) => overlapOf(band, box, panel));
    };
  };
}

export const pairProductTask = defineTask(import.meta.url, 'pairProductTask', (pass: Product) => {
  const { coordinates, length, band, y } = pass;
  const kernel = kernelNamed(coordinates.nodes.kernelName);
  const read = batchReader(coordinates);
  const slab = room('slab', SLAB_NODES * length);
  const [rows, tile] = [room('rows', BATCH * length), room('tile', BATCH * PANEL)];
  const part = room('part', y.length);
  const finder = band && overlapFinder(band);
  return {
    run(block) {
      const first = block * SLAB_NODES;
      const overlapsOf = finder?.(first);
      part.fill(0);
      for (let index = first / BATCH; index < batchCountOf(y.length); index++) {
        const overlaps = overlapsOf?.(index);
        const isLater = index * BATCH >= first + SLAB_NODES;
        if (isLater && overlaps?.every((overlap) => overlap === 'none')) continue;
        const batch = read(index);
        const [top, count] = [index * BATCH, batch.count];
        batch.write(rows, length);
        // The slab's own nodes come first, and are turned into panels with a row for each coordinate.
        for (let n = 0, place = top - first; n < count && place < SLAB_NODES; n++, place++) {
          const start = (place - (place % PANEL)) * length + (place % PANEL);
          for (let k = 0; k < length; k++) slab[start + k * PANEL] = rows[n * length + k];
        }
        for (let left = first; left < Math.min(first + SLAB_NODES, top + count); left += PANEL) {
          const overlap = overlaps?.[(left - first) / PANEL];
          if (overlap === 'none') continue;
          const panel = slab.subarray((left - first) * length);
          kernel.multiply(rows, panel, tile, count, length, PANEL, FLOAT32_OPERANDS);
          if (band)
            addTileIn(overlap === 'some' ? band : undefined, pass, tile, top, count, left, part);
          else addTile(pass, tile, top, count, left, part);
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
