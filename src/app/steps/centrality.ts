import { join } from 'node:path';
import { computeCentrality, type CentralityMap } from '../../centrality/centrality.js';
import { usableRows } from '../../centrality/nodes.js';
import type { SeriesMatrix } from '../../compute/series-matrix.js';
import { withThreads } from '../../compute/threads.js';
import { writeVolume } from '../../formats/nifti/writer.js';
import { readSeriesFile } from '../../formats/series-file.js';
import { fillGrid, intersectMasks, maskVolume, rowsWithin } from '../../image/mask.js';
import { readMaskOnto } from '../check/masks.js';
import { centralityBytes } from '../memory.js';
import type { RunContext } from '../../workflow/interface.js';
import { readWorkMask } from './work-mask.js';
import type { InputsOf, CENTRALITY } from './interfaces.js';

export interface CentralitySummary {
  nodeCount: number;
  maps: Omit<CentralityMap, 'values'>[];
}

/** Keeps the given rows, ascending, in the same memory. */
function compact({ values, volumeCount }: SeriesMatrix, rows: Int32Array): SeriesMatrix {
  rows.forEach((row, to) => {
    if (row > to) values.copyWithin(to * volumeCount, row * volumeCount, (row + 1) * volumeCount);
  });
  const seriesCount = rows.length;
  return { values: values.subarray(0, seriesCount * volumeCount), seriesCount, volumeCount };
}

export async function centrality(
  inputs: InputsOf<typeof CENTRALITY>,
  { directory, threadCount, memoryBytes, onProgress }: RunContext,
) {
  const { nodeMask, settings } = inputs;
  const { mask: brain, space } = await readWorkMask(inputs.mask);
  const reported = { warnings: [], fallbacks: [] };
  const candidates = nodeMask
    ? intersectMasks(brain, await readMaskOnto(nodeMask, brain.grid, 'node mask', reported))
    : brain;
  const all = await readSeriesFile(inputs.denoised, { rows: rowsWithin(brain, candidates) });
  const usable = usableRows(all);
  const nodes = { grid: brain.grid, voxels: usable.map((row) => candidates.voxels[row]) };

  const need = centralityBytes(inputs.size, settings, threadCount);
  const spareBytes = Math.max(0, memoryBytes - need.leastBytes);
  const results = await withThreads(threadCount, (threads) =>
    computeCentrality(compact(all, usable), nodes, settings, { threads, spareBytes, onProgress }),
  );

  const nodesFile = join(directory, 'nodes.nii.gz');
  await writeVolume(nodesFile, space, maskVolume(nodes));
  const maps: string[] = [];
  const summary: CentralitySummary = { nodeCount: usable.length, maps: [] };
  for (const { values, ...details } of results) {
    maps.push(join(directory, `${details.measure}.nii.gz`));
    await writeVolume(maps[maps.length - 1], space, fillGrid(nodes, values));
    summary.maps.push(details);
  }
  return { nodes: nodesFile, maps, summary };
}
