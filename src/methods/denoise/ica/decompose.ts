// Probabilistic spatial ICA (Beckmann and Smith 2004).

import { gramBytes } from '../../../compute/gram.js';
import { dot, norm } from '../../../compute/linear-algebra.js';
import { operand, productWidth } from '../../../compute/multiply.js';
import { createRandom } from '../../../compute/random.js';
import type { SeriesMatrix } from '../../../compute/series-matrix.js';
import { toShared } from '../../../compute/shared-array.js';
import type { ProgressListener, Threads } from '../../../compute/threads.js';
import { BoldhubError } from '../../../errors/boldhub-error.js';
import { assertLength } from '../../../geometry/grid.js';
import type { Mask } from '../../../geometry/mask.js';
import { centred, sum } from '../../../signal/averages.js';
import { effectiveVoxelCount, estimateDimension } from './dimension.js';
import { fastIca, fastIcaBytes, MOST_STEPS } from './fast-ica.js';
import { thresholdMaps, zMapsOf } from './maps.js';
import { normaliseVariance, spectrumOf, whiten, type Spectrum } from './principal-components.js';
import { smoothingBytes } from './smooth-series.js';
import { BLOCK_VOXELS, varyingVoxels, type Voxels } from './voxel-blocks.js';

/** An automatic number of components is at most this, and at most half the data's rank. */
export const MOST_AUTOMATIC_COMPONENTS = 100;
const ATTEMPTS = 3;
/** The share of an automatic number of components that the next attempt keeps. */
const RETRY_SHARE = 0.9;

export interface DecompositionOptions {
  /** A number is kept, unless the data have too few dimensions; then a warning says so. */
  componentCount: number | 'auto';
  seed: number;
  threads: Threads;
  onProgress?: ProgressListener;
}

/** Components come by falling variance, signed so that their maps are skewed to the right. */
export interface Decomposition {
  /** A time course for each component, with mean 0 and sample SD 1. */
  mixing: Float64Array[];
  /** For each voxel of the mask, a value for each component. Flat and non-finite voxels have 0. */
  zMaps: SeriesMatrix;
  /** 0 in the background; elsewhere z, standardised by the background's mean and SD. */
  thresholdedMaps: SeriesMatrix;
  /** Of the whole variance of the normalised data, so they sum to less than 1. */
  varianceShares: Float64Array;
  converged: boolean;
  warnings: string[];
}

const automaticLimit = (rank: number) => Math.min(MOST_AUTOMATIC_COMPONENTS, rank >> 1);

/** The most that `smoothSeries` and then `decompose` hold, with the series and the result. */
export function decompositionBytes(
  { seriesCount, volumeCount }: Pick<SeriesMatrix, 'seriesCount' | 'volumeCount'>,
  gridVoxelCount: number,
  threadCount: number,
  componentCount: number | 'auto' = 'auto',
): number {
  const size =
    componentCount === 'auto' ? automaticLimit(volumeCount) : Math.min(componentCount, volumeCount);
  // Nothing is counted as freed, since collection may come late. There are two spectra.
  const spectra = 2 * (gramBytes(volumeCount + 1, threadCount) + 3 * 8 * volumeCount ** 2);
  const blocks = 8 * volumeCount * (3 * BLOCK_VOXELS + productWidth(size)) * (threadCount + 1);
  return (
    seriesCount * (4 * volumeCount + 8 * productWidth(size) + (4 + 4) * size + 64) +
    8 * gridVoxelCount +
    smoothingBytes(seriesCount, gridVoxelCount, threadCount) +
    spectra +
    blocks +
    fastIcaBytes(size, threadCount)
  );
}

function tooLittleData(found: string): BoldhubError {
  return new BoldhubError('invalid-data', `ICA cannot separate these data: ${found}.`, {
    remedy: 'Check that the mask covers the brain and that the run is complete.',
  });
}

function chooseCount(
  wanted: number | 'auto',
  spectrum: Spectrum,
  voxels: Voxels,
  mask: Mask,
  warnings: string[],
): number {
  const { variances } = spectrum;
  const rank = variances.length;
  if (wanted !== 'auto') {
    if (wanted < rank) return wanted;
    warnings.push(
      `${wanted} ICA components were asked for, but the data have ${rank} dimensions and the ` +
        `noise needs one, so ${rank - 1} were estimated.`,
    );
    return rank - 1;
  }
  const limit = automaticLimit(rank);
  const most = Math.min(limit + 1, rank - 1);
  const count = estimateDimension(variances, effectiveVoxelCount(voxels, mask, spectrum), most);
  if (count === 0) warnings.push('No ICA component stands out from the noise; one was estimated.');
  if (count > limit) {
    warnings.push(
      `The data support more ICA components than the automatic limit, so ${limit} were estimated.`,
    );
  }
  return Math.max(1, Math.min(count, limit));
}

