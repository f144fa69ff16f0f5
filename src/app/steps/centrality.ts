import { join } from 'node:path';
import { computeCentrality, type CentralityMap } from '../../centrality/centrality.js';
import { loadSeries } from '../../compute/copy-series.js';
import { withThreads } from '../../compute/threads.js';
import { writeVolume } from '../../formats/nifti/writer.js';
import { fillGrid, maskVolume } from '../../image/mask.js';
import { centralityBudget } from '../memory.js';
import type { RunContext } from '../../workflow/interface.js';
import { withNodes } from './work-nodes.js';
import type { InputsOf, CENTRALITY } from './interfaces.js';

export interface CentralitySummary {
  nodeCount: number;
  maps: Omit<CentralityMap, 'values'>[];
}

export async function centrality(
  inputs: InputsOf<typeof CENTRALITY>,
  { directory, threadCount, memoryBytes, onProgress }: RunContext,
) {
  const { settings, size } = inputs;
  const budget = centralityBudget(size, settings, threadCount, memoryBytes);
  const { nodes, space, results } = await withThreads(threadCount, (threads) =>
    withNodes(inputs, directory, threads.expectWork(size), async (found) => {
      const series = budget.heldCount ? found.series : await loadSeries(found.series, threads);
      const resources = { ...budget, threads, onProgress };
      return {
        ...found,
        results: await computeCentrality(series, found.nodes, settings, resources),
      };
    }),
  );

  const nodesFile = join(directory, 'nodes.nii.gz');
  await writeVolume(nodesFile, space, maskVolume(nodes));
  const maps: string[] = [];
  const summary: CentralitySummary = { nodeCount: nodes.voxels.length, maps: [] };
  for (const { values, ...details } of results) {
    maps.push(join(directory, `${details.measure}.nii.gz`));
    await writeVolume(maps[maps.length - 1], space, fillGrid(nodes, values));
    summary.maps.push(details);
  }
  return { nodes: nodesFile, maps, summary };
}
