// ComBat with parametric priors (Johnson et al. 2007; Fortin et al. 2017).
import { dot, projectOut } from '../../compute/linear-algebra.js';
import type { SeriesMatrix } from '../../compute/series-matrix.js';
import { ROUNDING_SHARE } from './fit.js';
import { estimatorOf, gramSchmidt } from './model.js';

export interface Harmonisation {
  /** The site of each row, numbered from 0. Each has two rows or more. */
  sites: Int32Array;
  /** The centred columns whose effects are kept. They must not follow from the sites. */
  kept: Float64Array[];
}

/** For one site, the normal prior of its shift and the inverse-gamma prior of its variance. */
interface Prior {
  mean: number;
  variance: number;
  shape: number;
  scale: number;
}

const indicatorsOf = (sites: Int32Array) =>
  [...new Set(sites)]
    .sort((a, b) => a - b)
    .map((site) => Float64Array.from(sites, (own) => Number(own === site)));

/** Makes a function that standardises a voxel, and gives each site's mean and variance of the result. */
function standardiser({ sites, kept }: Harmonisation, sizes: number[]) {
  const columns = [...indicatorsOf(sites), ...kept];
  const basis = gramSchmidt(columns);
  // A site's coefficient less the size-weighted mean of them all.
  const shiftEstimators = sizes.map((_, site) =>
    estimatorOf(
      columns,
      basis,
      columns.map((_, k) => Number(k === site) - (sizes[k] ?? 0) / sites.length),
    ),
  );
  return (series: Float32Array) => {
    const values = Float64Array.from(series);
    const residuals = values.slice();
    projectOut(residuals, basis);
    const squares = dot(residuals, residuals);
    if (!(squares > ROUNDING_SHARE * dot(values, values))) return undefined;
    const deviation = Math.sqrt(squares / values.length);
    const variances = sizes.map(() => 0);
    sites.forEach(
      (site, row) => (variances[site] += (residuals[row] / deviation) ** 2 / (sizes[site] - 1)),
    );
    const shifts = shiftEstimators.map((estimator) => dot(estimator, values) / deviation);
    return { residuals, deviation, shifts, variances };
  };
}

/** The posterior shift and variance of one site at one voxel. */
function shrunk(shift: number, variance: number, size: number, prior: Prior): [number, number] {
  let [posteriorShift, posteriorVariance] = [shift, variance];
  for (let round = 0, change = 1; round < 100 && change > 1e-12; round++) {
    const precision = size * prior.variance;
    posteriorShift =
      (precision * shift + posteriorVariance * prior.mean) / (precision + posteriorVariance);
    const squares = (size - 1) * variance + size * (shift - posteriorShift) ** 2;
    const next = (prior.scale + squares / 2) / (size / 2 + prior.shape - 1);
    change = Math.abs(next - posteriorVariance) / next;
    posteriorVariance = next;
  }
  return [posteriorShift, posteriorVariance];
}

/** The priors by the method of moments, from the sums of x and x² for the shift and the variance. */
function priorOf(
  [shifts, shiftSquares, variances, varianceSquares]: Float64Array,
  count: number,
): Prior {
  const spread = (sum: number, squares: number) => (squares - sum ** 2 / count) / (count - 1);
  const [m, v] = [variances / count, spread(variances, varianceSquares)];
  return {
    mean: shifts / count,
    variance: spread(shifts, shiftSquares),
    shape: 2 + m ** 2 / v,
    scale: m + m ** 3 / v,
  };
}

/**
 * Removes each site's shift and scale from the maps. Voxels that are flat, skipped or hold NaN stay.
 * Without `shrinks`, each voxel has its own estimates and no priors.
 * @returns Whether priors were used. They need voxels that differ from each other.
 */
export function harmonise(
  maps: SeriesMatrix,
  model: Harmonisation,
  { shrinks = true, skipped }: { shrinks?: boolean; skipped?: Uint8Array } = {},
): boolean {
  const { values, seriesCount, volumeCount } = maps;
  const sizes = indicatorsOf(model.sites).map((marks) => dot(marks, marks));
  const standardise = standardiser(model, sizes);
  const seriesAt = (voxel: number) =>
    values.subarray(voxel * volumeCount, (voxel + 1) * volumeCount);
  const sums = sizes.map(() => new Float64Array(4));
  let count = 0;
  for (let voxel = 0; voxel < seriesCount; voxel++) {
    const own = !skipped?.[voxel] && standardise(seriesAt(voxel));
    if (!own) continue;
    count++;
    sums.forEach((total, site) => {
      const [shift, variance] = [own.shifts[site], own.variances[site]];
      [shift, shift ** 2, variance, variance ** 2].forEach((term, at) => (total[at] += term));
    });
  }
  const priors = sums.map((total) => priorOf(total, count));
  const hasPriors =
    shrinks && priors.every(({ variance, shape }) => variance > 0 && shape > 2 && shape < Infinity);
  for (let voxel = 0; voxel < seriesCount; voxel++) {
    const series = seriesAt(voxel);
    const own = !skipped?.[voxel] && standardise(series);
    if (!own) continue;
    const { residuals, deviation, shifts, variances } = own;
    const effects = sizes.map((size, site) =>
      hasPriors
        ? shrunk(shifts[site], variances[site], size, priors[site])
        : [shifts[site], variances[site] || 1],
    );
    model.sites.forEach((site, row) => {
      const [shift, variance] = effects[site];
      const removed = residuals[row] + shifts[site] * deviation;
      series[row] += (removed - shift * deviation) / Math.sqrt(variance) - removed;
    });
  }
  return hasPriors;
}
