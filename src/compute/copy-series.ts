import { createSeriesMatrix, type SeriesMatrix } from './series-matrix.js';
import { copyRows, type SeriesSource } from './series-source.js';
import { defineTask } from './task.js';
import type { Threads } from './threads.js';

/** A rectangle of one set of series, to be copied into another. */
export interface Copy {
  source: SeriesSource;
  target: SeriesMatrix;
  /** The source's series and volume that come first. */
  firstRow?: number;
  firstVolume?: number;
  /** The target's volume that they go to. */
  targetVolume?: number;
}

const ROWS_PER_BLOCK = 256;

export const copyTask = defineTask(
  import.meta.url,
  'copyTask',
  ({ source, target, firstRow = 0, firstVolume = 0, targetVolume = 0 }: Copy) => {
    const length = Math.min(source.volumeCount - firstVolume, target.volumeCount - targetVolume);
    const isWhole = length === source.volumeCount && length === target.volumeCount;
    const buffer = new Float32Array(isWhole ? 0 : ROWS_PER_BLOCK * source.volumeCount);
    return {
      run(block) {
        const first = block * ROWS_PER_BLOCK;
        const count = Math.min(ROWS_PER_BLOCK, target.seriesCount - first);
        const rows = target.values.subarray(first * target.volumeCount);
        copyRows(source, firstRow + first, count, isWhole ? rows : buffer);
        for (let row = 0; !isWhole && row < count; row++) {
          const start = row * source.volumeCount + firstVolume;
          rows.set(buffer.subarray(start, start + length), row * target.volumeCount + targetVolume);
        }
      },
      finish() {},
    };
  },
);

/** Fills every series of the target, with as many volumes as both have. */
export async function copySeries(copy: Copy, threads: Threads): Promise<void> {
  await threads.run(copyTask, copy, Math.ceil(copy.target.seriesCount / ROWS_PER_BLOCK));
}

/** All the series, in shared memory. */
export async function loadSeries(source: SeriesSource, threads: Threads): Promise<SeriesMatrix> {
  const target = createSeriesMatrix(source.seriesCount, source.volumeCount);
  await copySeries({ source, target }, threads);
  return target;
}
