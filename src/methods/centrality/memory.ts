import { lanczosBytes } from '../../compute/lanczos.js';
import { ALLOWED_BYTES_PER_NODE } from './allowed-pairs.js';
import { heldCoordinateBytes } from './coordinates.js';
import { BYTES_PER_EDGE } from './edge-list.js';
import { BYTES_PER_HELD_PAIR } from './held-pairs.js';
import { pairCountOf } from './nodes.js';
import { quantisedBytes } from './quantise.js';
import { screenBytes } from './screen.js';
import {
  activeThreshold,
  FAMILIES,
  hasLimits,
  isRole,
  type CentralitySettings,
} from './settings.js';
import {
  BYTES_PER_SAMPLED_PAIR,
  edgeCountAmong,
  edgeCountAt,
  FEWEST_HELD_PAIRS,
  planSearch,
  sampleCapacity,
  type SparsitySearch,
} from './sparsity.js';
import { networkCountOf, strengthBytes } from './strengths.js';
import { isAllPairs, type Threshold } from './threshold.js';
import { unsignedBytes } from './unsigned.js';

/** Room is asked for this share of all pairs when a threshold does not fix the number of edges. */
export const LIKELY_DENSITY = 0.05;
/** Per thread: totals, products, lFCD's visits. */
const THREAD_BYTES_PER_NODE = 40;
/** Per thread: the series being rounded or sampled, and those being read from disk until they are collected. */
const [THREAD_BYTES_PER_VOLUME, READING_BYTES_PER_VOLUME] = [2000, 8000];
/** When the series stay on disk, this share of the free memory may be spare. The rest holds more of them, which saves reads. */
const MOST_SPARE_SHARE = 0.6;

/** With fewer, a pass would spend its time reading. */
const fewestHeld = (nodeCount: number) => Math.max(2048, Math.ceil(nodeCount / 16));

function usefulBytes(threshold: Threshold | undefined, nodeCount: number, storing: boolean) {
  if (!threshold || isAllPairs(threshold)) return 0;
  if (threshold.kind !== 'sparsity')
    return storing ? LIKELY_DENSITY * pairCountOf(nodeCount) * BYTES_PER_EDGE : 0;
  const held =
    planSearch(threshold.value, pairCountOf(nodeCount)).heldCapacity * BYTES_PER_HELD_PAIR;
  return held + (storing ? edgeCountAt(threshold.value, nodeCount) * BYTES_PER_EDGE : 0);
}

const usesCoordinates = (threshold: Threshold | undefined, settings: CentralitySettings) =>
  threshold !== undefined &&
  isAllPairs(threshold) &&
  (threshold.kind !== 'none' || hasLimits(settings));

/** The spare bytes that the graphs can use, and those that the coordinates can. */
function usefulParts(settings: CentralitySettings, nodeCount: number, volumeCount: number) {
  const [degree, eigenvector] = FAMILIES.map((family) => activeThreshold(family, settings));
  return {
    graphs: Math.max(
      usefulBytes(degree, nodeCount, false),
      usefulBytes(eigenvector, nodeCount, true),
    ),
    coordinates: [degree, eigenvector].some((each) => usesCoordinates(each, settings))
      ? heldCoordinateBytes(nodeCount, volumeCount)
      : 0,
  };
}

/** The spare bytes in which to hold coordinates. A graph is served first, since it gains more. */
export function coordinateShare(
  settings: CentralitySettings,
  nodeCount: number,
  volumeCount: number,
  spareBytes: number,
): number {
  const { graphs, coordinates } = usefulParts(settings, nodeCount, volumeCount);
  return Math.max(0, Math.min(coordinates, spareBytes - graphs));
}

export interface CentralityMemory {
  /** The arrays that centrality needs with only a few series in memory at a time. */
  leastBytes: number;
  /** The memory with all the series loaded. */
  wholeBytes: number;
  /** Further bytes that make it faster. With fewer it takes more passes. */
  usefulSpareBytes: number;
  bytesPerHeldNode: number;
}

