import { dot, norm, orthonormalBasis, projectOut } from '../../compute/linear-algebra.js';
import type { Design } from './design.js';
import type { Contrast } from './terms.js';
import type { VarianceGroups } from './welch.js';

/** A contrast as directions among the design's rows, all orthonormal. */
export interface ContrastModel {
  isF: boolean;
  degreesOfFreedom: number;
  /** The effect of a t test is this times the data's part along `tested`. */
  effectScale: number;
  /** One direction for a t test, and one for each independent row of an F test. */
  tested: Float64Array[];
  /** Spans the reduced model: what the design can fit if the contrast is zero. */
  reduced: Float64Array[];
  /** No permutation changes the mean, so a contrast that involves it needs sign flips. */
  flipsSigns: boolean;
  /**
   * What rearranged residuals have to be multiplied with: `tested`, then the reduced model. The
   * constant is left out for permutations, under which residuals keep their zero sum.
   */
  refitted: Float64Array[];
  variances?: VarianceGroups;
}

/** An orthonormal basis whose first k vectors span the first k columns. */
export function gramSchmidt(columns: Float64Array[]): Float64Array[] {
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

export const designBasis = ({ columns }: Design) => gramSchmidt(columns);

/** Each variance group's share of the residual degrees of freedom. */
export function groupDegreesOfFreedom(design: Design, basis: Float64Array[]): number[] {
  const degrees: number[] = [];
  design.varianceGroups?.forEach((group, row) => {
    degrees[group] = (degrees[group] ?? 0) + 1 - leverageOf(design, basis, row);
  });
  return degrees;
}

export const leverageOf = ({ conditionCount }: Design, basis: Float64Array[], row: number) =>
  basis.reduce((sum, vector) => sum + vector[row] ** 2, conditionCount ? 1 / conditionCount : 0);

export const involvesMean = ({ conditionCount }: Design, { weights }: Contrast) =>
  !conditionCount && weights.some(([mean]) => mean !== 0);

/** The effect is w · y for the w in the design's span with w · column = weight for each column. */
export function estimatorOf(
  columns: Float64Array[],
  basis: Float64Array[],
  weights: number[],
): Float64Array {
  const estimator = new Float64Array(columns[0].length);
  basis.forEach((vector, k) => {
    const step = (weights[k] - dot(estimator, columns[k])) / dot(vector, columns[k]);
    vector.forEach((value, i) => (estimator[i] += step * value));
  });
  return estimator;
}

export function contrastModel(
  design: Design,
  basis: Float64Array[],
  contrast: Contrast,
): ContrastModel {
  const { isF, weights } = contrast;
  const estimators = weights.map((row) => estimatorOf(design.columns, basis, row));
  const effectScale = norm(estimators[0]);
  const tested = isF
    ? orthonormalBasis(estimators).vectors
    : [estimators[0].map((value) => value / effectScale)];
  const flipsSigns = design.flipsSigns === true || involvesMean(design, contrast);
  const constant = flipsSigns || design.conditionCount ? [] : [basis[0]];
  const rests = basis.slice(constant.length).map((vector) => {
    const rest = vector.slice();
    projectOut(rest, tested);
    return rest;
  });
  const scales = rests.map(() => 1);
  const nuisance = orthonormalBasis(rests, scales).vectors.slice(0, rests.length - tested.length);
  return {
    isF,
    degreesOfFreedom: design.degreesOfFreedom,
    effectScale,
    tested,
    reduced: [...constant, ...nuisance],
    flipsSigns,
    refitted: [...tested, ...nuisance],
    variances: design.varianceGroups && {
      groups: design.varianceGroups,
      degrees: groupDegreesOfFreedom(design, basis),
    },
  };
}
