import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { sharedArray } from '../../src/compute/shared-array.js';
import { withThreads } from '../../src/compute/threads.js';
import { temporaryFolder } from '../support/folders.js';

// The calling thread dawdles until a worker has taken a block, so workers always take part.
const folder = temporaryFolder({
  'task.mjs': `export const task = {
    moduleUrl: import.meta.url,
    exportName: 'task',
    start: ({ visits, joined, fail }, thread) => ({
      run(block) {
        if (thread > 0) Atomics.store(joined, 0, 1);
        if (thread > 0 && fail) throw new Error('worker fault');
        Atomics.wait(joined, 0, 0, 25);
        Atomics.add(visits, block, 1);
      },
      finish: () => thread,
    }),
  };`,
});
const { task } = await import(pathToFileURL(join(folder, 'task.mjs')).href);
const argumentsFor = (fail) => ({
  visits: sharedArray(Int32Array, 5000),
  joined: sharedArray(Int32Array, 1),
  fail,
});

it('runs every block once, on all threads', async () => {
  const args = argumentsFor(false);
  expect(await withThreads(3, (threads) => threads.run(task, args, 5000))).toEqual([0, 1, 2]);
  expect(args.visits.every((count) => count === 1)).toBe(true);
});

it("passes on a worker's error", async () => {
  await expect(
    withThreads(2, (threads) => threads.run(task, argumentsFor(true), 5000)),
  ).rejects.toThrow('worker fault');
});
