import { lanczosBytes } from '../compute/lanczos.js';
import { BYTES_PER_EDGE } from './edge-list.js';
import { pairCountOf } from './nodes.js';
import { quantisedBytes } from './quantise.js';
import { activeThreshold, type CentralitySettings } from './settings.js';
import { BYTES_PER_HELD_PAIR, BYTES_PER_SAMPLED_PAIR, FEWEST_HELD_PAIRS } from './sparsity.js';
import { edgeCountAt, planSearch, type SparsitySearch } from './sparsity.js';
import type { Threshold } from './threshold.js';

/** Room is asked for this share of all pairs when a threshold does not fix the number of edges. */
const LIKELY_DENSITY = 0.05;
/** Per thread: totals, products, lFCD's visits. */
const THREAD_BYTES_PER_NODE = 40;

function usefulBytes(threshold: Threshold | undefined, nodeCount: number, storing: boolean) {
  if (!threshold || threshold.kind === 'none') return 0;
  if (threshold.kind !== 'sparsity') {
    return storing ? LIKELY_DENSITY * pairCountOf(nodeCount) * BYTES_PER_EDGE : 0;
  }
  const held = planSearch(threshold.value, nodeCount).heldCapacity * BYTES_PER_HELD_PAIR;
  return held + (storing ? edgeCountAt(threshold.value, nodeCount) * BYTES_PER_EDGE : 0);
}

/**
 * The arrays that centrality needs, the series included, and the further bytes that make it
 * faster. With fewer of those it takes more passes, and gives the same maps.
 */
export function centralityMemory(
  nodeCount: number,
  volumeCount: number,
  settings: CentralitySettings,
  threadCount: number,
): { requiredBytes: number; usefulSpareBytes: number } {
  const [degree, eigenvector, lfcd] = (['degree', 'eigenvector', 'lfcd'] as const).map((family) =>
    activeThreshold(family, settings),
  );
  const thresholds = [degree, eigenvector, lfcd].filter((each) => each !== undefined);
  let requiredBytes = nodeCount * (4 * volumeCount + 100 + threadCount * THREAD_BYTES_PER_NODE);
  if (thresholds.some(({ kind }) => kind !== 'none')) {
    requiredBytes += quantisedBytes(nodeCount, volumeCount);
  }
  if (eigenvector) requiredBytes += lanczosBytes(nodeCount);
  for (const threshold of thresholds) {
    if (threshold.kind !== 'sparsity') continue;
    requiredBytes += planSearch(threshold.value, nodeCount).sampleSize * BYTES_PER_SAMPLED_PAIR;
  }
  const usefulSpareBytes = Math.max(
    usefulBytes(degree, nodeCount, false),
    usefulBytes(eigenvector, nodeCount, true),
  );
  return { requiredBytes, usefulSpareBytes };
}

/** Shares the spare bytes between a sparsity search and the stored edges. */
export function budgetGraph(
  threshold: Threshold,
  nodeCount: number,
  storing: boolean,
  spareBytes: number,
): { edgeCapacity: number; search?: SparsitySearch } {
  const edgesIn = (bytes: number) => (storing ? Math.floor(bytes / BYTES_PER_EDGE) : 0);
  if (threshold.kind !== 'sparsity') {
    return { edgeCapacity: Math.min(edgesIn(spareBytes), pairCountOf(nodeCount)) };
  }
  // Stored edges save a pass for each product; held pairs save one or two in all.
  const wanted = edgeCountAt(threshold.value, nodeCount);
  const edgeCapacity = wanted <= edgesIn(spareBytes) ? wanted : 0;
  const affordable = Math.floor((spareBytes - edgeCapacity * BYTES_PER_EDGE) / BYTES_PER_HELD_PAIR);
  const search = planSearch(threshold.value, nodeCount);
  const heldCapacity = Math.max(Math.min(search.heldCapacity, affordable), FEWEST_HELD_PAIRS);
  return { edgeCapacity, search: { ...search, heldCapacity } };
}
