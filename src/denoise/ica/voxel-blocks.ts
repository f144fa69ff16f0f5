import { sumOf, type SeriesMatrix } from '../../compute/series-matrix.js';
import { sharedArray, toShared } from '../../compute/shared-array.js';
import { defineTask } from '../../compute/task.js';
import type { Threads } from '../../compute/threads.js';

export const BLOCK_VOXELS = 64;

export const blocksOf = (voxelCount: number): number => Math.ceil(voxelCount / BLOCK_VOXELS);

/** A number of columns that the kernels multiply without a remainder. */
export const padded = (columnCount: number): number => 8 * Math.ceil(columnCount / 8);

/** The voxels that take part: voxel i is row `rows[i]` of the series, less `means[i]`, times `scales[i]`. */
export interface Voxels {
  series: SeriesMatrix;
  rows: Int32Array;
  means: Float64Array;
  scales: Float64Array;
}

/** Writes a voxel's series into `target` from `at`, and returns its sum of squares. */
export function loadVoxel(voxels: Voxels, voxel: number, target: Float64Array, at: number): number {
  const { values, volumeCount } = voxels.series;
  const from = voxels.rows[voxel] * volumeCount;
  const mean = voxels.means[voxel];
  const scale = voxels.scales[voxel];
  let squares = 0;
  for (let t = 0; t < volumeCount; t++) {
    const value = (values[from + t] - mean) * scale;
    target[at + t] = value;
    squares += value * value;
  }
  return squares;
}

/** The mean of a flat series is given as NaN. */
export const meansTask = defineTask(
  import.meta.url,
  'meansTask',
  ({ values, volumeCount, means }: SeriesMatrix & { means: Float64Array }) => ({
    run(block) {
      const last = Math.min(means.length, (block + 1) * BLOCK_VOXELS);
      for (let row = block * BLOCK_VOXELS; row < last; row++) {
        const start = row * volumeCount;
        const end = start + volumeCount;
        let at = start;
        while (at < end && values[at] === values[start]) at++;
        means[row] = at < end ? sumOf(values, start, end) / volumeCount : NaN;
      }
    },
    finish: () => undefined,
  }),
);

/** The voxels that are finite and not flat, at a scale of 1. The series must be in shared memory. */
export async function varyingVoxels(series: SeriesMatrix, threads: Threads): Promise<Voxels> {
  const means = sharedArray(Float64Array, series.seriesCount);
  await threads.run(meansTask, { ...series, means }, blocksOf(means.length));
  const rows = new Int32Array(means.length)
    .map((_, row) => row)
    .filter((row) => Number.isFinite(means[row]));
  rows.forEach((row, voxel) => (means[voxel] = means[row]));
  return {
    series,
    rows: toShared(rows),
    means: means.subarray(0, rows.length),
    scales: sharedArray(Float64Array, rows.length).fill(1),
  };
}
