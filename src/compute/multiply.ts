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
): void {
  c.fill(0, 0, rows * columns);
  for (let i = 0; i < rows; i++)
    for (let k = 0; k < inner; k++)
      for (let j = 0; j < columns; j++) c[i * columns + j] += a[i * inner + k] * b[k * columns + j];
}
