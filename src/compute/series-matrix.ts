import { sharedArray } from './shared-array.js';

export interface SeriesShape {
  seriesCount: number;
  volumeCount: number;
}

/** Time series, one after another: series `i` starts at `values[i * volumeCount]`. */
export interface SeriesMatrix extends SeriesShape {
  values: Float32Array;
}

/** A zeroed matrix in shared memory. */
export function createSeriesMatrix(seriesCount: number, volumeCount: number): SeriesMatrix {
  return { values: sharedArray(Float32Array, seriesCount * volumeCount), seriesCount, volumeCount };
}

/** Another shape in the same memory, whose values are not kept. */
export const reshaped = (
  { values }: SeriesMatrix,
  seriesCount: number,
  volumeCount: number,
): SeriesMatrix => ({
  values: values.subarray(0, seriesCount * volumeCount),
  seriesCount,
  volumeCount,
});

/** Keeps the given rows, ascending, by moving them up in the same memory. */
export function keepRows({ values, volumeCount }: SeriesMatrix, rows: Int32Array): SeriesMatrix {
  rows.forEach((row, to) => {
    if (row > to) values.copyWithin(to * volumeCount, row * volumeCount, (row + 1) * volumeCount);
  });
  const seriesCount = rows.length;
  return { values: values.subarray(0, seriesCount * volumeCount), seriesCount, volumeCount };
}

export function sumOf(values: Float32Array, at: number, end: number): number {
  let sum = 0;
  for (; at + 4 <= end; at += 4)
    sum += values[at] + values[at + 1] + (values[at + 2] + values[at + 3]);
  for (; at < end; at++) sum += values[at];
  return sum;
}
