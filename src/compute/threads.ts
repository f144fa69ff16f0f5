import { once } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { sharedArray } from './shared-array.js';
import type { Assignment, Task } from './task.js';

export type ProgressListener = (fraction: number) => void;

/** Work shorter than this is over before a new thread has started. */
const SOLO_MILLISECONDS = 15;
const PROGRESS_MILLISECONDS = 100;

/** Runs tasks on the calling thread and up to `count − 1` workers, one task at a time. */
export class Threads {
  readonly count: number;
  readonly #workers: Worker[] = [];
  #soloMilliseconds = 0;

  constructor(count: number) {
    this.count = Math.max(1, Math.floor(count));
  }

  /** Starts the workers with the next task, for work that is known to be long. */
  expectLongWork(): this {
    this.#soloMilliseconds = SOLO_MILLISECONDS;
    return this;
  }

  /** Runs blocks 0 … blockCount − 1 and returns the result of each thread that took part. */
  async run<Arguments, Result>(
    task: Task<Arguments, Result>,
    args: Arguments,
    blockCount: number,
    onProgress?: ProgressListener,
  ): Promise<Result[]> {
    const cursor = sharedArray(Int32Array, 1);
    const { moduleUrl, exportName } = task;
    const runner = task.start(args, 0);
    const helpers: Promise<Result>[] = [];
    const started = performance.now();
    let reported = started;
    let settled: Promise<unknown> | undefined;
    try {
      for (let block; (block = Atomics.add(cursor, 0, 1)) < blockCount;) {
        const now = performance.now();
        if (!settled && this.#soloMilliseconds + now - started >= SOLO_MILLISECONDS) {
          for (let thread = 1; thread < Math.min(this.count, blockCount - block); thread++) {
            helpers.push(this.#assign({ moduleUrl, exportName, args, thread, blockCount, cursor }));
          }
          settled = Promise.allSettled(helpers);
        }
        const pending = runner.run(block);
        if (pending) await pending;
        if (now - reported >= PROGRESS_MILLISECONDS) {
          reported = now;
          onProgress?.(block / blockCount);
          await setImmediate();
        }
      }
    } finally {
      Atomics.store(cursor, 0, blockCount);
      this.#soloMilliseconds += performance.now() - started;
      await settled;
    }
    return [runner.finish(), ...(await Promise.all(helpers))];
  }

  async #assign<Result>(assignment: Assignment): Promise<Result> {
    const worker = (this.#workers[assignment.thread - 1] ??= new Worker(
      new URL('./thread-worker.js', import.meta.url),
      { execArgv: [], resourceLimits: { maxYoungGenerationSizeMb: 8 } },
    ));
    worker.postMessage(assignment);
    const [reply] = (await once(worker, 'message')) as [{ result: Result } | { error: unknown }];
    if ('error' in reply) throw reply.error;
    return reply.result;
  }

  /** Ends the workers, and with them their hold on shared memory. Later tasks start new ones. */
  async close(): Promise<void> {
    await Promise.all(this.#workers.splice(0).map((worker) => worker.terminate()));
  }
}

export async function withThreads<T>(
  count: number,
  work: (threads: Threads) => Promise<T>,
): Promise<T> {
  const threads = new Threads(count);
  try {
    return await work(threads);
  } finally {
    await threads.close();
  }
}
