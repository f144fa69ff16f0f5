import { currentKernel } from '../../../compute/kernel.js';
import { momentsOf, varyingRows } from '../../../compute/moments.js';
import type { SeriesMatrix } from '../../../compute/series-matrix.js';
import { sharedArray } from '../../../compute/shared-array.js';
import type { Threads } from '../../../compute/threads.js';

export const BLOCK_VOXELS = 128;

export const blocksOf = (voxelCount: number): number => Math.ceil(voxelCount / BLOCK_VOXELS);

/** The voxels that take part: voxel i is row `rows[i]` of the series, less `means[i]`, times `scales[i]`. */
export interface Voxels {
  series: SeriesMatrix;
  rows: Int32Array;
  means: Float64Array;
  scales: Float64Array;
}

/** Where `loadVoxels` writes: `length` volumes of each voxel from `firstVolume` on, in rows `stride` apart. */
export interface Destination {
  values: Float64Array;
  /** Each voxel's sum of squares. */
  squares: Float64Array;
  firstVolume?: number;
  length: number;
  stride: number;
}

export function loadVoxels(
  { series, rows, means, scales }: Voxels,
  first: number,
  count: number,
  { values, squares, firstVolume = 0, length, stride }: Destination,
): void {
  currentKernel().scaleRows(
    series.values.subarray(firstVolume),
    rows.subarray(first),
    means.subarray(first),
    scales.subarray(first),
    values,
    squares,
    series.volumeCount,
    length,
    stride,
    count,
  );
}

/** Every `step`th voxel. */
export function thinnedVoxels({ series, rows, means, scales }: Voxels, step: number): Voxels {
  const count = Math.ceil(rows.length / step);
  const thin = {
    series,
    rows: sharedArray(Int32Array, count),
    means: sharedArray(Float64Array, count),
    scales: sharedArray(Float64Array, count),
  };
  for (let n = 0; n < count; n++) {
    thin.rows[n] = rows[n * step];
    thin.means[n] = means[n * step];
    thin.scales[n] = scales[n * step];
  }
  return thin;
}

/** The voxels that are finite and not flat, at a scale of 1. The series must be in shared memory. */
export async function varyingVoxels(series: SeriesMatrix, threads: Threads): Promise<Voxels> {
  const moments = await momentsOf(series, threads);
  const rows = varyingRows(moments);
  const { means, squares: scales } = moments;
  for (let voxel = 0; voxel < rows.length; voxel++) means[voxel] = means[rows[voxel]];
  return { series, rows, means, scales: scales.fill(1) };
}
