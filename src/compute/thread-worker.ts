import { parentPort } from 'node:worker_threads';
import type { Assignment, Task } from './task.js';

async function work({ moduleUrl, exportName, args, thread, blockCount, cursor }: Assignment) {
  const exports = (await import(moduleUrl)) as Record<string, Task<unknown, unknown>>;
  const runner = exports[exportName].start(args, thread);
  for (let block; (block = Atomics.add(cursor, 0, 1)) < blockCount;) {
    const pending = runner.run(block);
    if (pending) await pending;
  }
  return runner.finish();
}

parentPort?.on('message', (assignment: Assignment) => {
  work(assignment).then(
    (result) => parentPort?.postMessage({ result }),
    (error: unknown) => {
      Atomics.store(assignment.cursor, 0, assignment.blockCount);
      parentPort?.postMessage({ error });
    },
  );
});