export function centralityMemory(
  nodeCount: number,
  volumeCount: number,
  settings: CentralitySettings,
  threadCount: number,
): CentralityMemory {
  const [degree, eigenvector, lfcd] = FAMILIES.map((family) => activeThreshold(family, settings));
  const thresholds = [degree, eigenvector, lfcd].filter((each) => each !== undefined);
  let fixedBytes = nodeCount * (100 + threadCount * THREAD_BYTES_PER_NODE);
  let bytesPerHeldNode = 4 * volumeCount;
  if (!thresholds.every(isAllPairs)) {
    fixedBytes += screenBytes(volumeCount) + threadCount * THREAD_BYTES_PER_VOLUME * volumeCount;
    bytesPerHeldNode += quantisedBytes(nodeCount, volumeCount) / nodeCount;
  }
  if (thresholds.some((each) => usesCoordinates(each, settings)))
    fixedBytes += unsignedBytes(nodeCount, volumeCount, threadCount);
  if (eigenvector && (eigenvector.kind !== 'none' || hasLimits(settings)))
    fixedBytes += lanczosBytes(nodeCount);
  if (hasLimits(settings)) fixedBytes += ALLOWED_BYTES_PER_NODE * nodeCount;
  if (settings.measures.some(isRole)) {
    const { networks, networkCount = 0 } = settings;
    fixedBytes += strengthBytes(nodeCount, networks ? networkCountOf(networks) : networkCount);
  }
  for (const threshold of thresholds) {
    if (threshold.kind !== 'sparsity') continue;
    const { value } = threshold;
    fixedBytes +=
      sampleCapacity(value, planSearch(value, pairCountOf(nodeCount)).sampleSize) *
      BYTES_PER_SAMPLED_PAIR;
  }
  const useful = usefulParts(settings, nodeCount, volumeCount);
  const wholeBytes = fixedBytes + nodeCount * bytesPerHeldNode;
  const readingBytes = READING_BYTES_PER_VOLUME * volumeCount * threadCount;
  return {
    leastBytes: Math.min(
      wholeBytes,
      fixedBytes + readingBytes + fewestHeld(nodeCount) * bytesPerHeldNode,
    ),
    wholeBytes,
    usefulSpareBytes: useful.graphs + useful.coordinates,
    bytesPerHeldNode,
  };
}

/** Shares out the memory. A `heldCount` means that the series do not fit, and must stay on disk. */
export function budgetCentrality(
  { leastBytes, wholeBytes, usefulSpareBytes, bytesPerHeldNode }: CentralityMemory,
  nodeCount: number,
  memoryBytes: number,
): { spareBytes: number; heldCount?: number } {
  if (memoryBytes >= wholeBytes || leastBytes === wholeBytes)
    return { spareBytes: Math.max(0, memoryBytes - wholeBytes) };
  const freeBytes = Math.max(0, memoryBytes - leastBytes);
  const spareBytes = Math.min(usefulSpareBytes, MOST_SPARE_SHARE * freeBytes);
  return {
    spareBytes,
    heldCount: fewestHeld(nodeCount) + Math.floor((freeBytes - spareBytes) / bytesPerHeldNode),
  };
}

/** Shares the spare bytes between a sparsity search and the stored edges. */
export function budgetGraph(
  threshold: Threshold,
  pairCount: number,
  storing: boolean,
  spareBytes: number,
): { edgeCapacity: number; search?: SparsitySearch } {
  const edgesIn = (bytes: number) => (storing ? Math.floor(bytes / BYTES_PER_EDGE) : 0);
  if (threshold.kind !== 'sparsity')
    return { edgeCapacity: Math.min(edgesIn(spareBytes), pairCount) };
  // Stored edges save a pass for each product; held pairs save one or two in all.
  const wanted = edgeCountAmong(threshold.value, pairCount);
  const edgeCapacity = wanted <= edgesIn(spareBytes) ? wanted : 0;
  const affordable = Math.floor((spareBytes - edgeCapacity * BYTES_PER_EDGE) / BYTES_PER_HELD_PAIR);
  const search = planSearch(threshold.value, pairCount);
  const heldCapacity = Math.max(Math.min(search.heldCapacity, affordable), FEWEST_HELD_PAIRS);
  return { edgeCapacity, search: { ...search, heldCapacity } };
}
