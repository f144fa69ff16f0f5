import { setImmediate } from 'node:timers/promises';
import { sharedArray } from './shared-array.js';
import type { BlockRunner } from './task.js';

/** The shared words of a task: the next block to take, the next to commit, then a seat for each thread. */
const [NEXT, TURN, SEATS] = [0, 1, 2];
const ABANDONED = -1;
/** A wait is broken this often, since a thread learns of a worker's death by an event. */
const WAIT_MILLISECONDS = 100;

/** What each thread is told. */
export interface Assignment {
  moduleUrl: string;
  exportName: string;
  args: unknown;
  thread: number;
  blockCount: number;
  state: Int32Array;
}

export const createState = (threadCount: number) => sharedArray(Int32Array, SEATS + threadCount);

/** True only for the first to ask: the worker, which then takes part, or the caller, which has finished. */
export const takeSeat = ({ state, thread }: Assignment): boolean =>
  Atomics.exchange(state, SEATS + thread, 1) === 0;

/** Stops all threads after the blocks that they are running. */
export function abandon({ state, blockCount }: Assignment): void {
  Atomics.store(state, NEXT, blockCount);
  Atomics.store(state, TURN, ABANDONED);
  Atomics.notify(state, TURN);
}

async function commitInTurn(runner: BlockRunner<unknown>, state: Int32Array, block: number) {
  for (let turn; (turn = Atomics.load(state, TURN)) !== block;) {
    if (turn === ABANDONED) return;
    if (Atomics.wait(state, TURN, turn, WAIT_MILLISECONDS) === 'timed-out') await setImmediate();
  }
  runner.commit?.(block);
  Atomics.compareExchange(state, TURN, block, block + 1);
  Atomics.notify(state, TURN);
}

/** Takes blocks until none is left. */
export async function runBlocks(
  runner: BlockRunner<unknown>,
  assignment: Assignment,
  beforeBlock?: (block: number) => void | Promise<void>,
): Promise<void> {
  const { state, blockCount } = assignment;
  try {
    for (let block; (block = Atomics.add(state, NEXT, 1)) < blockCount;) {
      const pause = beforeBlock?.(block);
      if (pause) await pause;
      const pending = runner.run(block);
      if (pending) await pending;
      if (runner.commit) await commitInTurn(runner, state, block);
    }
  } catch (error) {
    abandon(assignment);
    throw error;
  }
}
