import { multiply } from '../compute/multiply.js';
import type { Lanes } from './lanes.js';

/**
 * Makes a function that gives the least-squares fit of each lane to an orthonormal basis, laid out
 * like the lanes. The array that it returns is overwritten by the next call.
 */
export function createFitter(
  basis: readonly Float64Array[],
  { width, length }: Omit<Lanes, 'values'>,
): (lanes: Lanes) => Float64Array {
  const rank = basis.length;
  const byVector = new Float64Array(rank * length);
  const byTime = new Float64Array(length * rank);
  basis.forEach((vector, j) => {
    byVector.set(vector, j * length);
    for (let t = 0; t < length; t++) byTime[t * rank + j] = vector[t];
  });
  const weights = new Float64Array(rank * width);
  const fit = new Float64Array(length * width);
  return ({ values }) => {
    if (rank > 0) {
      multiply(byVector, values, weights, rank, length, width);
      multiply(byTime, weights, fit, length, rank, width);
    }
    return fit;
  };
}
