import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { momentsOf, varyingRows } from '../../compute/moments.js';
import type { SeriesMatrix } from '../../compute/series-matrix.js';
import { selectRows, type StoredSeries } from '../../compute/series-source.js';
import type { Threads } from '../../compute/threads.js';
import { emptyNotes } from '../../errors/notes.js';
import type { NiftiSpace } from '../../formats/nifti/space.js';
import { editSeriesFile, withSeriesFile } from '../../formats/series-file.js';
import { intersectMasks, rowsWithin, type Mask } from '../../image/mask.js';
import { removeLinearTrend } from '../../signal/detrend.js';
import { createLanes } from '../../signal/lanes.js';
import { readMaskOnto } from '../check/masks.js';
import type { NodeInputs } from './interfaces.js';
import { readWorkMask } from './work-mask.js';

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

export interface WorkNodes {
  nodes: Mask;
  space: NiftiSpace;
  series: StoredSeries;
}

/** Gives `work` the nodes, which are in both masks, finite and not flat, with their series on disk. */
export async function withNodes<T>(
  files: NodeInputs,
  directory: string,
  threads: Threads,
  work: (found: WorkNodes) => Promise<T>,
): Promise<T> {
  const { mask: brain, space } = await readWorkMask(files.mask);
  // The check of the run has reported the notes.
  const notes = emptyNotes();
  const candidates = files.nodeMask
    ? intersectMasks(brain, await readMaskOnto(files.nodeMask, brain.grid, 'node mask', notes))
    : brain;
  const detrended = join(directory, 'detrended.series');
  try {
    if (files.detrend) await editSeriesFile(files.denoised, detrended, detrendRows);
    return await withSeriesFile(files.detrend ? detrended : files.denoised, async (whole) => {
      const all = files.nodeMask ? selectRows(whole, rowsWithin(brain, candidates)) : whole;
      const usable = varyingRows(await momentsOf(all, threads));
      const nodes = { grid: brain.grid, voxels: usable.map((row) => candidates.voxels[row]) };
      return work({ nodes, space, series: selectRows(all, usable) });
    });
  } finally {
    await rm(detrended, { force: true });
  }
}
