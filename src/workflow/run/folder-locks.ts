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

/** False if the lock is there already. */
function create(file: string): boolean {
  try {
    mkdirSync(dirname(file), { recursive: true });
  } catch (error) {
    throw writeError(file, error);
  }
  try {
    writeFileSync(file, `${hostname()}\n${process.pid}\n${processNamespace()}\n`, { flag: 'wx' });
    return true;
  } catch (error) {
    if (systemCode(error) === 'EEXIST') return false;
    // A full disk has room for the name, but not for the content.
    if ((error as NodeJS.ErrnoException).syscall === 'write') rmSync(file, { force: true });
    throw writeError(file, error);
  }
}

/** One job at a time, or a second would remove the lock that the first has just taken. */
function removeAbandoned(file: string, touched: number): void {
  const guard = `${file}.lk`;
  if (create(guard)) {
    if (modified(file) === touched) rmSync(file, { force: true });
    rmSync(guard, { force: true });
  } else if (Date.now() - (modified(guard) ?? Infinity) > STALE_MILLISECONDS) {
    rmSync(guard, { force: true });
  }
}

/** Keeps two jobs from replacing each other's results in one part of a work folder. */
export class FolderLocks {
  readonly #claims = new Map<string, Promise<void>>();
  readonly #held = new Set<string>();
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
    for (const file of this.#held) rmSync(file, { force: true });
  }

  async #take(folder: string, waits = false): Promise<void> {
    const file = `${folder}.lk`;
    let seen: number | undefined;
    for (let seenAt = Date.now(); !this.#closed; await sleep(50)) {
      if (create(file)) return void this.#held.add(file);
      const touched = modified(file);
      if (touched === undefined) continue;
      if (!waits && seen !== undefined && touched !== seen) {
        throw new BoldhubError('cannot-create', 'Another job is working in this folder.', {
          file: folder,
          remedy: 'Wait for it, or give this job a work folder of its own.',
        });
      }
      if (touched !== seen) [seen, seenAt] = [touched, Date.now()];
      const idleMilliseconds = Date.now() - Math.min(seenAt, touched);
      if (holderHasEnded(file) || idleMilliseconds > STALE_MILLISECONDS)
        removeAbandoned(file, touched);
    }
  }

  #touch(): void {
    const now = new Date();
    for (const file of this.#held) if (modified(file)) utimesSync(file, now, now);
  }
}
