import { multiply } from './multiply.js';
import { sharedArray } from './shared-array.js';
import { defineTask } from './task.js';
import type { Threads } from './threads.js';

/** A tile of the result is PANEL × PANEL, and one product adds STRETCH rows to it. */
const PANEL = 64;
const STRETCH = 256;
const BATCH_ROWS = 8 * STRETCH;

/** Some rows of the matrix, in shared memory, as panels of columns. Write it with `setBatchRow`. */
export interface GramBatch {
  panels: Float64Array;
  size: number;
}

const panelCount = (size: number) => Math.ceil(size / PANEL);

export function gramBytes(size: number, threadCount: number): number {
  // WebAssembly copies both operands and the product.
  const perThread = 3 * PANEL * STRETCH + 2 * PANEL * PANEL;
  return 8 * (size * size + panelCount(size) * PANEL * BATCH_ROWS + threadCount * perThread);
}

/** Sets a row of the batch to `scale` times values[start], values[start + stride] and so on. */
export function setBatchRow(
  { panels, size }: GramBatch,
  row: number,
  values: ArrayLike<number>,
  start: number,
  stride: number,
  scale: number,
): void {
  for (let column = 0, from = start; column < size; column += PANEL) {
    let to = column * BATCH_ROWS + row * PANEL;
    const end = to + Math.min(PANEL, size - column);
    for (; to < end; to++, from += stride) panels[to] = scale * values[from];
  }
}

/** A block is one panel's tiles, up to the diagonal. The longest go first. */
export const gramTask = defineTask(
  import.meta.url,
  'gramTask',
  ({ panels, size, rowCount, gram }: GramBatch & { rowCount: number; gram: Float64Array }) => {
    const transposed = new Float64Array(PANEL * STRETCH);
    const tile = new Float64Array(PANEL * PANEL);
    return {
      run(block) {
        const top = (panelCount(size) - 1 - block) * PANEL;
        const height = Math.min(PANEL, size - top);
        for (let first = 0; first < rowCount; first += STRETCH) {
          const inner = Math.min(STRETCH, rowCount - first);
          const stretchOf = (column: number) =>
            panels.subarray(column * BATCH_ROWS + first * PANEL);
          transpose(stretchOf(top), transposed, height, inner);
          for (let left = 0; left <= top; left += PANEL) {
            multiply(transposed, stretchOf(left), tile, height, inner, PANEL);
            addTile(tile, gram, size, top, left);
          }
        }
      },
      finish: () => undefined,
    };
  },
);

function transpose(panel: Float64Array, target: Float64Array, height: number, inner: number): void {
  for (let i = 0; i < height; i++) {
    for (let k = 0; k < inner; k++) target[i * inner + k] = panel[k * PANEL + i];
  }
}

function addTile(
  tile: Float64Array,
  gram: Float64Array,
  size: number,
  top: number,
  left: number,
): void {
  const width = Math.min(PANEL, size - left);
  for (let i = 0; i < PANEL && top + i < size; i++) {
    const at = (top + i) * size + left;
    for (let j = 0; j < width; j++) gram[at + j] += tile[i * PANEL + j];
  }
}

/**
 * XᵀX, row-major, for an X of `rowCount` × `size` that is never held whole. Each entry is summed in
 * one fixed order, so the bytes do not depend on the threads or the kernel.
 * @param fill Writes rows `first` to `first + count − 1` of X as the batch's rows from 0, on any
 * threads. A row that it leaves out is zero.
 */
export async function gramMatrix(
  rowCount: number,
  size: number,
  threads: Threads,
  fill: (batch: GramBatch, first: number, count: number) => unknown,
): Promise<Float64Array> {
  const gram = sharedArray(Float64Array, size * size);
  const batch = { panels: sharedArray(Float64Array, panelCount(size) * PANEL * BATCH_ROWS), size };
  for (let first = 0; first < rowCount; first += BATCH_ROWS) {
    const count = Math.min(BATCH_ROWS, rowCount - first);
    if (first > 0) batch.panels.fill(0);
    await fill(batch, first, count);
    await threads.run(gramTask, { ...batch, rowCount: count, gram }, panelCount(size));
  }
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < i; j++) gram[j * size + i] = gram[i * size + j];
  }
  return gram;
}
