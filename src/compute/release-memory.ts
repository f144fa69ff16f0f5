import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import type { Threads } from './threads.js';

/** Less growth than this is not worth a collection. */
const SMALL_GROWTH_BYTES = 8 * 2 ** 20;

let settledBytes = process.memoryUsage.rss();

type Collect = (options?: { type: 'minor' }) => void;

let exposed: Collect | undefined;

function collector(): Collect {
  if (!exposed) setFlagsFromString('--expose-gc');
  return (exposed ??= runInNewContext('gc') as Collect);
}

/** Frees short-lived buffers, of which V8 would otherwise let some 60 MB pile up. It takes a moment. */
export function releaseYoungBuffers(): void {
  collector()({ type: 'minor' });
}

/**
 * Returns unreachable arrays to the system now. V8 does not count shared memory as pressure, and
 * frees it only after every thread that saw it has collected or ended.
 */
export async function releaseMemory(threads?: Threads): Promise<void> {
  const residentBytes = process.memoryUsage.rss();
  if (residentBytes < settledBytes + SMALL_GROWTH_BYTES) return;
  await threads?.close();
  const collect = collector();
  // Buffers are swept in the background; the second collection waits for the first one's sweep.
  collect();
  collect({ type: 'minor' });
  settledBytes = process.memoryUsage.rss();
}
