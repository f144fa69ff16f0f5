import { currentKernel } from './kernel.js';
import { createSeriesMatrix, type SeriesMatrix } from './series-matrix.js';
import { copyRows, type SeriesSource } from './series-source.js';
import { defineTask } from './task.js';
import type { Threads } from './threads.js';

interface Copy {
  source: SeriesSource;
  firstVolume: number;
  target: SeriesMatrix;
}

const ROWS_PER_BLOCK = 128;

export const copyTask = defineTask(
  import.meta.url,
  'copyTask',
  ({ source, firstVolume, target }: Copy) => {
    const { volumeCount: length } = target;
    const isWhole = length === source.volumeCount;
    const buffer = new Float32Array(isWhole ? 0 : ROWS_PER_BLOCK * source.volumeCount);
    const { copyStretches } = currentKernel();
    return {
      run(block) {
        const first = block * ROWS_PER_BLOCK;
        const count = Math.min(ROWS_PER_BLOCK, target.seriesCount - first);
        const rows = target.values.subarray(first * length);
        copyRows(source, first, count, isWhole ? rows : buffer);
        if (!isWhole)
          copyStretches(
            buffer.subarray(firstVolume),
            rows,
            source.volumeCount,
            length,
            length,
            count,
          );
      },
    };
  },
);

/** Fills the target with every series' volumes from `firstVolume` on. */
export async function copyVolumes(
  source: SeriesSource,
  firstVolume: number,
  target: SeriesMatrix,
  threads: Threads,
): Promise<void> {
  await threads.run(
    copyTask,
    { source, firstVolume, target },
    Math.ceil(target.seriesCount / ROWS_PER_BLOCK),
  );
}

/** All the series, in shared memory. */
export async function loadSeries(source: SeriesSource, threads: Threads): Promise<SeriesMatrix> {
  const target = createSeriesMatrix(source.seriesCount, source.volumeCount);
  await copyVolumes(source, 0, target, threads);
  return target;
}
