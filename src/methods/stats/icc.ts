import { sumOf, type SeriesMatrix } from '../../compute/series-matrix.js';

/** The single-measure forms of Shrout and Fleiss (1979). */
export const ICC_TITLES = {
  icc11: 'ICC(1,1), one-way',
  icc21: 'ICC(2,1), absolute agreement',
  icc31: 'ICC(3,1), consistency',
};
export type IccForm = keyof typeof ICC_TITLES;
export const ICC_FORMS = Object.keys(ICC_TITLES) as IccForm[];

/** The two-way analysis of variance of one voxel, over the participants who have every condition. */
function meanSquares(series: Float32Array, k: number) {
  const starts = [...series.keys()].filter(
    (at) => at % k === 0 && !Number.isNaN(sumOf(series, at, at + k)),
  );
  const n = starts.length;
  const means = starts.map((start) => sumOf(series, start, start + k) / k);
  const grand = means.reduce((a, b) => a + b, 0) / n;
  let [conditions, residual] = [0, 0];
  for (let condition = 0; condition < k; condition++) {
    const deviations = starts.map((start, at) => series[start + condition] - means[at]);
    const shift = deviations.reduce((a, b) => a + b, 0) / n;
    conditions += n * shift ** 2;
    for (const deviation of deviations) residual += (deviation - shift) ** 2;
  }
  return {
    n,
    participants: (k * means.reduce((sum, mean) => sum + (mean - grand) ** 2, 0)) / (n - 1),
    conditions: conditions / (k - 1),
    residual: residual / ((n - 1) * (k - 1)),
    within: (conditions + residual) / (n * (k - 1)),
  };
}

/**
 * Each voxel's intraclass correlations. Negative values are kept; NaN where nothing varies.
 * @param maps Each participant's `k` conditions in turn.
 * @param skipped 1 for each voxel that is to be NaN.
 */
export function intraclassCorrelations(
  { values, seriesCount, volumeCount }: SeriesMatrix,
  k: number,
  skipped?: Uint8Array,
): Record<IccForm, Float64Array> {
  const [icc11, icc21, icc31] = [0, 1, 2].map(() => new Float64Array(seriesCount).fill(NaN));
  for (let voxel = 0; voxel < seriesCount; voxel++) {
    if (skipped?.[voxel]) continue;
    const series = values.subarray(voxel * volumeCount, (voxel + 1) * volumeCount);
    const { n, participants, conditions, residual, within } = meanSquares(series, k);
    const total = participants + (k - 1) * residual;
    icc11[voxel] = (participants - within) / (participants + (k - 1) * within);
    icc21[voxel] = (participants - residual) / (total + (k * (conditions - residual)) / n);
    icc31[voxel] = (participants - residual) / total;
  }
  return { icc11, icc21, icc31 };
}
