import { currentKernel } from './kernel.js';
import { blockReader, type SeriesSource } from './series-source.js';
import { sharedArray } from './shared-array.js';
import { defineTask } from './task.js';
import type { Threads } from './threads.js';

export interface Moments {
  means: Float64Array;
  /** Σ (x − mean)² of each series. */
  squares: Float64Array;
}

const SERIES_PER_BLOCK = 256;

export const momentsTask = defineTask(
  import.meta.url,
  'momentsTask',
  ({ series, means, squares }: { series: SeriesSource } & Moments) => {
    const kernel = currentKernel();
    const read = blockReader(series, SERIES_PER_BLOCK);
    return {
      run(block) {
        const first = block * SERIES_PER_BLOCK;
        const { values, seriesCount, volumeCount } = read(block);
        kernel.rowMoments(
          values,
          means.subarray(first),
          squares.subarray(first),
          volumeCount,
          seriesCount,
        );
      },
    };
  },
);

export const createMoments = (seriesCount: number): Moments => ({
  means: sharedArray(Float64Array, seriesCount),
  squares: sharedArray(Float64Array, seriesCount),
});

export async function momentsOf(series: SeriesSource, threads: Threads): Promise<Moments> {
  const moments = createMoments(series.seriesCount);
  await threads.run(
    momentsTask,
    { series, ...moments },
    Math.ceil(series.seriesCount / SERIES_PER_BLOCK),
  );
  return moments;
}

/** The series that are finite and not flat. */
export function varyingRows({ squares }: Moments): Int32Array {
  const rows = sharedArray(Int32Array, squares.length);
  let count = 0;
  for (let row = 0; row < squares.length; row++) {
    if (squares[row] > 0 && squares[row] < Infinity) rows[count++] = row;
  }
  return rows.subarray(0, count);
}
