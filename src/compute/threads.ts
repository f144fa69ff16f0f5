import { setImmediate } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { asError } from '../errors/system-error.js';
import { abandon, createState, runBlocks, takeSeat, type Assignment } from './assignment.js';
import type { SeriesShape } from './series-matrix.js';
import type { Task } from './task.js';

export type ProgressListener = (fraction: number) => void;

/** Work shorter than this is over before a new thread has started. */
const SOLO_MILLISECONDS = 15;
const MANY_VALUES = 3e6;
const PROGRESS_MILLISECONDS = 100;

type Reply<Result> = { result: Result } | { error: unknown; code?: string };

/** Runs tasks on the calling thread and up to `count − 1` workers, one task at a time. */
export class Threads {
  readonly count: number;
  readonly #workers: Worker[] = [];
  /** Takes each worker's next reply. */
  readonly #listeners: ((reply: Reply<unknown>) => void)[] = [];
  #soloMilliseconds = 0;
  /** What ended a worker, such as a lack of memory. */
  #death: Error | undefined;

  constructor(count: number) {
    this.count = Math.max(1, Math.floor(count));
  }

  /** Starts the workers now, for work that is known to be long. */
  expectLongWork(): this {
    this.#soloMilliseconds = SOLO_MILLISECONDS;
    for (let thread = 1; thread < this.count; thread++) this.#worker(thread);
    return this;
  }

  /** The same, if going through series of this size is long work. */
  expectWork({ seriesCount, volumeCount }: SeriesShape): this {
    return seriesCount * volumeCount > MANY_VALUES ? this.expectLongWork() : this;
  }

  /** Runs blocks 0 … blockCount − 1 and returns the result of each thread that took part. */
  async run<Arguments, Result>(
    task: Task<Arguments, Result>,
    args: Arguments,
    blockCount: number,
    onProgress?: ProgressListener,
  ): Promise<Result[]> {
    const { moduleUrl, exportName } = task;
    const state = createState(this.count);
    const assignmentOf = (thread: number) => ({
      moduleUrl,
      exportName,
      args,
      thread,
      blockCount,
      state,
    });
    const runner = task.start(args, 0);
    const started = performance.now();
    let reported = started;
    let invited: Promise<Reply<Result>>[] | undefined;
    let replies: Reply<Result>[];
    try {
      await runBlocks(runner, assignmentOf(0), (block) => {
        const now = performance.now();
        if (!invited && this.#soloMilliseconds + now - started >= SOLO_MILLISECONDS) {
          const length = Math.min(this.count, blockCount - block) - 1;
          invited = Array.from({ length }, (_, n) => this.#invite<Result>(assignmentOf(n + 1)));
        }
        if (now - reported < PROGRESS_MILLISECONDS) return;
        reported = now;
        onProgress?.(block / blockCount);
        return setImmediate();
      });
    } finally {
      this.#soloMilliseconds += performance.now() - started;
      // A worker that has not begun by now is not waited for.
      replies = await Promise.all(invited?.filter((_, n) => !takeSeat(assignmentOf(n + 1))) ?? []);
      // They hold on to the task's arguments.
      this.#listeners.length = 0;
    }
    if (this.#death) throw this.#death;
    const results = replies.map((reply) => {
      if (!('error' in reply)) return reply.result;
      const error = asError(reply.error);
      throw reply.code ? Object.assign(error, { code: reply.code }) : error;
    });
    return [runner.finish?.() as Result, ...results];
  }

  #worker(thread: number): Worker {
    const answer = (reply: Reply<unknown>) => this.#listeners[thread]?.(reply);
    return (this.#workers[thread - 1] ??= new Worker(
      new URL('./thread-worker.js', import.meta.url),
      { execArgv: [], resourceLimits: { maxYoungGenerationSizeMb: 8 } },
    )
      .on('message', answer)
      .on('error', (error) => answer({ error: (this.#death = error) })));
  }

  #invite<Result>(assignment: Assignment): Promise<Reply<Result>> {
    this.#worker(assignment.thread).postMessage(assignment);
    return new Promise((resolve) => {
      this.#listeners[assignment.thread] = (reply) => {
        if ('error' in reply) abandon(assignment);
        resolve(reply as Reply<Result>);
      };
    });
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
