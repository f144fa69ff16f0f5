import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { sharedArray } from '../../src/compute/shared-array.js';
import { withThreads } from '../../src/compute/threads.js';
import { temporaryFolder } from '../support/folders.js';

// The calling thread dawdles until every worker has taken a block, so they always take part.
const folder = temporaryFolder({
  'task.mjs': `export const task = {
    moduleUrl: import.meta.url,
    exportName: 'task',
    start: ({ visits, joined, fail, order }, thread) => ({
      run(block) {
        Atomics.store(joined, thread, 1);
        if (thread > 0 && fail) throw new Error('worker fault');
        for (let other = 1; other < joined.length; other++) Atomics.wait(joined, other, 0, 25);
        Atomics.add(visits, block, 1);
      },
      commit: order && ((block) => (order[1 + order[0]++] = block)),
      finish: () => thread,
    }),
  };`,
});
const { task } = await import(pathToFileURL(join(folder, 'task.mjs')).href);
const argumentsFor = (threadCount, fail) => ({
  visits: sharedArray(Int32Array, 5000),
  joined: sharedArray(Int32Array, threadCount),
  fail,
});

it('runs every block once, on all threads', async () => {
  const args = argumentsFor(3, false);
  expect(await withThreads(3, (threads) => threads.run(task, args, 5000))).toEqual([0, 1, 2]);
  expect(args.visits.every((count) => count === 1)).toBe(true);
});

it("passes on a worker's error", async () => {
  await expect(
    withThreads(2, (threads) => threads.run(task, argumentsFor(2, true), 5000)),
  ).rejects.toThrow('worker fault');
});

it('runs every block once when workers come too late for some of the tasks', async () => {
  await withThreads(3, async (threads) => {
    threads.expectLongWork();
    for (let round = 0; round < 400; round++) {
      const args = argumentsFor(3, false);
      args.joined.fill(1);
      const results = await threads.run(task, args, 5000);
      expect(args.visits.every((count) => count === 1)).toBe(true);
      expect(new Set(results).size).toBe(results.length);
    }
  });
});

it('commits blocks in their order, and stops waiting for a turn when a worker fails', async () => {
  const order = sharedArray(Int32Array, 5001);
  await withThreads(3, async (threads) => {
    await threads.expectLongWork().run(task, { ...argumentsFor(3, false), order }, 5000);
    expect([...order]).toEqual([5000, ...Array(5000).keys()]);
    const failing = { ...argumentsFor(3, true), order: order.fill(0) };
    await expect(threads.run(task, failing, 5000)).rejects.toThrow('worker fault');
  });
});
