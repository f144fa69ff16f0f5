import { dot, projectOut } from '../../compute/linear-algebra.js';
import type { SeriesMatrix } from '../../compute/series-matrix.js';
import { average } from '../../signal/averages.js';
import type { Design } from './design.js';
import { ROUNDING_SHARE } from './fit.js';
import { designBasis, leverageOf } from './model.js';

/** What the residuals are like, over the voxels. */
export interface ResidualProfile {
  /** The mean skewness. In a within-participant design it is that of the change from first to last condition. */
  skewness: number;
  /** Each row's variance, relative to that of all rows. */
  variances: Float64Array;
  /** For a within-participant design of k conditions, their k × k covariance, on any scale. */
  covariance: Float64Array;
}

/** So many voxels, evenly spread, are enough for these averages. */
const MOST_VOXELS = 4000;

/** For each participant, the last of their `k` values less the first. */
export const changesOf = (values: Float64Array, k: number) =>
  Float64Array.from(
    { length: values.length / k },
    (_, at) => values[at * k + k - 1] - values[at * k],
  );

/** Of values whose mean is 0. */
const skewnessOf = (values: Float64Array) =>
  average(values.map((value) => value * value * value)) /
    (dot(values, values) / values.length) ** 1.5 || 0;

export function profileResiduals(
  { values, seriesCount, volumeCount }: SeriesMatrix,
  design: Design,
  isSkipped: (row: number) => boolean,
): ResidualProfile {
  const basis = designBasis(design);
  const rows = [...Array(seriesCount).keys()].filter((row) => !isSkipped(row));
  const variances = new Float64Array(volumeCount);
  const k = design.conditionCount ?? 0;
  const covariance = new Float64Array(k * k);
  let [skewness, count] = [0, 0];
  for (let at = 0; at < rows.length; at += Math.ceil(rows.length / MOST_VOXELS)) {
    const residuals = Float64Array.from(
      values.subarray(rows[at] * volumeCount, (rows[at] + 1) * volumeCount),
    );
    const total = dot(residuals, residuals);
    projectOut(residuals, basis);
    const variance = dot(residuals, residuals) / volumeCount;
    if (!(variance * volumeCount > ROUNDING_SHARE * total)) continue;
    count++;
    skewness += skewnessOf(k > 0 ? changesOf(residuals, k) : residuals);
    residuals.forEach((value, row) => (variances[row] += (value * value) / variance));
    for (let start = 0; k > 0 && start < volumeCount; start += k) {
      for (let cell = 0; cell < k * k; cell++)
        covariance[cell] +=
          (residuals[start + (cell % k)] * residuals[start + Math.floor(cell / k)]) / variance;
    }
  }
  return {
    skewness: skewness / count,
    covariance,
    variances: variances.map((total, row) => total / count / (1 - leverageOf(design, basis, row))),
  };
}
