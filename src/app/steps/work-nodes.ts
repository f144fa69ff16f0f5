import { usableRows } from '../../centrality/nodes.js';
import { keepRows } from '../../compute/series-matrix.js';
import { readSeriesFile } from '../../formats/series-file.js';
import { intersectMasks, rowsWithin } from '../../image/mask.js';
import { readMaskOnto } from '../check/masks.js';
import { readWorkMask } from './work-mask.js';

/** The nodes and their denoised series: in both masks, finite and not flat. */
export async function readNodes(files: { denoised: string; mask: string; nodeMask?: string }) {
  const { mask: brain, space } = await readWorkMask(files.mask);
  // The check of the run has reported the notes.
  const notes = { warnings: [], fallbacks: [] };
  const candidates = files.nodeMask
    ? intersectMasks(brain, await readMaskOnto(files.nodeMask, brain.grid, 'node mask', notes))
    : brain;
  const all = await readSeriesFile(files.denoised, { rows: rowsWithin(brain, candidates) });
  const usable = usableRows(all);
  const nodes = { grid: brain.grid, voxels: usable.map((row) => candidates.voxels[row]) };
  return { nodes, space, series: keepRows(all, usable) };
}
