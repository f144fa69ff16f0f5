import { withThreads } from '../../compute/threads.js';
import { pairCountOf } from '../../methods/centrality/nodes.js';
import { implement } from '../../pipeline/step.js';
import type { MapFacts } from './method.js';
import { computeMeasures, inOrder, ofDenoised, withDof } from './methods.js';
import { readNetworks } from './networks.js';
import { withNodes } from './nodes.js';
import { mapProduct, NODES_MASK } from './products.js';
import { CENTRALITY, degreeEdgeCount, methodsBytes } from './steps.js';

export const run = implement(CENTRALITY, async (inputs, context) => {
  const { directory, fileOf, threadCount, onProgress } = context;
  const { nodes, maps } = await withThreads(threadCount, (threads) =>
    withNodes(inputs, directory, threads, async (found, series, undetrended) => {
      const networks = await readNetworks(inputs.networks?.file, found);
      const resources = {
        threads,
        memoryBytes: methodsBytes(context, found.fileCount, inputs.settings),
        undetrended,
        onProgress,
      };
      const maps = await computeMeasures(
        series,
        found,
        { ...ofDenoised(withDof(inputs)), networks },
        resources,
      );
      return { nodes: found, maps };
    }),
  );

  for (const { facts, file } of inputs.amplitudeMaps ?? [])
    maps.push({ ...facts, values: await nodes.readMap(file) });

  const nodesMask = fileOf(NODES_MASK);
  await nodes.writeMask(nodesMask);
  const rawMaps = [];
  const mapFacts: MapFacts[] = [];
  for (const { values, ...facts } of inOrder(maps)) {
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
