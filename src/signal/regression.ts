import { multiply } from '../compute/multiply.js';
import type { Lanes } from './lanes.js';

/** Makes a function that removes from each lane, in place, its fit to an orthonormal basis. */
export function createFitRemover(
  basis: readonly Float64Array[],
  { width, length }: Omit<Lanes, 'values'>,
): (lanes: Lanes) => void {
  const rank = basis.length;
  if (rank === 0) return () => undefined;
  const byVector = new Float64Array(rank * length);
  const byTime = new Float64Array(length * rank);
  basis.forEach((vector, j) => {
    byVector.set(vector, j * length);
    for (let t = 0; t < length; t++) byTime[t * rank + j] = vector[t];
  });
  const weights = new Float64Array(rank * width);
  const fit = new Float64Array(length * width);
  return ({ values }) => {
    multiply(byVector, values, weights, rank, length, width);
    multiply(byTime, weights, fit, length, rank, width);
    subtract(values, fit);
  };
}

function subtract(values: Float64Array, fit: Float64Array): void {
  for (let at = 0; at < fit.length; at += 4) {
    values[at] -= fit[at];
    values[at + 1] -= fit[at + 1];
    values[at + 2] -= fit[at + 2];
    values[at + 3] -= fit[at + 3];
  }
}
