import { sharedArray } from '../compute/shared-array.js';
import { voxelCount, type Grid } from './grid.js';

/** A whole 4D image in shared memory, one volume after another. Only raw input is held like this. */
export interface VolumeSeries {
  grid: Grid;
  volumeCount: number;
  values: Float32Array;
}

export function createVolumeSeries(grid: Grid, volumeCount: number): VolumeSeries {
  return { grid, volumeCount, values: sharedArray(Float32Array, voxelCount(grid) * volumeCount) };
}

/** A view of one volume. */
export function volumeOf({ grid, values }: VolumeSeries, volume: number): Float32Array {
  const size = voxelCount(grid);
  return values.subarray(volume * size, (volume + 1) * size);
}
