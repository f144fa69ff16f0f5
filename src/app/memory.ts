import { centralityMemory } from '../centrality/memory.js';
import type { CentralitySettings } from '../centrality/settings.js';

const MIB = 2 ** 20;
/** Node.js with our modules loaded, and each further thread. */
const PROCESS_BYTES = 110 * MIB;
const THREAD_BYTES = 24 * MIB;

/** A step cannot run in less than `leastBytes`, and gains nothing from more than `bestBytes`. */
export interface MemoryNeed {
  leastBytes: number;
  bestBytes: number;
}

const overheadBytes = (threadCount: number) => PROCESS_BYTES + (threadCount - 1) * THREAD_BYTES;

/** Denoising holds the series before and after, and the removed part if that is saved. */
export function denoisingNeed(
  seriesCount: number,
  volumeCount: number,
  saveRemoved: boolean,
  threadCount: number,
): MemoryNeed {
  const bytes = overheadBytes(threadCount) + (saveRemoved ? 3 : 2) * 4 * seriesCount * volumeCount;
  return { leastBytes: bytes, bestBytes: bytes };
}

export function centralityNeed(
  nodeCount: number,
  volumeCount: number,
  settings: CentralitySettings,
  threadCount: number,
): MemoryNeed {
  const arrays = centralityMemory(nodeCount, volumeCount, settings, threadCount);
  const leastBytes = overheadBytes(threadCount) + arrays.requiredBytes;
  return { leastBytes, bestBytes: leastBytes + arrays.usefulSpareBytes };
}
