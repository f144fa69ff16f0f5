import { existsSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, expect, test, vi } from 'vitest';
import { FolderLocks } from '../../src/workflow/run/folder-locks.js';
import { temporaryFolder } from '../support/folders.js';

afterEach(() => vi.useRealTimers());

/** A folder whose lock a job on another host holds, last touched at `stampSeconds`. */
function lockedFolder(stampSeconds, files = {}) {
  const folder = join(temporaryFolder({ 'n.lk': 'elsewhere\n1\n', ...files }), 'n');
  utimesSync(`${folder}.lk`, stampSeconds, stampSeconds);
  vi.useFakeTimers({ toFake: ['performance'] });
  const waiter = { hasLock: false, done: undefined };
  waiter.done = FolderLocks.holding(folder, async () => (waiter.hasLock = true));
  return { file: `${folder}.lk`, waiter };
}

/** Lets the waiter look at the lock again, after so many seconds on its own clock. */
async function wait(seconds) {
  vi.advanceTimersByTime(1000 * seconds);
  await sleep(150);
}

test('a lock is not taken from a live holder whose clock is behind', async () => {
  const behind = Date.now() / 1000 - 30;
  const { file, waiter } = lockedFolder(behind);
  for (const beat of [1, 2, 3]) {
    await wait(15);
    expect(waiter.hasLock).toBe(false);
    utimesSync(file, behind + beat, behind + beat);
    await wait(0);
  }
  rmSync(file);
  await waiter.done;
});

test.each([
  ['long ago', 1000, {}],
  ['with a clock that is ahead', Date.now() / 1000 + 3600, {}],
  ['while another job died removing it', 1000, { 'n.lk.lk': '' }],
])('a lock that was left %s is taken over after 20 seconds', async (_, stamp, files) => {
  const { waiter } = lockedFolder(stamp, files);
  await wait(19);
  expect(waiter.hasLock).toBe(false);
  await wait(2);
  expect(await waiter.done).toBe(true);
});

test("a job neither touches nor removes a lock that is by now another's", async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  const folder = join(temporaryFolder(), 'n');
  const file = `${folder}.lk`;
  const [suspended, successor] = [new FolderLocks(), new FolderLocks()];
  await suspended.claim(folder);
  rmSync(file);
  await successor.claim(folder);
  const content = readFileSync(file, 'utf8');
  successor.close();
  expect(existsSync(file)).toBe(false);

  writeFileSync(file, content);
  utimesSync(file, 1000, 1000);
  vi.advanceTimersByTime(2000);
  suspended.close();
  expect(statSync(file).mtimeMs).toBe(1000_000);
});

test('one wait serves for all the locks of a dead job, but not for those of another', async () => {
  const dead = 'elsewhere\n1\n';
  const work = temporaryFolder({ 'a.lk': dead, 'b.lk': dead, 'c.lk': 'elsewhere\n2\n' });
  for (const name of 'abc') utimesSync(join(work, `${name}.lk`), 1000, 1000);
  vi.useFakeTimers({ toFake: ['performance'] });
  const [locks, held] = [new FolderLocks(), []];
  const claims = (async () => {
    for (const name of 'abc') await locks.claim(join(work, name)).then(() => held.push(name));
  })();
  await wait(21);
  await vi.waitUntil(() => held.length >= 2);
  await wait(0);
  expect(held).toEqual(['a', 'b']);
  await wait(21);
  await claims;
  locks.close();
});
