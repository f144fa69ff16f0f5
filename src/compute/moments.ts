import { currentKernel } from './kernel.js';
import type { SeriesMatrix } from './series-matrix.js';
import { sharedArray } from './shared-array.js';
import { defineTask } from './task.js';
import type { Threads } from './threads.js';

export interface Moments {
  means: Float64Array;
  /** Σ (x − mean)² of each series. */
  squares: Float64Array;
}

const SERIES_PER_BLOCK = 512;

export const momentsTask = defineTask(
  import.meta.url,
  'momentsTask',
  ({ values, seriesCount, volumeCount, means, squares }: SeriesMatrix & Moments) => {
    const kernel = currentKernel();
    return {
      run(block) {
        const first = block * SERIES_PER_BLOCK;
        const count = Math.min(SERIES_PER_BLOCK, seriesCount - first);
        const rows = values.subarray(first * volumeCount);
        kernel.rowMoments(rows, means.subarray(first), squares.subarray(first), volumeCount, count);
      },
      finish() {},
    };
  },
);

/** The series must be in shared memory. */
export async function momentsOf(series: SeriesMatrix, threads: Threads): Promise<Moments> {
  const [means, squares] = [0, 1].map(() => sharedArray(Float64Array, series.seriesCount));
  const blockCount = Math.ceil(series.seriesCount / SERIES_PER_BLOCK);
  await threads.run(momentsTask, { ...series, means, squares }, blockCount);
  return { means, squares };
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
