import { ANY_OPERANDS, currentKernel, type Operands } from './kernel.js';
import { operand, productWidth } from './multiply.js';
import type { BlockRunner } from './task.js';

/** A tile of the result is PANEL × PANEL, and one product adds a batch of rows to it. */
const PANEL = 32;
const BATCH_ROWS = 128;
const BLOCK_ROWS = 16 * BATCH_ROWS;

/** XᵀX as it is being summed, in shared memory, for an X that is never held whole. */
export interface GramSum {
  rowCount: number;
  size: number;
  blockCount: number;
  /** The lower triangle, in rows of `productWidth(size)`. */
  values: Float64Array;
}

/** Some rows of X, as panels of columns. */
export interface GramBatch {
  panels: Float64Array;
  size: number;
}

const batchLength = (size: number) => Math.ceil(size / PANEL) * PANEL * BATCH_ROWS;

export function gramBytes(size: number, threadCount: number): number {
  // WebAssembly copies both operands and the product.
  const perThread = batchLength(size) + 2 * PANEL * BATCH_ROWS + PANEL * PANEL;
  return 8 * ((threadCount + 1) * size * productWidth(size) + threadCount * perThread);
}

export function createGramSum(rowCount: number, size: number): GramSum {
  const blockCount = Math.ceil(rowCount / BLOCK_ROWS);
  return { rowCount, size, blockCount, values: operand(size * productWidth(size)) };
}

/** Visits each panel of the batch. Its rows are `stride` apart. */
export function forEachPanel(
  { panels, size }: GramBatch,
  visit: (panel: Float64Array, firstColumn: number, columnCount: number, stride: number) => void,
): void {
  for (let column = 0; column < size; column += PANEL) {
    visit(panels.subarray(column * BATCH_ROWS), column, Math.min(PANEL, size - column), PANEL);
  }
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

/**
 * One thread's share of the sum, for a task of `blockCount` blocks. Each entry is summed in one fixed
 * order, so the bytes do not depend on the threads or the kernel.
 * @param fill Writes rows `first` to `first + count − 1` of X as the batch's rows from 0.
 */
export function gramRunner(
  { rowCount, size, values }: GramSum,
  fill: (batch: GramBatch, first: number, count: number) => void,
  operands: Operands = ANY_OPERANDS,
): BlockRunner {
  const kernel = currentKernel();
  const stride = productWidth(size);
  const batch = { panels: operand(batchLength(size)), size };
  const part = operand(values.length);
  return {
    run(block) {
      const end = Math.min(rowCount, (block + 1) * BLOCK_ROWS);
      for (let first = block * BLOCK_ROWS; first < end; first += BATCH_ROWS) {
        const count = Math.min(BATCH_ROWS, end - first);
        fill(batch, first, count);
        forEachPanel(batch, (panel, top, height) => {
          for (let left = 0; left <= top; left += PANEL) {
            const other = batch.panels.subarray(left * BATCH_ROWS);
            const tile = part.subarray(top * stride + left);
            const width = Math.min(PANEL, stride - left);
            kernel.addCrossProducts(
              panel,
              other,
              tile,
              height,
              count,
              width,
              PANEL,
              stride,
              operands,
            );
          }
        });
      }
    },
    commit() {
      for (let i = 0; i < size; i++) {
        for (let at = i * stride, last = at + i; at <= last; at++) {
          values[at] += part[at];
          part[at] = 0;
        }
      }
    },
  };
}

/** The finished sum as a whole, row-major matrix, in the same memory. */
export function gramMatrix({ size, values }: GramSum): Float64Array {
  const stride = productWidth(size);
  for (let i = 1; i < size; i++) values.copyWithin(i * size, i * stride, i * stride + i + 1);
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < i; j++) values[j * size + i] = values[i * size + j];
  }
  return values.subarray(0, size * size);
}
