import { randomBytes } from 'node:crypto';
import {
  mkdirSync,
  readFileSync,
  readlinkSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { hostname } from 'node:os';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { systemCode, writeError } from '../../errors/system-error.js';

const HEARTBEAT_MILLISECONDS = 2000;
/** A lock that nobody has touched for this long was left by a job that died. */
const STALE_MILLISECONDS = 20_000;

const modified = (file: string) => statSync(file, { throwIfNoEntry: false })?.mtimeMs;

/** Containers can share a host name without seeing each other's processes. */
function processNamespace(): string {
  try {
    return readlinkSync('/proc/self/ns/pid');
  } catch {
    return '';
  }
}

function holderHasEnded(file: string): boolean {
  try {
    const [host, pid, namespace] = readFileSync(file, 'utf8').split('\n');
    if (host === hostname() && (!namespace || namespace === processNamespace()))
      process.kill(Number(pid), 0);
    return false;
  } catch (error) {
    return systemCode(error) === 'ESRCH';
  }
}

function contentOf(file: string): string | undefined {
  try {
    return readFileSync(file, 'utf8');
  } catch {
    return undefined;
  }
}

/** Returns false if the lock is there already. */
function create(file: string, holder: string): boolean {
  try {
    mkdirSync(dirname(file), { recursive: true });
  } catch (error) {
    throw writeError(file, error);
  }
  try {
    writeFileSync(file, holder, { flag: 'wx' });
    return true;
  } catch (error) {
    if (systemCode(error) === 'EEXIST') return false;
    // A full disk has room for the name, but not for the content.
    if ((error as NodeJS.ErrnoException).syscall === 'write') rmSync(file, { force: true });
    throw writeError(file, error);
  }
}

/**
 * Times how long a file has gone untouched, by this process's own clock. The time stamp only shows
 * that it was touched, since it comes from another machine's clock.
 */
class IdleTimer {
  #stamp: number | undefined;
  #since = 0;

  isStale(stamp: number | undefined): boolean {
    if (stamp !== this.#stamp) [this.#stamp, this.#since] = [stamp, performance.now()];
    return stamp !== undefined && performance.now() - this.#since > STALE_MILLISECONDS;
  }
}

/** Keeps two jobs from replacing each other's results in one part of a work folder. */
export class FolderLocks {
  readonly #claims = new Map<string, Promise<void>>();
  readonly #held = new Set<string>();
  /** The content of this object's locks. The random line tells them from those of any other. */
  readonly #holder = [
    hostname(),
    process.pid,
    processNamespace(),
    randomBytes(8).toString('hex'),
    '',
  ].join('\n');
  /** The jobs found dead, by their locks' content, with the stamp of their last heartbeat. */
  readonly #dead = new Map<string | undefined, number>();
  #closed = false;
  readonly #heartbeat = setInterval(() => this.#touch(), HEARTBEAT_MILLISECONDS).unref();

  /** Holds the folder until `close`. Throws if a running job has it. */
  claim(folder: string): Promise<void> {
    const claim = this.#claims.get(folder) ?? this.#take(folder);
    this.#claims.set(folder, claim);
    return claim;
  }

  /** Waits until no other job has `path`, and holds it during `work`. */
  static async holding<T>(path: string, work: () => Promise<T>): Promise<T> {
    const locks = new FolderLocks();
    try {
      await locks.#take(path, true);
      return await work();
    } finally {
      locks.close();
    }
  }

  close(): void {
    this.#closed = true;
    clearInterval(this.#heartbeat);
    for (const file of this.#stillHeld()) rmSync(file, { force: true });
  }

  async #take(folder: string, waits = false): Promise<void> {
    const file = `${folder}.lk`;
    const [lockTimer, guardTimer] = [new IdleTimer(), new IdleTimer()];
    for (let firstSeen: number | undefined; !this.#closed; await sleep(50)) {
      if (create(file, this.#holder)) return void this.#held.add(file);
      const touched = modified(file);
      if (touched === undefined) continue;
      if (!waits && touched !== (firstSeen ??= touched)) {
        throw new BoldhubError('cannot-create', 'Another job is working in this folder.', {
          file: folder,
          remedy: 'Wait for it, or give this job a work folder of its own.',
        });
      }
      // One job at a time removes a lock, or a second would remove the one that the first has just taken.
      const guard = `${file}.lk`;
      if (guardTimer.isStale(modified(guard))) rmSync(guard, { force: true });
      // A job touches all its locks together, so one wait serves for all that a dead job left.
      const holder = contentOf(file);
      if (lockTimer.isStale(touched) && holder) this.#dead.set(holder, touched);
      const lastBeat = this.#dead.get(holder) ?? -Infinity;
      const isAbandoned =
        lockTimer.isStale(touched) ||
        touched <= lastBeat + HEARTBEAT_MILLISECONDS ||
        holderHasEnded(file);
      if (!isAbandoned || !create(guard, this.#holder)) continue;
      if (modified(file) === touched) rmSync(file, { force: true });
      rmSync(guard, { force: true });
    }
  }

  /** A job that was suspended for long enough has lost its locks to another. */
  #stillHeld(): string[] {
    return [...this.#held].filter((file) => contentOf(file) === this.#holder);
  }

  #touch(): void {
    const now = new Date();
    for (const file of this.#stillHeld()) utimesSync(file, now, now);
  }
}
