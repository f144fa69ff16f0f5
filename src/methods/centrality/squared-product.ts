// With Y the nodes' coordinates, the matrix of r² times x is the diagonal of Y·M·Yᵀ, where
// M = Yᵀ·diag(x)·Y. M is symmetric, so it is kept as strips of PANEL columns that end at the diagonal.
import { FLOAT32_OPERANDS, kernelNamed } from '../../compute/kernel.js';
import { defineTask } from '../../compute/task.js';
import { BATCH, batchCountOf, batchReader, PANEL, type Coordinates } from './coordinates.js';
import type { Product, ProductRunner } from './pair-product.js';
import { room } from './rooms.js';

interface Pass extends Product {
  strips: Float64Array;
}

const BATCHES_PER_BLOCK = 16;

/** Where the strip that starts at column `left` is. */
const stripAt = (left: number) => (left * (left + PANEL)) / 2;

function* batchesOf({ nodes }: Coordinates, block: number) {
  const end = Math.min(batchCountOf(nodes.seriesCount), (block + 1) * BATCHES_PER_BLOCK);
  for (let batch = block * BATCHES_PER_BLOCK; batch < end; batch++) yield batch;
}

/** Sums M. */
export const stripsTask = defineTask(import.meta.url, 'stripsTask', (pass: Pass) => {
  const { coordinates, length, x, strips } = pass;
  const kernel = kernelNamed(coordinates.nodes.kernelName);
  const read = batchReader(coordinates);
  // Rows that are a power of two apart would share their places in the cache.
  const stride = length + 8;
  const [plain, scaled] = [room('rows', BATCH * stride), room('scaled', BATCH * stride)];
  const part = room('part', strips.length);
  return {
    run(block) {
      part.fill(0);
      for (const index of batchesOf(coordinates, block)) {
        const batch = read(index);
        batch.write(plain, length, stride);
        batch.write(scaled, length, stride, x.subarray(index * BATCH));
        for (let left = 0; left < length; left += PANEL) {
          const [panel, strip] = [plain.subarray(left), part.subarray(stripAt(left))];
          // prettier-ignore
          kernel.addCrossProducts(scaled, panel, strip, left + PANEL, batch.count, PANEL, stride, PANEL, FLOAT32_OPERANDS);
        }
      }
    },
    commit: () => kernel.addMultiple(strips, part, 1, strips.length),
  };
});

/** Adds to y the dot products of a panel of the coordinates with the rows of `mixed`. */
function addDots(
  values: Float32Array,
  width: number,
  mixed: Float64Array,
  count: number,
  y: Float64Array,
): void {
  for (let n = 0; n < count; n++) {
    let even = 0;
    let odd = 0;
    for (let at = n * PANEL, from = n * width, end = at + PANEL; at < end; at += 2, from += 2) {
      even += mixed[at] * values[from];
      odd += mixed[at + 1] * values[from + 1];
    }
    y[n] += even + odd;
  }
}

/** Takes each node's quadratic form. The strips must be doubled above their diagonal tiles. */
export const formsTask = defineTask(import.meta.url, 'formsTask', (pass: Pass) => {
  const { coordinates, length, y, strips } = pass;
  const kernel = kernelNamed(coordinates.nodes.kernelName);
  const read = batchReader(coordinates);
  const [rows, mixed] = [room('rows', BATCH * length), room('tile', BATCH * PANEL)];
  return {
    run(index) {
      const batch = read(index);
      const { values, count } = batch;
      for (let left = 0; left < length; left += PANEL) {
        batch.write(rows, left + PANEL);
        const strip = strips.subarray(stripAt(left));
        kernel.multiply(rows, strip, mixed, count, left + PANEL, PANEL, FLOAT32_OPERANDS);
        addDots(values.subarray(left), coordinates.width, mixed, count, y.subarray(index * BATCH));
      }
    },
  };
});

/** The product for an x that is the same at every node, whose M is diagonal on the principal axes. */
export const uniformTask = defineTask(
  import.meta.url,
  'uniformTask',
  ({ coordinates, length, x, y, energies }: Product & { energies: Float64Array }) => {
    const read = batchReader(coordinates);
    const axisCount = Math.min(length, energies.length);
    return {
      run(index) {
        const { values, count } = read(index);
        for (let n = 0; n < count; n++) {
          let sum = 0;
          for (let axis = 0, at = n * coordinates.width; axis < axisCount; axis++, at++)
            sum += energies[axis] * values[at] * values[at];
          y[index * BATCH + n] = x[0] * sum;
        }
      },
    };
  },
);

/** The product with the matrix of r², without a pass over the pairs. */
export const squaredProduct: ProductRunner = async (product, threads) => {
  const { coordinates, length, x } = product;
  const batchCount = batchCountOf(x.length);
  if (coordinates.axes && x.every((value) => value === x[0])) {
    await threads.run(uniformTask, { ...product, energies: coordinates.axes.energies }, batchCount);
    return;
  }
  const strips = room('strips', stripAt(length));
  await threads.run(stripsTask, { ...product, strips }, Math.ceil(batchCount / BATCHES_PER_BLOCK));
  for (let left = 0; left < length; left += PANEL) {
    const strip = strips.subarray(stripAt(left), stripAt(left + PANEL));
    for (let at = 0; at < strip.length; at++)
      strip[at] = Math.fround(at < left * PANEL ? 2 * strip[at] : strip[at]);
  }
  await threads.run(formsTask, { ...product, strips }, batchCount);
};
