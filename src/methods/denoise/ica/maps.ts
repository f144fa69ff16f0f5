import { currentKernel } from '../../../compute/kernel.js';
import { multiply, operand, productWidth } from '../../../compute/multiply.js';
import { createSeriesMatrix, type SeriesMatrix } from '../../../compute/series-matrix.js';
import { sharedArray } from '../../../compute/shared-array.js';
import { defineTask } from '../../../compute/task.js';
import type { Threads } from '../../../compute/threads.js';
import { BIN_COUNT, BIN_REACH, mixtureThreshold } from './mixture.js';
import type { Whitened } from './principal-components.js';
import { BLOCK_VOXELS, blocksOf } from './voxel-blocks.js';

interface Scoring {
  whitened: Whitened;
  /** Columns that turn whitened scores into estimates whose standard error is the noise's SD. */
  weights: Float64Array;
  rows: Int32Array;
  zMaps: SeriesMatrix;
}

export const zMapTask = defineTask(
  import.meta.url,
  'zMapTask',
  ({ whitened, weights, rows, zMaps }: Scoring) => {
    const { scores, componentCount: size, centres, noiseSds } = whitened;
    const width = productWidth(size);
    const { storeScaled } = currentKernel();
    const maps = operand(BLOCK_VOXELS * width);
    // With the means put back, a voxel that takes no part in a component is at 0.
    const means = new Float64Array(width);
    multiply(centres, weights, means, 1, size, width);
    return {
      run(block) {
        const first = block * BLOCK_VOXELS;
        const count = Math.min(BLOCK_VOXELS, rows.length - first);
        multiply(scores.subarray(first * width), weights, maps, count, width, width);
        storeScaled(
          maps,
          means,
          noiseSds.subarray(first),
          rows.subarray(first),
          zMaps.values,
          width,
          size,
          count,
        );
      },
    };
  },
);

/** Each voxel's least-squares weight on each time course, over its standard error. */
export async function zMapsOf(
  whitened: Whitened,
  unmixing: Float64Array[],
  variances: Float64Array,
  rows: Int32Array,
  rowCount: number,
  threads: Threads,
): Promise<SeriesMatrix> {
  const size = unmixing.length;
  const width = productWidth(size);
  const weights = operand(width * width);
  unmixing.forEach((row, k) => {
    const length = Math.sqrt(row.reduce((sum, value, j) => sum + value ** 2 / variances[j], 0));
    row.forEach((value, j) => (weights[j * width + k] = value / length));
  });
  const zMaps = createSeriesMatrix(rowCount, size);
  await threads.run(zMapTask, { whitened, weights, rows, zMaps }, blocksOf(rows.length));
  return zMaps;
}

interface Counting {
  zMaps: SeriesMatrix;
  rows: Int32Array;
  /** For each bin of each map, the number and the sum of its z. */
  bins: Float64Array;
}

/** The sums are rounded in this many voxels at a time, whatever the number of threads. */
const COUNTED_VOXELS = 4096;

const countedRows = (rows: Int32Array, block: number) =>
  rows.subarray(block * COUNTED_VOXELS, (block + 1) * COUNTED_VOXELS);

export const histogramTask = defineTask(
  import.meta.url,
  'histogramTask',
  ({ zMaps, rows, bins }: Counting) => {
    const part = new Float64Array(bins.length);
    return {
      run(block) {
        const own = countedRows(rows, block);
        currentKernel().countInBins(
          zMaps.values,
          own,
          part.fill(0),
          zMaps.volumeCount,
          own.length,
          BIN_COUNT,
          BIN_REACH,
        );
      },
      commit: () => currentKernel().addMultiple(bins, part, 1, bins.length),
    };
  },
);

interface Keeping {
  zMaps: SeriesMatrix;
  rows: Int32Array;
  /** The low, high, mean and SD of each map. */
  limits: Float64Array;
  kept: Float32Array;
}

export const tailsTask = defineTask(
  import.meta.url,
  'tailsTask',
  ({ zMaps, rows, limits, kept }: Keeping) => ({
    run(block) {
      const own = countedRows(rows, block);
      currentKernel().keepTails(zMaps.values, own, limits, kept, zMaps.volumeCount, own.length);
    },
  }),
);

const FALLBACKS = {
  'gaussian-tails': 'Gamma tails left too little background, so Gaussian tails were fitted',
  'no-tails': 'the mixture model kept no voxel, so those at two-sided p < 0.05 were kept',
  'no-fit': 'the mixture model did not fit, so the voxels at two-sided p < 0.01 were kept',
};

/** Only `rows` are fitted and written. */
export async function thresholdMaps(
  zMaps: SeriesMatrix,
  rows: Int32Array,
  threads: Threads,
): Promise<{ thresholdedMaps: SeriesMatrix; warnings: string[] }> {
  const thresholdedMaps = createSeriesMatrix(zMaps.seriesCount, zMaps.volumeCount);
  const bins = sharedArray(Float64Array, 2 * BIN_COUNT * zMaps.volumeCount);
  const blockCount = Math.ceil(rows.length / COUNTED_VOXELS);
  await threads.run(histogramTask, { zMaps, rows, bins }, blockCount);
  const thresholds = Array.from({ length: zMaps.volumeCount }, (_, k) => {
    const own = bins.subarray(2 * k * BIN_COUNT, 2 * (k + 1) * BIN_COUNT);
    const [counts, sums] = [0, 1].map((part) => own.filter((_, at) => at % 2 === part));
    return mixtureThreshold(counts, sums);
  });
  const limits = Float64Array.from(
    thresholds.flatMap(({ low, high, mean, sd }) => [low, high, mean, sd]),
  );
  await threads.run(tailsTask, { zMaps, rows, limits, kept: thresholdedMaps.values }, blockCount);
  const warnings = Object.entries(FALLBACKS).flatMap(([name, text]) => {
    const numbers = thresholds.flatMap(({ fallback }, k) => (fallback === name ? [k + 1] : []));
    const noun = numbers.length === 1 ? 'component' : 'components';
    return numbers.length > 0 ? [`In ICA ${noun} ${numbers.join(', ')}, ${text}.`] : [];
  });
  return { thresholdedMaps, warnings };
}
