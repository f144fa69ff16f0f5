/** One thread's share of a task. */
export interface BlockRunner<Result = void> {
  run(block: number): void | Promise<void>;
  /** Called after `run`, for one block at a time and in their order, whichever threads have them. */
  commit?(block: number): void;
  /** Called after this thread's last block, in a task that has a result. That is cloned to the calling thread. */
  finish?(): Result;
}

/**
 * Work that splits into independent blocks. Which thread gets which block varies, so results must
 * not depend on it: write each block to its own place, or accumulate exactly.
 */
export interface Task<Arguments, Result> {
  moduleUrl: string;
  exportName: string;
  /** `thread` is 0 on the calling thread, and below the pool's count. */
  start(args: Arguments, thread: number): BlockRunner<Result>;
}

/**
 * Declares a task, which its module must export as `exportName` so that workers can find it.
 * Arguments are cloned to each thread: large or written arrays belong in shared memory.
 */
export function defineTask<Arguments, Result = void>(
  moduleUrl: string,
  exportName: string,
  start: (args: Arguments, thread: number) => BlockRunner<Result>,
): Task<Arguments, Result> {
  return { moduleUrl, exportName, start };
}
