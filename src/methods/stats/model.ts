import { dot, norm, orthonormalBasis, projectOut } from '../../compute/linear-algebra.js';
import type { Design } from './design.js';

/** A contrast as directions among the participants, all orthonormal. */
export interface ContrastModel {
  /** The effect is this times the data's part along `tested`. */
  effectScale: number;
  tested: Float64Array;
  /** Spans the reduced model: what the design can fit if the contrast is zero. */
  reduced: Float64Array[];
  /** No permutation changes the mean, so a contrast that involves it needs sign flips. */
  flipsSigns: boolean;
  /**
   * What rearranged residuals have to be multiplied with: `tested`, then the reduced model. The
   * constant is left out for permutations, under which residuals keep their zero sum.
   */
  refitted: Float64Array[];
}

/** An orthonormal basis whose first k vectors span the design's first k columns. */
export function designBasis({ columns }: Design): Float64Array[] {
  const basis: Float64Array[] = [];
  for (const column of columns) {
    const rest = column.slice();
    projectOut(rest, basis);
    projectOut(rest, basis);
    const length = norm(rest);
    basis.push(rest.map((value) => value / length));
  }
  return basis;
}

export function contrastModel(
  { columns }: Design,
  basis: Float64Array[],
  weights: number[],
): ContrastModel {
  // The effect is w · y for the w in the design's span with w · column = weight for each column.
  const estimator = new Float64Array(columns[0].length);
  basis.forEach((vector, k) => {
    const step = (weights[k] - dot(estimator, columns[k])) / dot(vector, columns[k]);
    vector.forEach((value, i) => (estimator[i] += step * value));
  });
  const effectScale = norm(estimator);
  const tested = estimator.map((value) => value / effectScale);
  const flipsSigns = weights[0] !== 0;
  const rests = basis.slice(flipsSigns ? 0 : 1).map((vector) => {
    const rest = vector.slice();
    projectOut(rest, [tested]);
    return rest;
  });
  const scales = rests.map(() => 1);
  const nuisance = orthonormalBasis(rests, scales).vectors.slice(0, rests.length - 1);
  return {
    effectScale,
    tested,
    reduced: flipsSigns ? nuisance : [basis[0], ...nuisance],
    flipsSigns,
    refitted: [tested, ...nuisance],
  };
}