/** The same seed gives the same bytes on any number of threads and any kernel. */
export async function decompose(
  series: SeriesMatrix,
  mask: Mask,
  { componentCount, seed, threads, onProgress }: DecompositionOptions,
): Promise<Decomposition> {
  const { seriesCount, volumeCount } = series;
  assertLength(mask.voxels, seriesCount);
  if (componentCount !== 'auto' && !(Number.isInteger(componentCount) && componentCount > 0))
    throw new RangeError(`${componentCount} is not a number of components.`);
  threads.expectWork(series);
  const voxels = await varyingVoxels({ ...series, values: toShared(series.values) }, threads);
  const { rows } = voxels;
  if (rows.length < 3 || volumeCount < 3) {
    throw tooLittleData(
      `${rows.length} of ${seriesCount} voxels are finite and vary over ${volumeCount} volumes, ` +
        'and it needs at least 3 of each',
    );
  }
  await normaliseVariance(voxels, threads);
  onProgress?.(0.1);
  const spectrum = await spectrumOf(voxels, threads);
  if (spectrum.variances.length < 2)
    throw tooLittleData('the voxels differ by at most one time course, and it needs at least 2');
  const warnings: string[] = [];
  let size = chooseCount(componentCount, spectrum, voxels, mask, warnings);
  const scores = operand(rows.length * productWidth(size));
  let stepsTaken = 0;
  const onStep = () => onProgress?.(0.95 - (0.7 * 50) / (50 + ++stepsTaken));

  for (let attempt = 1; ; attempt++) {
    const variances = spectrum.variances.slice(0, size);
    const axes = spectrum.axes(size);
    const projection = { voxels, axes, variances };
    const whitened = await whiten(projection, spectrum.volumeMeans, scores, threads);
    const { unmixing, converged } = await fastIca(
      whitened,
      createRandom(seed, attempt),
      threads,
      onStep,
    );
    if (!converged) {
      const failure = `ICA with ${size} components did not converge in ${MOST_STEPS} steps`;
      if (attempt < ATTEMPTS) {
        if (componentCount === 'auto') size = Math.max(1, Math.floor(RETRY_SHARE * size));
        warnings.push(`${failure}, so it was started again with ${size}.`);
        continue;
      }
      warnings.push(`${failure}. Its last estimate was kept; try fewer components.`);
    }
    const components = sortedComponents(unmixing, axes, variances);
    const ordered = components.map(({ row }) => row);
    const zMaps = await zMapsOf(whitened, ordered, variances, rows, seriesCount, threads);
    const thresholded = await thresholdMaps(zMaps, rows, threads);
    const total = sum(spectrum.variances);
    onProgress?.(1);
    return {
      mixing: components.map(({ course }) => course),
      zMaps,
      thresholdedMaps: thresholded.thresholdedMaps,
      varianceShares: Float64Array.from(components, ({ variance }) => variance / total),
      converged,
      warnings: [...warnings, ...thresholded.warnings],
    };
  }
}

/** Each row of the unmixing matrix with its time course and the variance that it explains. */
function sortedComponents(unmixing: Float64Array, axes: Float64Array, variances: Float64Array) {
  const size = variances.length;
  const width = productWidth(size);
  const volumeCount = axes.length / width;
  const volumes = Array.from({ length: volumeCount }, (_, t) => axes.subarray(t * width));
  return Array.from(variances, (_, k) => {
    const row = unmixing.subarray(k * size, (k + 1) * size);
    const loadings = row.map((value, j) => value * Math.sqrt(variances[j]));
    // The axes are rounded, so the course is neither quite centred nor of the loadings' length.
    const course = centred(Float64Array.from(volumes, (volume) => dot(loadings, volume)));
    const scale = Math.sqrt(volumeCount - 1) / norm(course);
    return { row, course: course.map((value) => scale * value), variance: dot(loadings, loadings) };
  }).sort((a, b) => b.variance - a.variance);
}
