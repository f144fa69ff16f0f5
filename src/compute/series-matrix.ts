import { sharedArray } from './shared-array.js';

/** Time series, one after another: series `i` starts at `values[i * volumeCount]`. */
export interface SeriesMatrix {
  values: Float32Array;
  seriesCount: number;
  volumeCount: number;
}

/** A zeroed matrix in shared memory. */
export function createSeriesMatrix(seriesCount: number, volumeCount: number): SeriesMatrix {
  return { values: sharedArray(Float32Array, seriesCount * volumeCount), seriesCount, volumeCount };
}
