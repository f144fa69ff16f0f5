import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, renameSync, rmdirSync, rmSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { systemCode } from '../../errors/system-error.js';

/** A job on another host that holds the lock for this long is taken for dead. */
const STALE_MILLISECONDS = 60_000;
const HOST = encodeURIComponent(hostname());

/** Runs a step that fails harmlessly if another job comes first. */
function attempt<T>(step: () => T): T | undefined {
  try {
    return step();
  } catch (error) {
    if (['ENOENT', 'ENOTEMPTY', 'EEXIST'].includes(systemCode(error) ?? '')) return undefined;
    throw error;
  }
}

function hasEnded(holder: string): boolean {
  const [host, pid] = holder.split('@');
  try {
    if (host === HOST) process.kill(Number(pid), 0);
    return false;
  } catch (error) {
    return systemCode(error) === 'ESRCH';
  }
}

/** Renaming a folder onto another succeeds only if that is absent or empty. */
function tryToTake(lock: string, holder: string): boolean {
  const offer = `${lock}-${holder}`;
  mkdirSync(join(offer, holder), { recursive: true });
  attempt(() => renameSync(offer, lock));
  rmSync(offer, { recursive: true, force: true });
  return existsSync(join(lock, holder));
}

async function take(lock: string): Promise<string> {
  const self = `${HOST}@${process.pid}@${randomBytes(6).toString('hex')}`;
  let seen = { holder: '', since: 0 };
  for (;;) {
    const holder = attempt(() => readdirSync(lock))?.[0];
    if (holder === undefined) {
      if (tryToTake(lock, self)) return join(lock, self);
    } else {
      if (holder !== seen.holder) seen = { holder, since: performance.now() };
      if (hasEnded(holder) || performance.now() - seen.since > STALE_MILLISECONDS)
        attempt(() => rmSync(join(lock, holder), { recursive: true }));
    }
    await sleep(5 + Math.random() * 30);
  }
}

/**
 * Has `write` make the next version of `file`, one job at a time, and renames that into place.
 * The draft lies inside the lock, so a job that was wrongly taken for dead loses its draft with
 * its lock, and starts again instead of overwriting another's work.
 */
export async function editExclusively(file: string, write: (draft: string) => void): Promise<void> {
  const lock = `${file}.writing`;
  for (;;) {
    const folder = await take(lock);
    const draft = join(folder, 'draft');
    try {
      write(draft);
      renameSync(draft, file);
      return;
    } catch (error) {
      if (existsSync(folder)) throw error;
    } finally {
      rmSync(folder, { recursive: true, force: true });
      attempt(() => rmdirSync(lock));
    }
  }
}
