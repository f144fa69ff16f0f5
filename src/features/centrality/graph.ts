import { loadSeries } from '../../compute/copy-series.js';
import { withThreads } from '../../compute/threads.js';
import { adjacencyMatrix } from '../../methods/centrality/adjacency.js';
import { BYTES_PER_EDGE } from '../../methods/centrality/edge-list.js';
import { implement } from '../../pipeline/step.js';
import { writeGraphFiles } from './graph-files.js';
import { graphMethod } from './graph-method.js';
import { withDof } from './methods.js';
import { withNodes } from './nodes.js';
import { GRAPH_PRODUCTS } from './products.js';
import { degreeEdgeCount, GRAPH } from './steps.js';

/** Saves the voxels' graph at the degree threshold, with each node's voxel indices. */
export const run = implement(GRAPH, async (inputs, { directory, fileOf, threadCount }) => {
  const { mapFacts } = inputs;
  const settings = withDof(inputs);
  const { indices, matrix } = await withThreads(threadCount, (threads) =>
    withNodes(inputs, directory, threads, async (nodes, stored) => {
      const { wholeBytes, bestBytes } = graphMethod.memory(stored, settings, threadCount);
      const spareBytes = bestBytes - wholeBytes + BYTES_PER_EDGE * degreeEdgeCount(mapFacts);
      const series = await loadSeries(stored, threads);
      return {
        indices: nodes.indices(),
        matrix: await adjacencyMatrix(series, settings.degreeThreshold, {
          ...settings,
          geometry: nodes,
          threads,
          spareBytes,
        }),
      };
    }),
  );
  await writeGraphFiles(GRAPH_PRODUCTS.map(fileOf), matrix, indices);
  return {};
});
