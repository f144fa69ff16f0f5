// With Y the nodes' coordinates, the matrix of r times x is Y·(Yᵀ·x), which needs no pairs.
import { BATCH, batchCountOf, batchReader } from './coordinates.js';
import type { ProductRunner } from './pair-product.js';

/** The product with the matrix of r or of (1 + r) / 2. It is too quick to be worth threads. */
export const signedProduct: ProductRunner = ({ coordinates, length, weight, x, y }) => {
  const read = batchReader(coordinates);
  const forEachNode = (visit: (node: number, values: Float32Array, start: number) => void) => {
    for (let index = 0; index < batchCountOf(x.length); index++) {
      const { values, count } = read(index);
      for (let n = 0; n < count; n++) visit(index * BATCH + n, values, n * coordinates.width);
    }
  };
  const course = new Float64Array(length);
  forEachNode((node, values, start) => {
    for (let k = 0; k < length; k++) course[k] += x[node] * values[start + k];
  });
  const total = x.reduce((sum, value) => sum + value);
  forEachNode((node, values, start) => {
    // The coordinates left out would be missed on the diagonal, so that is put in as 1.
    let sum = x[node];
    for (let k = 0; k < length; k++)
      sum += values[start + k] * (course[k] - x[node] * values[start + k]);
    y[node] = weight === 'shifted' ? (total + sum) / 2 : sum;
  });
  return Promise.resolve();
};
