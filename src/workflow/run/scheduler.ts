import { setImmediate } from 'node:timers/promises';
import type { Limits } from '../limits.js';
import { Heap } from './heap.js';

/** Work that needs its share of the limits, and no more than them. `run` does not reject. */
export interface Claim extends Limits {
  run(): Promise<void>;
}

export interface Task {
  /** Lower goes first. */
  rank: number;
  /** Finds out what the task needs, which is nothing if it is cached. It does not reject. */
  prepare(): Promise<Claim | undefined>;
}

/** How many prepared tasks to choose among. A bound keeps each decision cheap. */
const LOOKAHEAD = 32;

/** Starts tasks in order of rank as they fit, and lets smaller ones fill the gaps. */
export class Scheduler {
  readonly #limits: Limits;
  readonly #used: Limits = { cpuCount: 0, memoryBytes: 0 };
  readonly #onStart: (freeBytes: number) => void;
  readonly #ready = new Heap<Task>();
  readonly #preparing = new Set<Task>();
  readonly #waiting: { rank: number; claim: Claim; overtaken: number }[] = [];
  #runningCount = 0;
  #stopped = false;
  #onIdle = () => {};

  constructor(limits: Limits, onStart: (freeBytes: number) => void) {
    this.#limits = limits;
    this.#onStart = onStart;
  }

  /** Call it before `drain`, or from a task. */
  submit(task: Task): void {
    this.#ready.push(task);
  }

  /** Resolves when nothing is left to do. */
  drain(): Promise<void> {
    return new Promise((resolve) => {
      this.#onIdle = resolve;
      this.#advance();
    });
  }

  /** Starts nothing more. */
  stop(): void {
    this.#stopped = true;
  }

  #advance(): void {
    if (!this.#stopped) {
      this.#prepareMore();
      this.#startMore();
      this.#prepareMore();
    }
    if (this.#runningCount === 0 && this.#preparing.size === 0) this.#onIdle();
  }

  #prepareMore(): void {
    for (let task; (task = this.#ready.first) && this.#preparing.size < this.#limits.cpuCount;) {
      if (task.rank > (this.#waiting.at(LOOKAHEAD - 1)?.rank ?? Infinity)) return;
      this.#ready.removeFirst();
      void this.#prepare(task);
    }
  }

  async #prepare(task: Task): Promise<void> {
    const { rank } = task;
    this.#preparing.add(task);
    const claim = await task.prepare();
    this.#preparing.delete(task);
    const at = this.#waiting.findLastIndex((other) => other.rank <= rank) + 1;
    if (claim) this.#waiting.splice(at, 0, { rank, claim, overtaken: 0 });
    this.#advance();
  }

  #startMore(): void {
    const waiting = this.#waiting;
    // A task that ranks higher but is still being prepared is about to want the room.
    const upcoming = Math.min(...[...this.#preparing].map(({ rank }) => rank));
    for (let at = 0; at < Math.min(waiting.length, LOOKAHEAD) && waiting[at].rank <= upcoming;) {
      if (!this.#fits(waiting[at].claim)) at++;
      // Small tasks could otherwise keep a large one waiting until they have all run.
      else if (at > 0 && ++waiting[0].overtaken > 4 * this.#limits.cpuCount) return;
      else void this.#start(waiting.splice(at, 1)[0].claim);
    }
  }

  #fits({ cpuCount, memoryBytes }: Claim): boolean {
    return (
      this.#used.cpuCount + cpuCount <= this.#limits.cpuCount &&
      this.#used.memoryBytes + memoryBytes <= this.#limits.memoryBytes
    );
  }

  async #start(claim: Claim): Promise<void> {
    this.#account(claim, 1);
    const running = claim.run();
    this.#onStart(this.#limits.memoryBytes - this.#used.memoryBytes);
    await running;
    // Work that never waits would otherwise shut out signals, timers and the pool's replies.
    await setImmediate();
    this.#account(claim, -1);
    this.#advance();
  }

  #account({ cpuCount, memoryBytes }: Claim, sign: 1 | -1): void {
    this.#runningCount += sign;
    this.#used.cpuCount += sign * cpuCount;
    this.#used.memoryBytes += sign * memoryBytes;
  }
}
