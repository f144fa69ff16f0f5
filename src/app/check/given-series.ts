import { isFloat32Array } from 'node:util/types';
import type { SeriesMatrix } from '../../compute/series-matrix.js';
import { BoldhubError } from '../../errors/boldhub-error.js';

/** A caller's series as the kernels need them, which check neither sizes nor types. Other arrays are rounded to float32. */
export function checkedSeries({ values, seriesCount, volumeCount }: SeriesMatrix): SeriesMatrix {
  const areCounts = [seriesCount, volumeCount].every(
    (count) => Number.isInteger(count) && count >= 0,
  );
  if (!areCounts || values.length !== seriesCount * volumeCount) {
    throw new BoldhubError(
      'invalid-data',
      `Found ${values.length} values, not ${seriesCount} series × ${volumeCount} volumes.`,
      {
        remedy: 'Give one flat array with each series after the other, and two whole numbers.',
      },
    );
  }
  return {
    values: isFloat32Array(values) ? values : new Float32Array(values),
    seriesCount,
    volumeCount,
  };
}
