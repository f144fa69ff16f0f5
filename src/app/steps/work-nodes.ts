import { usableRows } from '../../centrality/nodes.js';
import { keepRows, type SeriesMatrix } from '../../compute/series-matrix.js';
import { readSeriesFile } from '../../formats/series-file.js';
import { intersectMasks, rowsWithin } from '../../image/mask.js';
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

/** The nodes and their denoised series: in both masks, finite and not flat. */
export async function readNodes(files: NodeInputs) {
  const { mask: brain, space } = await readWorkMask(files.mask);
  // The check of the run has reported the notes.
  const notes = { warnings: [], fallbacks: [] };
  const candidates = files.nodeMask
    ? intersectMasks(brain, await readMaskOnto(files.nodeMask, brain.grid, 'node mask', notes))
    : brain;
  const all = await readSeriesFile(files.denoised, { rows: rowsWithin(brain, candidates) });
  if (files.detrend) detrendRows(all);
  const usable = usableRows(all);
  const nodes = { grid: brain.grid, voxels: usable.map((row) => candidates.voxels[row]) };
  return { nodes, space, series: keepRows(all, usable) };
}
