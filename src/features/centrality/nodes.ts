import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { momentsOf, varyingRows } from '../../compute/moments.js';
import type { SeriesMatrix } from '../../compute/series-matrix.js';
import { selectRows, type StoredSeries } from '../../compute/series-source.js';
import type { Threads } from '../../compute/threads.js';
import { readGeometry, type FileGeometry } from '../../dataset/geometry-files.js';
import { editSeriesFile, withSeriesFile } from '../../formats/series-file.js';
import type { InputsOf } from '../../pipeline/step.js';
import { removeLinearTrend } from '../../signal/detrend.js';
import { createLanes } from '../../signal/lanes.js';
import type { CENTRALITY } from './steps.js';

function detrendRows({ values, seriesCount, volumeCount }: SeriesMatrix): void {
  const lanes = createLanes(16, volumeCount);
  const { values: samples, width } = lanes;
  for (let first = 0; first < seriesCount; first += width) {
    const count = Math.min(width, seriesCount - first);
    for (let lane = 0, at = first * volumeCount; lane < count; lane++)
      for (let t = 0; t < volumeCount; t++) samples[t * width + lane] = values[at++];
    removeLinearTrend(lanes);
    for (let lane = 0, at = first * volumeCount; lane < count; lane++)
      for (let t = 0; t < volumeCount; t++) values[at++] = samples[t * width + lane];
  }
}

/**
 * Calls `work` with the nodes and their series, which stay on disk. The nodes are the locations
 * that are in the brain mask and in any mask of the user's, and whose series is finite and not flat.
 */
export async function withNodes<T>(
  { denoised, brainMask, userMask, detrend }: InputsOf<typeof CENTRALITY>,
  directory: string,
  threads: Threads,
  work: (nodes: FileGeometry, series: StoredSeries) => Promise<T>,
): Promise<T> {
  const brain = await readGeometry(brainMask);
  const rows = userMask ? await brain.readRowsIn(userMask) : undefined;
  const detrended = join(directory, 'detrended.series');
  try {
    if (detrend) await editSeriesFile(denoised, detrended, detrendRows);
    return await withSeriesFile(detrend ? detrended : denoised, async (whole) => {
      const candidates = rows ? selectRows(whole, rows) : whole;
      const usable = varyingRows(await momentsOf(candidates, threads.expectWork(candidates)));
      return work(
        (rows ? brain.subset(rows) : brain).subset(usable),
        selectRows(candidates, usable),
      );
    });
  } finally {
    await rm(detrended, { force: true });
  }
}
