import { multiply } from '../../compute/multiply.js';
import { createSeriesMatrix, type SeriesMatrix } from '../../compute/series-matrix.js';
import { defineTask } from '../../compute/task.js';
import type { Threads } from '../../compute/threads.js';
import { BIN_COUNT, binOf, mixtureThreshold, type Threshold } from './mixture.js';
import type { Whitened } from './principal-components.js';
import { BLOCK_VOXELS, blocksOf } from './voxel-blocks.js';

const BLOCK_MAPS = 8;

interface Scoring {
  whitened: Whitened;
  /** Rows that turn whitened scores into estimates whose standard error is the noise's SD. */
  weights: Float64Array;
  rows: Int32Array;
  zMaps: SeriesMatrix;
}

export const zMapTask = defineTask(
  import.meta.url,
  'zMapTask',
  ({ whitened, weights, rows, zMaps: { values } }: Scoring) => {
    const { scores, componentCount: size, centres, noiseSds } = whitened;
    const maps = new Float64Array(size * BLOCK_VOXELS);
    // With the means put back, a voxel that takes no part in a component is at 0.
    const means = new Float64Array(size);
    multiply(weights, centres, means, size, size, 1);
    return {
      run(block) {
        multiply(weights, scores.subarray(block * maps.length), maps, size, size, BLOCK_VOXELS);
        const first = block * BLOCK_VOXELS;
        for (let i = 0; i < BLOCK_VOXELS && first + i < rows.length; i++) {
          const at = rows[first + i] * size;
          const scale = 1 / noiseSds[first + i];
          for (let k = 0; k < size; k++) {
            values[at + k] = (maps[k * BLOCK_VOXELS + i] + means[k]) * scale;
          }
        }
      },
      finish: () => undefined,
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
  const weights = new Float64Array(size * size);
  unmixing.forEach((row, k) => {
    const length = Math.sqrt(row.reduce((sum, value, j) => sum + value ** 2 / variances[j], 0));
    row.forEach((value, j) => (weights[k * size + j] = value / length));
  });
  const zMaps = createSeriesMatrix(rowCount, size);
  await threads.run(zMapTask, { whitened, weights, rows, zMaps }, blocksOf(rows.length));
  return zMaps;
}

interface Thresholding {
  zMaps: SeriesMatrix;
  rows: Int32Array;
  kept: Float32Array;
}

function histograms({ zMaps, rows }: Thresholding, first: number, width: number) {
  const { values, volumeCount: size } = zMaps;
  const counts = new Float64Array(width * BIN_COUNT);
  const sums = new Float64Array(width * BIN_COUNT);
  const result = { counts, sums };
  for (let i = 0; i < rows.length; i++) {
    for (let k = 0, at = rows[i] * size + first; k < width; k++, at++) {
      const z = values[at];
      const bin = k * BIN_COUNT + binOf(z);
      counts[bin]++;
      sums[bin] += z;
    }
  }
  return result;
}

/** @param limits The low, high, mean and SD of each map from `first`. */
function keepTails({ zMaps, rows, kept }: Thresholding, first: number, limits: Float64Array) {
  const { values, volumeCount: size } = zMaps;
  for (let i = 0; i < rows.length; i++) {
    for (let k = 0, at = rows[i] * size + first; k < limits.length; k += 4, at++) {
      const z = values[at];
      if (z <= limits[k] || z >= limits[k + 1]) kept[at] = (z - limits[k + 2]) / limits[k + 3];
    }
  }
}

function thresholdBlock(args: Thresholding, first: number): Threshold[] {
  const width = Math.min(BLOCK_MAPS, args.zMaps.volumeCount - first);
  const { counts, sums } = histograms(args, first, width);
  const thresholds = Array.from({ length: width }, (_, k) => {
    const [start, end] = [k * BIN_COUNT, (k + 1) * BIN_COUNT];
    return mixtureThreshold(counts.subarray(start, end), sums.subarray(start, end));
  });
  const limits = thresholds.flatMap(({ low, high, mean, sd }) => [low, high, mean, sd]);
  keepTails(args, first, Float64Array.from(limits));
  return thresholds;
}

export const thresholdTask = defineTask(import.meta.url, 'thresholdTask', (args: Thresholding) => {
  const fallbacks: { component: number; fallback: Threshold['fallback'] }[] = [];
  return {
    run(block) {
      thresholdBlock(args, block * BLOCK_MAPS).forEach(({ fallback }, k) =>
        fallbacks.push({ component: block * BLOCK_MAPS + k + 1, fallback }),
      );
    },
    finish: () => fallbacks,
  };
});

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
  const args = { zMaps, rows, kept: thresholdedMaps.values };
  const results = await threads.run(thresholdTask, args, Math.ceil(zMaps.volumeCount / BLOCK_MAPS));
  const all = results.flat().sort((a, b) => a.component - b.component);
  const warnings = Object.entries(FALLBACKS).flatMap(([name, text]) => {
    const numbers = all.filter(({ fallback }) => fallback === name).map((each) => each.component);
    const noun = numbers.length === 1 ? 'component' : 'components';
    return numbers.length > 0 ? [`In ICA ${noun} ${numbers.join(', ')}, ${text}.`] : [];
  });
  return { thresholdedMaps, warnings };
}
