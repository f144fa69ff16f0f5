import { currentKernel } from '../compute/kernel.js';
import { multiply, operand } from '../compute/multiply.js';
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
  const weights = operand(rank * width);
  const fit = operand(length * width);
  const { addMultiple } = currentKernel();
  return ({ values }) => {
    multiply(byVector, values, weights, rank, length, width);
    multiply(byTime, weights, fit, length, rank, width);
    addMultiple(values, fit, -1, fit.length);
  };
}
