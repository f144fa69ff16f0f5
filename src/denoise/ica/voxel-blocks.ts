import { sumOf, type SeriesMatrix } from '../../compute/series-matrix.js';
import { sharedArray } from '../../compute/shared-array.js';
import { defineTask } from '../../compute/task.js';
import type { Threads } from '../../compute/threads.js';

export const BLOCK_VOXELS = 160;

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
  let from = voxels.rows[voxel] * volumeCount;
  const end = from + volumeCount;
  const mean = voxels.means[voxel];
  const scale = voxels.scales[voxel];
  let squares = 0;
  for (; from + 4 <= end; from += 4, at += 4) {
    const a = (values[from] - mean) * scale;
    const b = (values[from + 1] - mean) * scale;
    const c = (values[from + 2] - mean) * scale;
    const d = (values[from + 3] - mean) * scale;
    target[at] = a;
    target[at + 1] = b;
    target[at + 2] = c;
    target[at + 3] = d;
    squares += a * a + b * b + (c * c + d * d);
  }
  for (; from < end; from++, at++) {
    target[at] = (values[from] - mean) * scale;
    squares += target[at] * target[at];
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
  const rows = sharedArray(Int32Array, means.length);
  let count = 0;
  for (let row = 0; row < means.length; row++) {
    if (!Number.isFinite(means[row])) continue;
    rows[count] = row;
    means[count++] = means[row];
  }
  return {
    series,
    rows: rows.subarray(0, count),
    means: means.subarray(0, count),
    scales: sharedArray(Float64Array, count).fill(1),
  };
}
