import { sumRows } from '../../../compute/multiply.js';
import { selectInPlace } from '../../../compute/order-statistic.js';
import { sumOf } from '../../../compute/series-matrix.js';
import { rowReader, sharedSource, type SeriesSource } from '../../../compute/series-source.js';
import { sharedArray } from '../../../compute/shared-array.js';
import { defineTask } from '../../../compute/task.js';
import type { Threads } from '../../../compute/threads.js';
import { BoldhubError } from '../../../errors/boldhub-error.js';
import { sum } from '../../../signal/averages.js';
import { seriesMedian } from './median.js';
import { hasSignal } from './samples.js';

/** A value for each volume, of the change since the one before. The first is 0. */
export interface Dvars {
  /** In the image's units, as in AFNI and C-PAC. */
  raw: Float64Array;
  /** fMRIPrep's `dvars`: as if the image's median were 1000. NaN if that median is not positive. */
  scaled: Float64Array;
  /** fMRIPrep's `std_dvars` (Nichols 2013). */
  standardised: Float64Array;
}

const BLOCK_ROWS = 1024;
const IQR_PER_SD = 1.349;

/** The SD of a series' differences if it were AR(1), from its quartiles. Reorders `steady`. */
function expectedStep(steady: Float64Array, mean: number): number {
  let squares = (steady[0] - mean) ** 2;
  let products = 0;
  for (let t = 1; t < steady.length; t++) {
    const value = steady[t] - mean;
    squares += value * value;
    products += value * (steady[t - 1] - mean);
  }
  const [lower, upper] = [0.25, 0.75].map((share) => Math.floor(share * (steady.length - 1)));
  const range = selectInPlace(steady, upper) - selectInPlace(steady.subarray(0, upper + 1), lower);
  return (range / IQR_PER_SD) * Math.sqrt(2 * (1 - products / squares));
}

function addSquaredSteps(values: Float32Array, sums: Float64Array): void {
  for (let t = 1; t < values.length; t++) sums[t] += (values[t] - values[t - 1]) ** 2;
}

/**
 * A block has two rows of `sums`: for the voxels with a spread between their quartiles, and for the
 * others that vary, which fMRIPrep leaves out. The place of volume 0 counts the voxels.
 */
export const dvarsTask = defineTask(
  import.meta.url,
  'dvarsTask',
  (args: { series: SeriesSource; dummyCount: number; sums: Float64Array; steps: Float64Array }) => {
    const { series, dummyCount, sums, steps } = args;
    const { seriesCount, volumeCount } = series;
    const read = rowReader(series);
    const steady = new Float64Array(volumeCount - dummyCount);
    return {
      run(block) {
        const end = Math.min((block + 1) * BLOCK_ROWS, seriesCount);
        for (let row = block * BLOCK_ROWS; row < end; row++) {
          const own = read(row);
          if (!hasSignal(own, dummyCount)) continue;
          steady.set(own.subarray(dummyCount));
          const step = expectedStep(steady, sumOf(own, dummyCount, volumeCount) / steady.length);
          const target = sums.subarray((2 * block + (step > 0 ? 0 : 1)) * volumeCount);
          target[0]++;
          addSquaredSteps(own, target);
          steps[block] += step;
        }
      },
    };
  },
);

/** The scale and the standardisation come from the volumes after the dummy ones. */
export async function imageDvars(
  input: SeriesSource,
  { dummyCount, threads }: { dummyCount: number; threads: Threads },
): Promise<Dvars> {
  const series = sharedSource(input);
  const { seriesCount, volumeCount } = series;
  const blockCount = Math.ceil(seriesCount / BLOCK_ROWS);
  const sums = sharedArray(Float64Array, 2 * blockCount * volumeCount);
  const steps = sharedArray(Float64Array, blockCount);
  await threads.run(dvarsTask, { series, dummyCount, sums, steps }, blockCount);
  const totals = sumRows(sums, new Float64Array(2 * volumeCount));
  const spread = totals.subarray(0, volumeCount);
  if (spread[0] === 0) {
    throw new BoldhubError(
      'invalid-data',
      'DVARS needs voxels that vary, and the brain mask has none.',
      { remedy: 'Check the image and its mask.' },
    );
  }
  const rms = (squares: Float64Array, factor: number) =>
    squares.map((sum, t) => (t === 0 ? 0 : factor * Math.sqrt(sum / squares[0])));
  const median = await seriesMedian(series, dummyCount, threads);
  const varying = spread.map((sum, t) => sum + totals[volumeCount + t]);
  return {
    raw: rms(varying, 1),
    scaled: rms(spread, median > 0 ? 1000 / median : NaN),
    standardised: rms(spread, spread[0] / sum(steps)),
  };
}
