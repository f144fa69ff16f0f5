import { withThreads } from '../../compute/threads.js';
import { pairCountOf } from '../../methods/centrality/nodes.js';
import { implement } from '../../pipeline/step.js';
import type { MapFacts } from './method.js';
import { computeMeasures } from './methods.js';
import { withNodes } from './nodes.js';
import { mapProduct, NODES_MASK } from './products.js';
import { besideMethodsBytes, CENTRALITY, degreeEdgeCount } from './steps.js';

export const run = implement(CENTRALITY, async (inputs, context) => {
  const { directory, fileOf, threadCount, onProgress } = context;
  const { nodes, maps } = await withThreads(threadCount, (threads) =>
    withNodes(inputs, directory, threads, async (found, series) => {
      // The engine has rounded the step's memory down to whole bytes.
      const memoryBytes =
        1 + context.memoryBytes - besideMethodsBytes(found.fileCount, threadCount);
      const resources = { threads, memoryBytes, onProgress };
      const maps = await computeMeasures(series, found, inputs.settings, resources);
      return { nodes: found, maps };
    }),
  );

  const nodesMask = fileOf(NODES_MASK);
  await nodes.writeMask(nodesMask);
  const rawMaps = [];
  const mapFacts: MapFacts[] = [];
  for (const { values, ...facts } of maps) {
    const file = fileOf(mapProduct(facts.measure));
    await nodes.writeMap(file, values);
    rawMaps.push({ measure: facts.measure, file });
    mapFacts.push(facts);
  }
  const nodeCount = nodes.count;
  const counts = { nodeCount, density: degreeEdgeCount(mapFacts) / pairCountOf(nodeCount) };
  const warnings = mapFacts.flatMap((facts) => facts.warnings);
  return { nodesMask, rawMaps, mapFacts, nodeCount, warnings, counts };
});
