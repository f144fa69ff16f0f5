import { basename } from 'node:path';
import { releaseMemory } from '../../compute/release-memory.js';
import { inspectAtlas } from '../../dataset/atlas.js';
import type { FileGeometry } from '../../dataset/geometry-files.js';
import { measureRow } from '../../methods/measures.js';
import { once, type Job } from '../../pipeline/feature.js';
import type { Sidecar } from '../../pipeline/product.js';

/** The label image of --networks, if some measure needs it. The networks' names play no part. */
export const networksOf = once(async ({ settings: { networks: file, measures } }: Job) =>
  file && measures.some((measure) => measureRow(measure).needsNetworks)
    ? { file, ...(await inspectAtlas(file, '')) }
    : undefined,
);

/** For each node, the number of its network from 0, or −1. */
export async function readNetworks(file: string | undefined, nodes: FileGeometry) {
  if (file === undefined) return undefined;
  const networks = new Int32Array(nodes.count).fill(-1);
  (await nodes.readParcels(file)).parcels.forEach(({ rows }, network) => {
    for (const row of rows) networks[row] = network;
  });
  await releaseMemory();
  return networks;
}

/** What the group level compares. A path would change with the machine. */
export const networkFields = (file: string, count?: number): Sidecar => ({
  Networks: { File: basename(file), Count: count },
});
