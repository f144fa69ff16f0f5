import { rowReader, storeRows, type StoredSeries } from '../compute/series-source.js';
import { sharedArray } from '../compute/shared-array.js';
import { voxelCount, type Grid } from './grid.js';

/** A 4D image in shared memory, one volume after another. */
export interface VolumeSeries {
  grid: Grid;
  volumeCount: number;
  values: Float32Array;
}

/** The same in an open work file, which all threads may use at once. A raw run is held like this. */
export interface StoredVolumes extends Omit<VolumeSeries, 'values'> {
  descriptor: number;
}

export type VolumeSource = VolumeSeries | StoredVolumes;

export function createVolumeSeries(grid: Grid, volumeCount: number): VolumeSeries {
  return { grid, volumeCount, values: sharedArray(Float32Array, voxelCount(grid) * volumeCount) };
}

/** A view of one volume. */
export function volumeOf({ grid, values }: VolumeSeries, volume: number): Float32Array {
  const size = voxelCount(grid);
  return values.subarray(volume * size, (volume + 1) * size);
}

/** The file as rows of `length` voxels, which must divide a volume. */
export const storedRows = (
  { grid, volumeCount, descriptor }: StoredVolumes,
  length = voxelCount(grid),
): StoredSeries => ({
  descriptor,
  offsetBytes: 0,
  seriesCount: (volumeCount * voxelCount(grid)) / length,
  volumeCount: length,
});

/** Makes a function that gives one volume, valid until its next call. */
export const volumeReader = (image: VolumeSource, buffer?: Float32Array): ((volume: number) => Float32Array) =>
  'values' in image ? (volume) => volumeOf(image, volume) : rowReader(storedRows(image), buffer);

export function storeVolume(image: StoredVolumes, volume: number, values: Float32Array): void {
  storeRows(storedRows(image), volume, values);
}
