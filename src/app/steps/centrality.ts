import { join } from 'node:path';
import { computeCentrality, type CentralityMap } from '../../centrality/centrality.js';
import { withThreads } from '../../compute/threads.js';
import { writeVolume } from '../../formats/nifti/writer.js';
import { fillGrid, maskVolume } from '../../image/mask.js';
import { centralityBytes } from '../memory.js';
import type { RunContext } from '../../workflow/interface.js';
import { readNodes } from './work-nodes.js';
import type { InputsOf, CENTRALITY } from './interfaces.js';

export interface CentralitySummary {
  nodeCount: number;
  maps: Omit<CentralityMap, 'values'>[];
}

export async function centrality(
  inputs: InputsOf<typeof CENTRALITY>,
  { directory, threadCount, memoryBytes, onProgress }: RunContext,
) {
  const { settings } = inputs;
  const { nodes, space, series } = await readNodes(inputs);
  const need = centralityBytes(inputs.size, settings, threadCount);
  const spareBytes = Math.max(0, memoryBytes - need.leastBytes);
  const results = await withThreads(threadCount, (threads) =>
    computeCentrality(series, nodes, settings, { threads, spareBytes, onProgress }),
  );

  const nodesFile = join(directory, 'nodes.nii.gz');
  await writeVolume(nodesFile, space, maskVolume(nodes));
  const maps: string[] = [];
  const summary: CentralitySummary = { nodeCount: series.seriesCount, maps: [] };
  for (const { values, ...details } of results) {
    maps.push(join(directory, `${details.measure}.nii.gz`));
    await writeVolume(maps[maps.length - 1], space, fillGrid(nodes, values));
    summary.maps.push(details);
  }
  return { nodes: nodesFile, maps, summary };
}
