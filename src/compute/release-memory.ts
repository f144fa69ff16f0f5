import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import type { Threads } from './threads.js';

/** Less than this is not worth a collection. */
const SMALL_RESIDENT_BYTES = 128 * 2 ** 20;

let collect: (() => void) | undefined;

/**
 * Returns unreachable arrays to the system now. V8 does not count shared memory as pressure, and
 * frees it only after every thread that saw it has collected or ended.
 */
export async function releaseMemory(threads?: Threads): Promise<void> {
  if (process.memoryUsage.rss() < SMALL_RESIDENT_BYTES) return;
  await threads?.close();
  if (!collect) {
    setFlagsFromString('--expose-gc');
    collect = runInNewContext('gc') as () => void;
  }
  // Buffers are swept in the background; the second collection waits for the first one's sweep.
  collect();
  collect();
}
