import { currentKernel } from '../../compute/kernel.js';
import type { SeriesMatrix } from '../../compute/series-matrix.js';

// Files hold volume after volume, and matrices series after series. A block holds a few in-mask
// volumes, one after another, on their way between the two.

/** Sixteen float32 values fill a cache line of a series. */
export const VOLUMES_PER_BLOCK = 16;

/** Copies volumes `first` to `first + count − 1` from the block into the series. */
export function blockToSeries(
  block: Float32Array,
  { values, seriesCount, volumeCount }: SeriesMatrix,
  first: number,
  count: number,
): void {
  currentKernel().transposeValues(
    block,
    values.subarray(first),
    count,
    seriesCount,
    seriesCount,
    volumeCount,
  );
}

/** The reverse of `blockToSeries`. */
export function seriesToBlock(
  block: Float32Array,
  { values, seriesCount, volumeCount }: SeriesMatrix,
  first: number,
  count: number,
): void {
  currentKernel().transposeValues(
    values.subarray(first),
    block,
    seriesCount,
    count,
    volumeCount,
    seriesCount,
  );
}
