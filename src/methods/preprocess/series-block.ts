import type { ProgressListener, Threads } from '../../compute/threads.js';
import { voxelCount } from '../../geometry/grid.js';
import type { VolumeSeries } from '../../geometry/volume-series.js';
import type { Lanes } from '../../signal/lanes.js';

/** The series in one block of work. */
export const BLOCK_WIDTH = 64;

export interface StepOptions {
  threads: Threads;
  onProgress?: ProgressListener;
}

/** Either layout: sample `t` of series `i` is `values[i * seriesStride + t * volumeStride]`. */
export interface StridedSeries {
  values: Float32Array;
  seriesCount: number;
  volumeCount: number;
  seriesStride: number;
  volumeStride: number;
}

export function seriesOfVolumes({ grid, values, volumeCount }: VolumeSeries): StridedSeries {
  const seriesCount = voxelCount(grid);
  return { values, seriesCount, volumeCount, seriesStride: 1, volumeStride: seriesCount };
}

/** Workers would change their own copies of other memory, and their share would be lost. */
export function assertShared({ values }: { values: Float32Array }): void {
  if (!(values.buffer instanceof SharedArrayBuffer))
    throw new TypeError('Work in place needs the values in shared memory.');
}

/** Lists the series of a block, of `count` in all, in `buffer`. */
export function seriesOfBlock(block: number, count: number, buffer: Int32Array): Int32Array {
  const first = block * BLOCK_WIDTH;
  const indices = buffer.subarray(0, Math.min(BLOCK_WIDTH, count - first));
  for (let lane = 0; lane < indices.length; lane++) indices[lane] = first + lane;
  return indices;
}

/** Copies the series at `indices` to the first lanes. */
export function loadLanes(source: StridedSeries, indices: Int32Array, lanes: Lanes): void {
  const { values, seriesStride, volumeStride } = source;
  const { values: samples, width, length } = lanes;
  for (let t = 0; t < length; t++) {
    const [from, to] = [t * volumeStride, t * width];
    for (let lane = 0; lane < indices.length; lane++) {
      samples[to + lane] = values[from + indices[lane] * seriesStride];
    }
  }
}

/** Copies a lane to `series`, and tells whether it is all finite. */
export function copyLane({ values, width }: Lanes, lane: number, series: Float64Array): boolean {
  let sum = 0;
  for (let t = 0; t < series.length; t++) sum += series[t] = values[t * width + lane];
  return Number.isFinite(sum);
}
