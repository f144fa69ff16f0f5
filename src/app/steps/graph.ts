import { join } from 'node:path';
import { adjacencyMatrix } from '../../centrality/adjacency.js';
import { BYTES_PER_EDGE } from '../../centrality/edge-list.js';
import { loadSeries } from '../../compute/copy-series.js';
import { withThreads } from '../../compute/threads.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import type { RunContext } from '../../workflow/interface.js';
import { centralityBytes } from '../memory.js';
import { writeGraphFiles } from './graph-files.js';
import type { GRAPH, InputsOf } from './interfaces.js';
import { withNodes } from './work-nodes.js';

/** Saves the voxels' graph at the degree threshold, with each node's voxel indices. */
export async function graph(
  inputs: InputsOf<typeof GRAPH>,
  { directory, threadCount }: RunContext,
) {
  const { degreeThreshold, pTails } = inputs.settings;
  if (degreeThreshold.kind === 'none')
    throw new BoldhubError('usage', 'A graph needs a threshold.');
  const { wholeBytes, bestBytes } = centralityBytes(inputs.size, inputs.settings, threadCount);
  const spareBytes = bestBytes - wholeBytes + BYTES_PER_EDGE * inputs.edgeCount;
  const { nodes, matrix } = await withThreads(threadCount, (threads) =>
    withNodes(inputs, directory, threads, async (found) => {
      const series = await loadSeries(found.series, threads);
      return {
        ...found,
        matrix: await adjacencyMatrix(series, degreeThreshold, { pTails, threads, spareBytes }),
      };
    }),
  );
  const [nx, ny] = nodes.grid.shape;
  const files = await writeGraphFiles(join(directory, 'graph'), matrix, {
    i: Float64Array.from(nodes.voxels, (voxel) => voxel % nx),
    j: Float64Array.from(nodes.voxels, (voxel) => Math.floor(voxel / nx) % ny),
    k: Float64Array.from(nodes.voxels, (voxel) => Math.floor(voxel / (nx * ny))),
  });
  return { files };
}
