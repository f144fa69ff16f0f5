import { ANY_OPERANDS, currentKernel, type Operands } from './kernel.js';
import { alignedArray } from './shared-array.js';

/**
 * c = a · b for row-major float64 matrices: a is rows × inner, b is inner × columns. Runs on the
 * calling thread, so call it per block inside a task. Fastest when `columns` is a multiple of 32
 * and b fits the cache. Every kernel adds the products in the same order, so all give the same bits.
 */
export function multiply(
  a: Float64Array,
  b: Float64Array,
  c: Float64Array,
  rows: number,
  inner: number,
  columns: number,
  operands: Operands = ANY_OPERANDS,
): void {
  if (a.length < rows * inner || b.length < inner * columns || c.length < rows * columns)
    throw new RangeError(`The arrays are too short for ${rows} × ${inner} × ${columns}.`);
  currentKernel().multiply(a, b, c, rows, inner, columns, operands);
}

/** Sets `total` to the sum of rows of its own length, added in order, and returns it. */
export function sumRows(rows: Float64Array, total: Float64Array): Float64Array {
  const { addMultiple } = currentKernel();
  total.fill(0);
  for (let at = 0; at < rows.length; at += total.length)
    addMultiple(total, rows.subarray(at), 1, total.length);
  return total;
}

/** The next width at which products have no slow remainder. */
export const productWidth = (columnCount: number): number => 8 * Math.ceil(columnCount / 8);

/** Zeros, placed where products read fastest. */
export const operand = (length: number): Float64Array => alignedArray(Float64Array, length);
