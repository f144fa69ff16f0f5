import { mkdirSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { systemCode, writeError } from '../../errors/system-error.js';

const HEARTBEAT_MILLISECONDS = 2000;
/** A lock that nobody has touched for this long was left by a job that died. */
const STALE_MILLISECONDS = 20_000;

const modified = (file: string) => statSync(file, { throwIfNoEntry: false })?.mtimeMs;

function holderHasEnded(file: string): boolean {
  try {
    const [host, pid] = readFileSync(file, 'utf8').split('\n');
    if (host === hostname()) process.kill(Number(pid), 0);
    return false;
  } catch (error) {
    return systemCode(error) === 'ESRCH';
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

  close(): void {
    this.#closed = true;
    clearInterval(this.#heartbeat);
    for (const file of this.#held) rmSync(file, { force: true });
  }

  async #take(folder: string): Promise<void> {
    const file = `${folder}.lk`;
    const firstSeen = modified(file);
    for (const started = Date.now(); !this.#closed; await sleep(50)) {
      try {
        mkdirSync(dirname(file), { recursive: true });
        writeFileSync(file, `${hostname()}\n${process.pid}\n`, { flag: 'wx' });
        this.#held.add(file);
        return;
      } catch (error) {
        if (systemCode(error) !== 'EEXIST' || modified(file) === undefined)
          throw writeError(file, error);
      }
      const touched = modified(file);
      if (touched !== undefined && touched !== firstSeen) {
        throw new BoldhubError('cannot-create', 'Another job is working in this folder.', {
          file: folder,
          remedy: 'Wait for it, or give this job a work folder of its own.',
        });
      }
      const idleMilliseconds = Date.now() - Math.min(started, touched ?? started);
      if (holderHasEnded(file) || idleMilliseconds > STALE_MILLISECONDS)
        rmSync(file, { force: true });
    }
  }

  #touch(): void {
    const now = new Date();
    for (const file of this.#held) if (modified(file)) utimesSync(file, now, now);
  }
}
