import type { SeriesMatrix } from '../../../compute/series-matrix.js';
import { BoldhubError } from '../../../errors/boldhub-error.js';

/** Drops the first volumes in place; the given matrix must not be used afterwards. */
export function dropVolumes(
  { values, seriesCount, volumeCount }: SeriesMatrix,
  dummyCount: number,
): SeriesMatrix {
  const length = volumeCount - dummyCount;
  for (let row = 0; dummyCount > 0 && row < seriesCount; row++)
    values.copyWithin(row * length, row * volumeCount + dummyCount, (row + 1) * volumeCount);
  return { values: values.subarray(0, seriesCount * length), seriesCount, volumeCount: length };
}

/** Extends a time course to all volumes, with 0 for those that were dropped from the start. */
export function padCourse(course: Float64Array, volumeCount: number): Float64Array {
  const padded = new Float64Array(volumeCount);
  padded.set(course, volumeCount - course.length);
  return padded;
}

export interface Volumes {
  volumeCount: number;
  dummyCount: number;
}

/** The most components that an ICA can find. The mean and a residual take a degree of freedom each. */
export const mostComponents = ({ volumeCount, dummyCount }: Volumes) =>
  volumeCount - dummyCount - 2;

export function requireComponentRoom(
  count: number,
  flag: string,
  run: Volumes & { boldFile: string },
): void {
  if (count <= mostComponents(run)) return;
  throw new BoldhubError(
    'invalid-data',
    `An ICA of ${count} components needs ${count + 2} volumes after the dummy ones; found ${run.volumeCount - run.dummyCount}.`,
    { file: run.boldFile, remedy: `Lower ${flag}, or leave this run out.` },
  );
}
