import type { SeriesMatrix } from '../../compute/series-matrix.js';

/** Drops the first volumes in place; the matrix that is given is spoilt. */
export function dropVolumes(
  { values, seriesCount, volumeCount }: SeriesMatrix,
  dummyCount: number,
): SeriesMatrix {
  const length = volumeCount - dummyCount;
  for (let row = 0; dummyCount > 0 && row < seriesCount; row++)
    values.copyWithin(row * length, row * volumeCount + dummyCount, (row + 1) * volumeCount);
  return { values: values.subarray(0, seriesCount * length), seriesCount, volumeCount: length };
}

/** With 0 for the volumes that were dropped. */
export function padCourse(course: Float64Array, volumeCount: number): Float64Array {
  const padded = new Float64Array(volumeCount);
  padded.set(course, volumeCount - course.length);
  return padded;
}
